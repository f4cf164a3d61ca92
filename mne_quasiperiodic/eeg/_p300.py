"""Latency and amplitude of the P300 (Patashov 2021)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd
from scipy.signal import find_peaks

from .._base.annotations import condition_table
from .._base.channels import resolve_picks
from .._base.containers import loaded_copy
from .._base.messages import Verbose, list_names, log_level, warn
from .._utils.checks import check_integer, check_positive
from .._utils.docs import fill_doc
from ._trials import annotations_found

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BASELINE = 0.2  # s before the stimulus
_HALF_WIDTH = 0.05  # s
_EPOCH = (-1.0, 2.0)  # s, published
_BINS = 100


@dataclass(frozen=True, eq=False, repr=False)
class P300Result:
    """What :func:`measure_p300` returns.

    Attributes
    ----------
    latency : float
        Of the peak in seconds; NaN if there is none.
    amplitude : float
        The mean of the 100 ms around it, against the baseline, in volts; NaN likewise.
    standard_amplitude : float
        The standards' mean over the same 100 ms; NaN without standards.
    n_targets : int
        The target trials that were averaged.
    n_rejected : int
        The trials of either kind that were rejected as improbable.
    times : ndarray, shape (n_times,)
        In seconds.
    target, standard : ndarray, shape (n_times,)
        The two mean responses in volts; ``standard`` is NaN without standards.
    """

    latency: float
    amplitude: float
    standard_amplitude: float
    n_targets: int
    n_rejected: int
    times: np.ndarray
    target: np.ndarray
    standard: np.ndarray

    @property
    def found(self) -> bool:
        """Whether there is a peak."""
        return bool(np.isfinite(self.latency))

    def __repr__(self) -> str:
        peak = f"{self.amplitude * 1e6:.2f} µV at {self.latency * 1e3:.0f} ms"
        return f"<P300Result | {peak if self.found else 'no peak'}, {self.n_targets} targets>"

    def to_data_frame(self) -> pd.DataFrame:
        """Return the numbers as one row.

        Returns
        -------
        table : pandas.DataFrame
            The attributes that are single values, and ``found``.
        """
        names = (
            "found",
            "latency",
            "amplitude",
            "standard_amplitude",
            "n_targets",
            "n_rejected",
        )
        return pd.DataFrame([{name: getattr(self, name) for name in names}])

    @fill_doc
    def plot(self, *, show: bool = True) -> "Figure":
        """Draw both responses, and the 100 ms around the peak.

        Parameters
        ----------
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            The responses.
        """
        from .._base.figures import finish
        from ..viz.stride_locked import plot_p300

        return finish(
            plot_p300(self.times, self.target, self.standard, self.latency), show
        )


def _cut(
    raw: mne.io.BaseRaw, rows: np.ndarray, labels: list[str | None]
) -> mne.BaseEpochs:
    trials = condition_table(raw)
    names = (
        [label for label in labels if label]
        if all(labels)
        else trials.trial_type.unique().tolist()
    )
    trials = trials[trials.trial_type.isin(names)]
    if trials.empty:
        raise ValueError(f"measure_p300 finds no stimuli. {annotations_found(raw)}")
    own = loaded_copy(raw).pick(rows)
    own.filter(1.0, 40.0 if own.info["sfreq"] > 80 else None, picks="all")
    samples = (
        np.rint(trials.onset.to_numpy() * raw.info["sfreq"]).astype(int)
        + raw.first_samp
    )
    event_id = {name: i for i, name in enumerate(trials.trial_type.unique(), 1)}
    events = np.c_[samples, 0 * samples, trials.trial_type.map(event_id)]
    return mne.Epochs(
        own,
        events,
        event_id,
        *_EPOCH,
        baseline=None,
        preload=True,
        event_repeated="drop",
    )


def _kinds(
    epochs: mne.BaseEpochs, target: str | None, standard: str | None
) -> tuple[np.ndarray, np.ndarray]:
    """Flag the target and the standard trials."""
    masks = {
        name: epochs.events[:, 2] == code for name, code in epochs.event_id.items()
    }
    others = [name for name in masks if name != standard and masks[name].any()]
    if target is None:
        counts = sorted((masks[name].sum(), name) for name in others)
        if len(counts) == 1 or (len(counts) == 2 and 2 * counts[0][0] <= counts[1][0]):
            target = counts[0][1]
    if target not in masks or standard not in (None, *masks):
        raise ValueError(
            f"Name the conditions with target= and standard=; there are {list_names(list(masks))}."
        )
    rest = [name for name in others if name != target]
    standard = standard or (rest[0] if len(rest) == 1 else None)
    return masks[target], masks[standard] if standard else np.zeros(len(epochs), bool)


def _improbable(data: np.ndarray, limit: float) -> np.ndarray:
    """Flag the trials whose samples, taken together, are unlikely in any channel."""
    flagged = np.zeros(len(data), bool)
    for x in data.swapaxes(0, 1):
        bins = np.minimum(
            ((x - x.min()) / (np.ptp(x) or 1) * _BINS).astype(int), _BINS - 1
        )
        surprise = -np.log(np.bincount(bins.ravel())[bins] / bins.size).sum(axis=1)
        flagged |= surprise - surprise.mean() > limit * surprise.std() + 1e-6
    return flagged


def _peak(x: np.ndarray, inside: np.ndarray) -> int | None:
    """Return the highest positive peak in the window; a ripple on a slope is none."""
    peaks = find_peaks(x, height=0, prominence=0.1 * np.ptp(x[inside]) + 1e-300)[0]
    peaks = peaks[inside[peaks]]
    return int(peaks[x[peaks].argmax()]) if len(peaks) else None


@fill_doc
def measure_p300(
    inst: Any,
    *,
    picks: Any = "Pz",
    target: str | None = None,
    standard: str | None = None,
    tmin: float = 0.25,
    tmax: float = 0.65,
    reject_sd: float | None = 3.0,
    n_draws: int = 20,
    random_state: int | None = None,
    verbose: Verbose = None,
) -> P300Result:
    """Find the P300 in the response to an oddball task's targets.

    Parameters
    ----------
    inst : mne.Evoked | mne.Epochs | mne.io.Raw
        An Evoked is the targets' response. A Raw is filtered from 1 to 40 Hz, and cut from
        -1 to 2 s around its annotations or stim codes. The baseline is the 200 ms before the
        stimulus.
    picks : str | list
        The channel, or several to average.
    target, standard : str | None
        The two conditions. By default the target is the only one or, of two, the one that is
        at most half as frequent.
    tmin, tmax : float
        Where the peak is sought, in seconds.
    reject_sd : float | None
        Trials are rejected if their joint probability is this many standard deviations below
        the mean.
    n_draws : int
        The standards' response is the mean of this many draws, each of as many standards as
        there are targets.
    random_state : int | None
        Seeds the draws.
    %(verbose)s

    Returns
    -------
    result : P300Result
        If the window has no positive peak, its edge is not reported: ``found`` is False, the
        latency and amplitude are NaN, and there is a warning.
    """
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked):
        raise TypeError(
            f"measure_p300 needs Evoked, Epochs or Raw; got {type(inst).__name__}."
        )
    try:
        rows = resolve_picks(inst.info, picks)
    except ValueError:
        raise ValueError(
            f"There is no channel {picks!r}; pass picks= from {list_names(inst.ch_names, 12)}."
        ) from None
    with log_level(verbose):
        if isinstance(inst, mne.io.BaseRaw):
            inst = _cut(inst, rows, [target, standard])
            rows = np.arange(len(rows))
        inst = loaded_copy(inst)
    times = inst.times
    before = (times >= -_BASELINE - 1e-9) & (times <= 1e-9)
    inside = (times >= tmin) & (times <= tmax)
    if times[0] >= 0 or times[-1] < tmax or inside.sum() < 3:
        raise ValueError(
            f"The data must span a baseline before 0 s and the window {tmin} to {tmax} s."
        )
    data = inst.get_data(rows).reshape(-1, len(rows), len(times))
    if not np.isfinite(data).all():
        raise ValueError("The picked channels hold NaN; drop those trials first.")
    data = data - data[..., before].mean(axis=-1, keepdims=True)
    targets, standards, rejected = np.c_[[True, False, False]]
    if not isinstance(inst, mne.Evoked):
        targets, standards = _kinds(inst, target, standard)
        rejected = np.zeros(len(data), bool)
        if reject_sd is not None and (used := targets | standards).any():
            rejected[used] = _improbable(
                data[used], check_positive("reject_sd", reject_sd)
            )
    rare, usual = (data[kind & ~rejected].mean(axis=1) for kind in (targets, standards))
    if not len(rare):
        raise ValueError("No target trial is left; they were dropped or rejected.")
    rng = np.random.default_rng(random_state)
    mean = rare.mean(axis=0)
    reference = np.full(len(times), np.nan)
    if len(usual):
        draws = [
            rng.permutation(len(usual))[: len(rare)]
            for _ in range(check_integer("n_draws", n_draws, 1))
        ]
        reference = usual[np.concatenate(draws)].mean(axis=0)
    latency = amplitude = other = np.nan
    if (index := _peak(mean, inside)) is None:
        warn(f"No peak: the response has no positive peak between {tmin} and {tmax} s.")
    else:
        near = np.abs(times - times[index]) <= _HALF_WIDTH + 1e-9
        latency = float(times[index])
        amplitude = float(mean[near].mean())
        other = float(reference[near].mean())
    count = inst.nave if isinstance(inst, mne.Evoked) else len(rare)
    return P300Result(
        latency,
        amplitude,
        other,
        count,
        int(rejected.sum()),
        times.copy(),
        mean,
        reference,
    )
