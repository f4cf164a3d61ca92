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
from .._base.messages import Verbose, applies_verbose, list_names, logger, warn
from .._utils.checks import check_integer, check_positive
from .._utils.docs import fill_doc
from ._trials import describe_annotations

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# These four are those of Patashov 2021.
_BAND = (1.0, 40.0)  # Hz
_EPOCH = (-1.0, 2.0)  # s around the stimulus
_BASELINE = 0.2  # s before the stimulus
_HALF_WIDTH = 0.05  # s to each side of the peak, over which the amplitude is averaged

_N_BINS = 100  # of the histogram that gives each sample's probability
_MIN_PROMINENCE = 0.1  # of the range in the window; a lower peak is a ripple on a slope
_MIN_WINDOW = 3  # samples, which a peak and its two neighbours take
_TIME_ROUNDING = 1e-9  # s, so that a sample on the edge of an interval is inside it
_SURPRISE_ROUNDING = 1e-6  # so that none of several equal trials is rejected
_TINY = 1e-300  # keeps the least prominence above zero


@dataclass(frozen=True, eq=False, repr=False)
class P300Result:
    """The latency and amplitude that :func:`measure_p300` returns.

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

    See Also
    --------
    measure_p300 : Find the P300 in an oddball task.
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
        return f"<P300Result | {_describe_peak(self)}, {self.n_targets} targets>"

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
    def plot(self, *, axes: "Axes | None" = None, show: bool = True) -> "Figure":
        """Draw both responses, and the 100 ms around the peak.

        Parameters
        ----------
        %(axes)s
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            The responses.
        """
        from .._base.figures import finish
        from ..viz.stride_locked import plot_p300

        fig = plot_p300(self.times, self.target, self.standard, self.latency, axes=axes)
        return finish(fig, show)


def _describe_peak(result: P300Result) -> str:
    if not result.found:
        return "no peak"
    return f"{result.amplitude * 1e6:.2f} µV at {result.latency * 1e3:.0f} ms"


def _cut_trials(
    raw: mne.io.BaseRaw, rows: np.ndarray, target: str | None, standard: str | None
) -> mne.BaseEpochs:
    """Filter some channels, and cut them around the two conditions or else around all."""
    trials = condition_table(raw)
    if target and standard:
        trials = trials[trials.trial_type.isin([target, standard])]
    if trials.empty:
        raise ValueError(f"measure_p300 finds no stimuli. {describe_annotations(raw)}")

    sfreq = raw.info["sfreq"]
    l_freq, h_freq = _BAND
    filtered = loaded_copy(raw).pick(rows)
    filtered.filter(l_freq, h_freq if h_freq < sfreq / 2 else None, picks="all")

    event_id = {name: code for code, name in enumerate(trials.trial_type.unique(), 1)}
    events = np.zeros((len(trials), 3), int)
    events[:, 0] = np.rint(trials.onset.to_numpy() * sfreq).astype(int) + raw.first_samp
    events[:, 2] = trials.trial_type.map(event_id)
    return mne.Epochs(
        filtered,
        events,
        event_id,
        *_EPOCH,
        baseline=None,
        preload=True,
        event_repeated="drop",
    )


def _baseline_corrected(
    inst: mne.BaseEpochs | mne.Evoked, rows: np.ndarray
) -> np.ndarray:
    """Return the trials minus their baseline, shape (n_trials, n_channels, n_times)."""
    times = inst.times
    data = inst.get_data(rows).reshape(-1, len(rows), len(times))
    if not np.isfinite(data).all():
        raise ValueError("The picked channels hold NaN; drop those trials first.")
    in_baseline = (times >= -_BASELINE - _TIME_ROUNDING) & (times <= _TIME_ROUNDING)
    return data - data[..., in_baseline].mean(axis=-1, keepdims=True)


def _guess_target(counts: dict[str, int]) -> str | None:
    """Return the only condition or, of two, the one that is at most half as frequent."""
    names = sorted(counts, key=lambda name: counts[name])
    if len(names) == 1:
        return names[0]
    if len(names) == 2 and 2 * counts[names[0]] <= counts[names[1]]:
        return names[0]
    return None


def _flag_conditions(
    epochs: mne.BaseEpochs, target: str | None, standard: str | None
) -> tuple[np.ndarray, np.ndarray]:
    """Flag the target and the standard trials."""
    codes = epochs.events[:, 2]
    flags = {name: codes == code for name, code in epochs.event_id.items()}
    candidates = [name for name in flags if name != standard and flags[name].any()]
    if target is None:
        target = _guess_target({name: flags[name].sum() for name in candidates})
    if target not in flags or standard not in (None, *flags):
        raise ValueError(
            "Name the conditions with target= and standard=; there are "
            f"{list_names(list(flags))}."
        )

    others = [name for name in candidates if name != target]
    if not standard and len(others) == 1:
        standard = others[0]
    logger.info(
        f"P300: the target is {target}, and the standard {standard or 'absent'}."
    )
    if not standard:
        return flags[target], np.zeros(len(epochs), bool)
    return flags[target], flags[standard]


def _are_improbable(data: np.ndarray, n_sd: float) -> np.ndarray:
    """Flag the trials whose samples, taken together, are unlikely in any channel."""
    is_improbable = np.zeros(len(data), bool)
    for trials in data.swapaxes(0, 1):
        scaled = (trials - trials.min()) / (np.ptp(trials) or 1)
        bins = np.minimum((scaled * _N_BINS).astype(int), _N_BINS - 1)
        probabilities = np.bincount(bins.ravel())[bins] / bins.size
        surprise = -np.log(probabilities).sum(axis=1)
        limit = n_sd * surprise.std() + _SURPRISE_ROUNDING
        is_improbable |= surprise - surprise.mean() > limit
    return is_improbable


def _mean_of_draws(
    standards: np.ndarray, n_targets: int, n_draws: int, random_state: int | None
) -> np.ndarray:
    """Average draws of as many standards as there are targets; NaN without standards."""
    rng = np.random.default_rng(random_state)
    if not len(standards):
        return np.full(standards.shape[1], np.nan)
    draws = []
    for _ in range(check_integer("n_draws", n_draws, 1)):
        draws.append(rng.permutation(len(standards))[:n_targets])
    return standards[np.concatenate(draws)].mean(axis=0)


def _highest_peak(response: np.ndarray, in_window: np.ndarray) -> int | None:
    """Return the sample of the highest positive peak in the window, if there is one."""
    prominence = _MIN_PROMINENCE * np.ptp(response[in_window]) + _TINY
    peaks, _ = find_peaks(response, height=0, prominence=prominence)
    peaks = peaks[in_window[peaks]]
    if not len(peaks):
        return None
    return int(peaks[response[peaks].argmax()])


@fill_doc
@applies_verbose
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

    The P300 is the positive wave that follows a rare stimulus by 300 ms or more. It is
    measured as in Patashov 2021 :footcite:`Patashov2021`.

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
        If the window has no positive peak, ``found`` is False, the latency and amplitude are
        NaN, and there is a warning.

    See Also
    --------
    P300Result : The latency and amplitude, with both responses.
    clean : Remove the steps' artifact from a walking task first.
    mne.Evoked.get_peak : Find the largest value in a window, also on its edge.

    Notes
    -----
    1. A Raw is filtered and cut into trials. Each trial loses the mean of its baseline.
    2. Improbable trials are rejected.
    3. The targets are averaged. So are random draws of equally many standards.
    4. The latency is that of the targets' highest positive peak in the window. The
       amplitude is their mean over the 100 ms around it.

    Differences from Patashov 2021:

    - A window without a positive peak gives no result. The largest value then lies on the
      window's edge or on a ripple, and says nothing about the P300.
    - There is no independent component analysis (ICA), so apply any fitted MNE ICA first.
      Patashov 2021 uses the adaptive mixture ICA (AMICA), and picks components by eye and
      with the SASICA toolbox.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    A wave of 5 µV at 400 ms has a mean of 4.5 µV around its peak:

    >>> import mne
    >>> import numpy as np
    >>> from mne_quasiperiodic.eeg import measure_p300
    >>> times = np.arange(-50, 250) / 250
    >>> wave = 5e-6 * np.exp(-0.5 * ((times - 0.4) / 0.06) ** 2)
    >>> evoked = mne.EvokedArray([wave], mne.create_info(["Pz"], 250, "eeg"), times[0])
    >>> result = measure_p300(evoked)
    >>> round(result.latency, 3), round(1e6 * result.amplitude, 1)
    (0.4, 4.5)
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

    # 1. Cut the trials, and remove their baseline.
    if isinstance(inst, mne.io.BaseRaw):
        inst = _cut_trials(inst, rows, target, standard)
        rows = np.arange(len(rows))
    inst = loaded_copy(inst)
    times = inst.times
    in_window = (times >= tmin) & (times <= tmax)
    if times[0] >= 0 or times[-1] < tmax or in_window.sum() < _MIN_WINDOW:
        raise ValueError(
            f"The data must span a baseline before 0 s and the window {tmin} to {tmax} s."
        )
    data = _baseline_corrected(inst, rows)

    # 2. Reject the improbable trials.
    is_rejected = np.zeros(len(data), bool)
    if isinstance(inst, mne.Evoked):
        is_target = np.array([True])
        is_standard = np.array([False])
    else:
        is_target, is_standard = _flag_conditions(inst, target, standard)
        is_used = is_target | is_standard
        if reject_sd is not None and is_used.any():
            n_sd = check_positive("reject_sd", reject_sd)
            is_rejected[is_used] = _are_improbable(data[is_used], n_sd)

    # 3. Average the channels, and then the trials of each condition.
    targets = data[is_target & ~is_rejected].mean(axis=1)
    standards = data[is_standard & ~is_rejected].mean(axis=1)
    if not len(targets):
        raise ValueError(
            "No target trial is left; they were dropped or rejected. Check the drop log, "
            "or raise reject_sd."
        )
    target_mean = targets.mean(axis=0)
    standard_mean = _mean_of_draws(standards, len(targets), n_draws, random_state)

    # 4. Measure the peak.
    peak = _highest_peak(target_mean, in_window)
    if peak is None:
        warn(f"No peak: the response has no positive peak between {tmin} and {tmax} s.")
        latency = np.nan
        amplitude = np.nan
        standard_amplitude = np.nan
    else:
        is_near = np.abs(times - times[peak]) <= _HALF_WIDTH + _TIME_ROUNDING
        latency = float(times[peak])
        amplitude = float(target_mean[is_near].mean())
        standard_amplitude = float(standard_mean[is_near].mean())

    result = P300Result(
        latency=latency,
        amplitude=amplitude,
        standard_amplitude=standard_amplitude,
        n_targets=inst.nave if isinstance(inst, mne.Evoked) else len(targets),
        n_rejected=int(is_rejected.sum()),
        times=times.copy(),
        target=target_mean,
        standard=standard_mean,
    )
    logger.info(
        f"P300: {_describe_peak(result)} in the mean of {result.n_targets} targets. "
        f"Trials rejected as improbable: {result.n_rejected}."
    )
    return result
