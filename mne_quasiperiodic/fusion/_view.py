"""Brain and body on one time axis (Abtahi 2018, Figures 28, 29 and 42)."""

from typing import TYPE_CHECKING

import mne
import numpy as np
import pandas as pd

from .._base.channels import pair_name
from .._base.containers import require_raw
from .._base.optodes import optode_positions
from .._utils.docs import fill_doc
from ._features import FusedFeatures
from ._signals import (
    Motion,
    good_channels,
    good_samples,
    in_windows,
    motion_channels,
    movement,
    window_starts,
)
from ._skeleton import Chains, Skeleton

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POINTS = 2000


class View:
    """What the figure shows, computed once for any number of moments."""

    def __init__(
        self, raw: mne.io.BaseRaw, motion: Motion, chains: Chains = None
    ) -> None:
        require_raw(raw, "plot_brain_body")
        step = max(raw.n_times // _POINTS, 1) / raw.info["sfreq"]
        cut = window_starts(raw, step * (1 + 1e-12))
        times = (cut[0] + cut[1] / 2) / raw.info["sfreq"]
        self.traces = {}

        def coarse(x: np.ndarray) -> pd.Series:
            return pd.Series(in_windows(x, *cut).mean(axis=1), times)

        if names := motion_channels(raw, motion, required=False):
            self.traces["Movement\n(sensor units)"] = coarse(movement(raw, names))
        self._sfreq = raw.info["sfreq"]
        self.skeleton = Skeleton(raw, chains)
        if self.skeleton.names and not names:
            self.traces["Joints' speed\n(units/s)"] = coarse(self.skeleton.speed)
        hbo = good_channels(raw, "hbo")
        self.hbo = pd.DataFrame(
            {pair_name(name): 1e6 * coarse(good_samples(raw, name)) for name in hbo}
        )
        self.positions = (
            optode_positions(raw.info, [raw.ch_names.index(name) for name in hbo])
            if hbo
            else np.empty(0)
        )
        if hbo:
            self.traces["Mean HbO\n(µM)"] = self.hbo.mean(axis=1)
        if good_channels(raw, "eeg") and raw.info["sfreq"] > 30 and raw.duration > 1:
            power = (
                FusedFeatures(bands={"alpha": (8, 15)})
                .transform(raw)
                .filter(like="eeg/")
                .mean(axis=1)
            )
            self.traces["EEG 8-15 Hz\n(µV²)"] = pd.Series(
                1e12 * power.to_numpy(), power.index + 0.5
            )
        if not self.traces:
            raise ValueError(
                "There is no HbO, EEG, accelerometer or marker to draw; name the "
                "movement with motion=."
            )

    @property
    def shows_a_moment(self) -> bool:
        """Whether there is a map or a stick figure, which depend on the time."""
        return not self.hbo.empty or bool(self.skeleton.names)

    def figure(self, time: float) -> "Figure":
        """Draw the traces, and the HbO map and the stick figure at a time in seconds."""
        from ..viz.brain_body import Pose, plot_view

        pose = None
        if self.skeleton.names:
            bones = self.skeleton.bones
            sample = min(round(time * self._sfreq), bones.shape[-1] - 1)
            pose = Pose(bones[..., sample], self.skeleton.names, self.skeleton.limits)
        return plot_view(self.traces, self.hbo, self.positions, time, pose)


@fill_doc
def plot_brain_body(
    raw: mne.io.BaseRaw,
    time: float | None = None,
    *,
    motion: Motion = None,
    skeleton: Chains = None,
    show: bool = True,
) -> "Figure":
    """Draw movement, HbO and EEG power on one time axis, with the HbO map of one moment.

    If there are motion-capture markers, a stick figure shows the body at that moment.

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
    %(show)s

    Returns
    -------
    fig : matplotlib.figure.Figure
        The traces, with the map and the stick figure beside them.
    """
    from .._base.figures import finish

    view = View(raw, motion, skeleton)
    if time is not None and not 0 <= time <= raw.duration:
        raise ValueError(f"time must lie between 0 and {raw.duration:g} s; got {time}.")
    return finish(view.figure(raw.duration / 2 if time is None else time), show)
