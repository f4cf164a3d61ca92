"""Brain and body on one time axis (Abtahi 2018, Figures 28, 29 and 42)."""

from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd

from .._base.channels import pair_name
from .._base.containers import require_raw
from .._base.messages import Verbose, applies_verbose, logger, plural
from .._base.optodes import optode_positions
from .._utils.docs import fill_doc
from ._features import EEG_BANDS, FusedFeatures
from ._signals import (
    ROUND_UP,
    Motion,
    good_channels,
    good_samples,
    make_windows,
    motion_channels,
    movement,
)
from ._skeleton import Chains, Skeleton

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_N_POINTS = 2000  # to about which a trace with many more samples is averaged down
_ALPHA_BAND = EEG_BANDS["alpha"]
_POWER_WINDOW = 1.0  # s of each value of the EEG's power
_MICRO = 1e6  # from mol/l to µM, and from V to µV


def _alpha_power(raw: mne.io.BaseRaw, names: list[str]) -> pd.Series:
    """Return the channels' mean alpha power in µV², indexed by each window's middle."""
    extractor = FusedFeatures(
        window=_POWER_WINDOW, bands={"alpha": _ALPHA_BAND}, verbose="warning"
    )
    features = extractor.transform(raw)
    power = features[[f"eeg/{name} alpha" for name in names]].mean(axis=1)
    return pd.Series(_MICRO**2 * power.to_numpy(), power.index + _POWER_WINDOW / 2)


class BrainBodyView:
    """What the figure shows, computed once for any number of moments.

    Attributes
    ----------
    traces : dict of str to pandas.Series
        The curves by their labels, each indexed by seconds.
    hbo : pandas.DataFrame
        Each pair's HbO in µM, indexed by seconds; empty without fNIRS.
    positions : ndarray
        Those of the pairs' optodes.
    skeleton : Skeleton
        The stick figure.
    """

    def __init__(
        self,
        raw: mne.io.BaseRaw,
        motion: Motion,
        chains: Chains = None,
        picks: Any = None,
    ) -> None:
        require_raw(raw, "plot_brain_body")
        self._sfreq = raw.info["sfreq"]
        step = max(raw.n_times // _N_POINTS, 1) / self._sfreq
        windows = make_windows(raw, step * ROUND_UP)
        times = (windows.starts + windows.length / 2) / self._sfreq

        def averaged(x: np.ndarray) -> pd.Series:
            return pd.Series(windows.means(x), times)

        self.traces = {}
        motion_names = motion_channels(raw, motion, required=False)
        self.skeleton = Skeleton(raw, chains)
        if motion_names:
            amount = movement(raw, motion_names)
            self.traces["Movement\n(sensor units)"] = averaged(amount)
        elif self.skeleton.names:
            self.traces["Joints' speed\n(units/s)"] = averaged(self.skeleton.speed)

        hbo_names = good_channels(raw, "hbo", picks)
        hbo = {}
        for name in hbo_names:
            hbo[pair_name(name)] = _MICRO * averaged(good_samples(raw, name))
        self.hbo = pd.DataFrame(hbo)
        self.positions = np.empty(0)
        if hbo_names:
            rows = [raw.ch_names.index(name) for name in hbo_names]
            self.positions = optode_positions(raw.info, rows)
            self.traces["Mean HbO\n(µM)"] = self.hbo.mean(axis=1)

        eeg_names = good_channels(raw, "eeg", picks)
        low, high = _ALPHA_BAND
        if eeg_names and self._sfreq > 2 * high and raw.duration > _POWER_WINDOW:
            label = f"EEG {low:g}-{high:g} Hz\n(µV²)"
            self.traces[label] = _alpha_power(raw, eeg_names)

        if not self.traces:
            raise ValueError(
                "There is no HbO, EEG, accelerometer or marker to draw; name the "
                "movement with motion=."
            )

    @property
    def shows_a_moment(self) -> bool:
        """Whether there is a map or a stick figure, which depend on the time."""
        return not self.hbo.empty or bool(self.skeleton.names)

    def figure(self, time: float, axes: Any = None) -> "Figure":
        """Draw the traces, and the HbO map and the stick figure at a time in seconds."""
        from ..viz.brain_body import Pose, plot_view

        pose = None
        if self.skeleton.names:
            bones = self.skeleton.bones
            sample = min(round(time * self._sfreq), bones.shape[-1] - 1)
            pose = Pose(bones[..., sample], self.skeleton.names, self.skeleton.limits)
        return plot_view(self.traces, self.hbo, self.positions, time, pose, axes=axes)


@fill_doc
@applies_verbose
def plot_brain_body(
    raw: mne.io.BaseRaw,
    time: float | None = None,
    *,
    motion: Motion = None,
    skeleton: Chains = None,
    picks: Any = None,
    axes: Any = None,
    show: bool = True,
    verbose: Verbose = None,
) -> "Figure":
    """Draw movement, HbO and EEG power on one time axis, with the HbO map of one moment.

    HbO is oxygenated haemoglobin, and EEG the electroencephalogram. If there are motion-capture
    markers, a stick figure shows the body at that moment. The view follows Figures 28, 29 and
    42 of Abtahi 2018 :footcite:`Abtahi2018`.

    Parameters
    ----------
    raw : mne.io.Raw
        As from :func:`synchronize`. What it lacks is left out.
    time : float | None
        The map's moment in seconds from the first sample; by default the middle.
    %(motion)s
    skeleton : list of list of str | None
        Chains of markers to join, each from top to bottom, such as ``[["RASI", "RKNE",
        "RANK"]]``. A marker is three channels that end in x, y and z. By default the joints are
        recognised by their usual names, such as ``LKNE`` or ``left_knee``. An empty list draws
        none.
    picks : str | list | slice | None
        The HbO and EEG channels to draw, given as in MNE: by name, type or index. By default
        all. Bad channels are left out, and the movement and the markers are not affected.
    axes : list of matplotlib.axes.Axes | None
        One for each panel, in this order and without those that the recording lacks: the
        movement, mean HbO, EEG power, the HbO map, and the stick figure. By default a new
        figure is made.
    %(show)s
    %(verbose)s

    Returns
    -------
    fig : matplotlib.figure.Figure
        The traces, with the map and the stick figure beside them.

    See Also
    --------
    synchronize : Make the joint recording.
    brain_body_lag : Measure how long HbO lags the movement.

    Notes
    -----
    The movement is the length of the ``motion`` channels' vector or, without such channels,
    the mean speed of the stick figure's joints. The EEG's power is that from 8 to 15 Hz in
    each second, averaged over the channels.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> from mne_quasiperiodic.fusion import plot_brain_body, synchronize
    >>> from mne_quasiperiodic.simulation import simulate_brain_body
    >>> raw = synchronize(simulate_brain_body(n_trials=2, random_state=0))
    >>> fig = plot_brain_body(raw, time=18.0, show=False)
    >>> [ax.get_title() for ax in fig.axes if ax.get_title()]
    ['At 18.0 s']
    """
    from .._base.figures import finish

    view = BrainBodyView(raw, motion, skeleton, picks)
    if time is None:
        time = raw.duration / 2
    if not 0 <= time <= raw.duration:
        raise ValueError(f"time must lie between 0 and {raw.duration:g} s; got {time}.")
    logger.info(
        f"Brain and body: drawing {plural(len(view.traces), 'trace')}, and at {time:.1f} s "
        f"{plural(view.hbo.shape[1], 'pair')} and {plural(len(view.skeleton.names), 'bone')}."
    )
    return finish(view.figure(time, axes), show)
