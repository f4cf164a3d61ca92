"""Cross segment validation: finding motion that affects many channels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._base.annotations import BAD_MOTION
from ..._base.channels import match_fitted
from ..._base.containers import Instance, Signals
from ..._base.messages import Verbose, logger, plural, warn
from ..._utils.checks import check_positive
from ..._utils.docs import fill_doc
from ..._utils.running import running_max, running_sd
from ..._utils.runs import bridge, dilate, find_runs, mask_from_runs
from ._detector import Detector, full_mask
from ._traces import (
    NotEnoughData,
    Traces,
    continuous_traces,
    half_window_samples,
    mark_spans,
    remove_fast_trend,
    require_length,
    unmeasured_samples,
)

_FEWEST_CHANNELS = 2  # a variance between channels needs two
_ENOUGH_CHANNELS = 6  # with fewer, a warning says that the result is unreliable
_LOWEST_STEP = 3  # of the staircase; Patashov 2021 examines what lies above the second
_RATE_TOLERANCE = 1e-3  # relative difference up to which two rates are the same


@dataclass
class _Summary:
    """Statistics over the detrended channels at each sample, shape (n_times,)."""

    mean: np.ndarray
    variance: np.ndarray
    variability: np.ndarray  # the mean running standard deviation
    is_measured: np.ndarray  # False near samples at which most channels are flat or NaN


def _choose_rows(traces: Traces) -> np.ndarray:
    """Return the usable channels, without the short ones if there are enough others."""
    rows = np.flatnonzero(traces.usable & ~traces.short)
    if len(rows) < _FEWEST_CHANNELS:
        rows = np.flatnonzero(traces.usable)
    if len(rows) < _FEWEST_CHANNELS:
        raise NotEnoughData(
            f"Too few channels for CSV: it compares channels, and has {len(rows)} "
            "good ones. Use SpikeDetector for single channels."
        )
    if len(rows) < _ENOUGH_CHANNELS:
        warn(f"Too few channels for CSV to be reliable: it has {len(rows)} good ones.")
    return rows


def _summarise(signals: Signals, rows: np.ndarray, n_half: int, pad: str) -> _Summary:
    """Detrend the signals in place, and take statistics over the given rows."""
    data = signals.data[0]
    n_times = data.shape[1]

    # Flat stretches must be found first, since the detrending changes them.
    n_unmeasured = np.zeros(n_times)
    for row in rows:
        n_unmeasured[unmeasured_samples(data[row], n_half)] += 1
    mostly_unmeasured = n_unmeasured >= len(rows) / 2
    is_measured = ~dilate(mostly_unmeasured, 2 * n_half, 2 * n_half)

    remove_fast_trend(signals, n_half, pad)
    sum_of_values = np.zeros(n_times)
    sum_of_squares = np.zeros(n_times)
    sum_of_sds = np.zeros(n_times)
    n_known = np.zeros(n_times)
    for row in rows:
        is_known = np.isfinite(data[row])
        values = np.where(is_known, data[row], 0)
        sum_of_values += values
        sum_of_squares += values * values
        n_known += is_known.astype(float)
        for part in signals.segments:
            sds = running_sd(bridge(data[row, part]), n_half)
            sum_of_sds[part] += np.where(is_known[part], sds, 0)

    n_known = np.maximum(n_known, 1)
    mean = sum_of_values / n_known
    variance = sum_of_squares / n_known - mean * mean
    return _Summary(mean, variance, sum_of_sds / n_known, is_measured)


def _quietest_window(summary: _Summary, signals: Signals, width: int) -> slice:
    """Return the ``width`` measured samples in a row that vary least."""
    # The summed variability of the window that starts at each sample.
    window_sums = np.full(len(summary.mean), np.inf)
    for part in signals.segments:
        for first, stop in find_runs(summary.is_measured[part]) + part.start:
            cumulative = np.cumsum(np.append(0, summary.variability[first:stop]))
            sums = cumulative[width:] - cumulative[:-width]
            window_sums[first : first + len(sums)] = sums
    if not np.isfinite(window_sums).any():
        raise NotEnoughData(
            f"CSV needs {width / signals.sfreq:.3g} s without flat or NaN stretches "
            "as its reference, and the recording is shorter than that between them. "
            "Use other data, or a smaller half_window."
        )
    start = int(window_sums.argmin())
    return slice(start, start + width)


def _step_height(summary: _Summary, segments: list[slice], rank: int) -> float:
    """Return the ``rank``-th smallest variability among the measured samples."""
    is_counted = np.zeros(len(summary.mean), bool)
    for part in segments:
        is_counted[part] = summary.is_measured[part]
    smallest = np.partition(summary.variability[is_counted], rank)[:rank]
    return float(smallest.max())


def _window_starts(is_candidate: np.ndarray, n_second: int) -> np.ndarray:
    """Cover each run with half-overlapping windows of ``n_second + 1`` samples."""
    starts = [np.empty(0, int)]
    for first, stop in find_runs(is_candidate):
        last_start = stop - 1 - n_second
        regular_starts = np.arange(first, last_start, n_second / 2).astype(int)
        starts.append(np.append(regular_starts, max(last_start, 0)))
    return np.concatenate(starts)


def _descend(staircase: np.ndarray, index: int, reach: int) -> int:
    """Walk forwards down the staircase for as long as a lower step is within reach."""
    while True:
        is_lower = staircase[index + 1 : index + 1 + reach] < staircase[index]
        if not is_lower.any():
            return index
        index += 1 + int(is_lower.argmax())


def _widen_spans(spans: np.ndarray, staircase: np.ndarray, reach: int) -> None:
    """Move each span's first and last sample outwards down the staircase, in place."""
    last_index = len(staircase) - 1
    mirrored = staircase[::-1]
    for span in spans:
        mirrored_start = _descend(mirrored, last_index - span[0], reach)
        span[0] = last_index - mirrored_start
        span[1] = _descend(staircase, span[1], reach)


@fill_doc
class CSV(Detector):
    """Find motion artifacts by cross segment validation (CSV).

    ``fit`` finds the quietest stretch of a recording, and ``transform`` marks the moments
    at which the channels vary much more than there. The method is from Patashov 2021
    :footcite:`Patashov2021`. Mark bad channels first, for example with :class:`MVE`.

    A Raw gets ``BAD_motion`` annotations. In an array the flagged samples become NaN.

    Parameters
    ----------
    dispersion : float
        A second is an artifact if the variance between channels exceeds the reference's
        by this factor. It catches motion that moves channels apart.
    pooled : float
        The same factor for the variance of that second and the reference taken
        together. It catches motion that moves all channels alike.
    widen : bool
        Whether to widen the spans over the artifact's rise and decay.
    half_window : float
        In seconds. The reference and the detrending window span four times this.
    pad : {"local", "trend"}
        The detrending's padding; see :class:`~mne_quasiperiodic.preprocessing.CCFADetrend`.
        The published ``"trend"`` often flags the first and last seconds of clean data.
    picks : str | list | slice | None
        Channels to judge by. By default oxyhaemoglobin (HbO), which is computed if a Raw
        holds intensity or optical density. Bad, flat and short channels are left out.
    %(sfreq_array)s
    %(verbose)s

    Attributes
    ----------
    reference_ : tuple of float
        Start and end of the quiet reference, in seconds from the first sample.
    step_ : float
        Height of a step of the staircase, in the unit of the data.
    reference_mean_ : ndarray, shape (n_reference,)
        The mean over channels at each sample of the reference.
    reference_variance_ : ndarray, shape (n_reference,)
        The variance over channels at each sample of the reference.
    ch_names_ : list of str
        The channels used.
    %(sfreq_)s

    See Also
    --------
    MVE : Find the pairs that are noisy throughout.
    SpikeDetector : Find brief spikes in single channels.
    MotionRepair : Correct the motion that was found.

    Notes
    -----
    ``fit`` does steps 1 and 2, and ``transform`` all but step 2.

    1. Each channel is detrended by the cumulative curve fitting approximation (CCFA). The
       variability is the mean over the channels of their running standard deviation.
    2. The reference is the window with the least variability. The height of a step is the
       k-th smallest variability, where k is four times ``half_window`` in samples.
    3. The running maximum of the variability is rounded to whole steps, which gives a
       staircase. Stretches from its third step up are cut into half-overlapping seconds.
    4. A second is an artifact if its variance between channels, or its variance pooled with
       the reference, exceeds the reference's by the factor ``dispersion`` or ``pooled``.
    5. Each artifact is widened in both directions for as long as the staircase descends.

    Differences from Patashov 2021:

    - Flat and NaN stretches cannot be the reference, and do not count for the step. A flat
      stretch would make the step zero.
    - Short pairs are left out, unless there are fewer than two good long ones.
    - The detrending pads with a line through the nearest window. The published line through
      the whole signal (``pad="trend"``) misses the ends, which are then flagged.
    - The detrending runs as one convolution. With an open loop and equal weights CCFA is
      linear, so the result is the same.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    Eight channels are shaken from 60 to 63 s:

    >>> import numpy as np
    >>> from mne_quasiperiodic.fnirs import CSV
    >>> hbo = np.random.default_rng(0).normal(size=(8, 1200))
    >>> hbo[:, 600:630] *= 10
    >>> mask = CSV(widen=False, sfreq=10.0).fit(hbo).get_mask(hbo)
    >>> times = np.flatnonzero(mask[0]) / 10
    >>> round(times[0]), round(times[-1])
    (59, 64)
    """

    def __init__(
        self,
        *,
        dispersion: float = 2.75,
        pooled: float = 12.0,
        widen: bool = True,
        half_window: float = 2.5,
        pad: str = "local",
        picks: Any = None,
        sfreq: float | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.dispersion = dispersion
        self.pooled = pooled
        self.widen = widen
        self.half_window = half_window
        self.pad = pad
        self.picks = picks
        self.sfreq = sfreq
        self.verbose = verbose

    def _fit(self, inst: Instance) -> None:
        check_positive("dispersion", self.dispersion)
        check_positive("pooled", self.pooled)
        traces = continuous_traces(inst, self.picks, self.sfreq, "CSV")
        signals = traces.signals
        sfreq = signals.sfreq
        n_half = half_window_samples(self.half_window, sfreq)
        n_reference = 4 * n_half + 1
        require_length(signals, max(n_reference, round(sfreq) + 1), "CSV")
        rows = _choose_rows(traces)

        # 1. Detrend, and measure the variability.
        summary = _summarise(signals, rows, n_half, self.pad)

        # 2. Find the reference and the height of a step.
        reference = _quietest_window(summary, signals, n_reference)
        self.reference_ = (reference.start / sfreq, (reference.stop - 1) / sfreq)
        self.reference_mean_ = summary.mean[reference].copy()
        self.reference_variance_ = summary.variance[reference].copy()
        self.step_ = _step_height(summary, signals.segments, 4 * n_half)
        self.ch_names_ = [signals.names[row] for row in rows]
        self.sfreq_ = sfreq
        logger.info(
            f"CSV: the quietest stretch of {len(rows)} channels, from "
            f"{self.reference_[0]:.1f} to {self.reference_[1]:.1f} s, is the reference."
        )

    def _exceeds_reference(self, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
        """Test windows of shape (n_windows, n_second + 1) against the reference."""
        n_second = mean.shape[1] - 1
        n_reference = len(self.reference_variance_)
        baseline = self.reference_variance_.sum() / (n_reference - 1)
        dispersion = variance.sum(axis=1) / n_second

        # The pooled variance of two groups is the mean of their variances plus the square
        # of half the distance between their means. So its average over all seconds of the
        # reference needs no loop over them.
        quiet_means = sliding_window_view(self.reference_mean_, n_second + 1)
        quiet_variances = sliding_window_view(self.reference_variance_, n_second + 1)
        squared_distance = (mean - quiet_means.mean(axis=0)) ** 2
        squared_distance += quiet_means.var(axis=0)
        twice_pooled = variance + quiet_variances.mean(axis=0) + squared_distance / 2
        pooled = twice_pooled.sum(axis=1) / (2 * n_second)

        moves_apart = dispersion > self.dispersion * baseline
        moves_together = pooled > self.pooled * baseline
        return moves_apart | moves_together

    def _fitted_rows(self, traces: Traces) -> np.ndarray:
        """Return the rows of the fitted channels that are still usable."""
        signals = traces.signals
        if not np.isclose(signals.sfreq, self.sfreq_, rtol=_RATE_TOLERANCE):
            raise ValueError(
                f"CSV was fitted at {self.sfreq_:g} Hz, but these data are sampled at "
                f"{signals.sfreq:g} Hz. Fit it again."
            )
        absent = [name for name in self.ch_names_ if name not in signals.names]
        if absent:
            raise ValueError(
                f"CSV was fitted with {absent[0]}, which these data lack. Fit it again."
            )
        rows = match_fitted(signals.names, self.ch_names_, "CSV")
        rows = rows[traces.usable[rows]]
        if len(rows) < _FEWEST_CHANNELS:
            raise ValueError(
                "Too few channels for CSV: most fitted ones are now bad. Use "
                "SpikeDetector for single channels."
            )
        return rows

    def _flag_stretch(self, summary: _Summary, part: slice, n_half: int) -> np.ndarray:
        """Flag the motion in one unbroken stretch."""
        n_times = part.stop - part.start
        n_second = max(round(self.sfreq_), 1)
        n_second = min(n_second, 4 * n_half)  # it must fit into the reference
        if n_times <= n_second:
            return np.zeros(n_times, bool)

        # 3. Cut the high parts of the staircase into seconds.
        maxima = running_max(summary.variability[part], 2 * n_half)
        staircase = np.rint(maxima / self.step_)
        starts = _window_starts(staircase >= _LOWEST_STEP, n_second)

        # 4. Compare each second with the reference.
        samples = part.start + starts[:, None] + np.arange(n_second + 1)
        is_artifact = self._exceeds_reference(
            summary.mean[samples], summary.variance[samples]
        )
        starts = starts[is_artifact]
        spans = np.column_stack([starts, starts + n_second])

        # 5. Widen the artifacts over their rise and decay.
        if self.widen:
            _widen_spans(spans, staircase, 2 * n_half)
        spans[:, 1] += 1  # from the last sample to an exclusive stop
        return mask_from_runs(spans, n_times)

    def _detect(self, inst: Instance) -> tuple[Signals, np.ndarray]:
        """Return the detrended signals, and a mask of shape (n_times,)."""
        traces = continuous_traces(inst, self.picks, self.sfreq, "CSV")
        signals = traces.signals
        rows = self._fitted_rows(traces)
        n_half = half_window_samples(self.half_window, self.sfreq_)
        summary = _summarise(signals, rows, n_half, self.pad)
        mask = np.zeros(len(summary.mean), bool)
        for part in signals.segments:
            mask[part] = self._flag_stretch(summary, part, n_half)
        logger.info(
            f"CSV: {plural(len(find_runs(mask)), 'span')} of motion, "
            f"{mask.sum() / signals.sfreq:.1f} of {len(mask) / signals.sfreq:.1f} s."
        )
        return signals, mask

    def _mask(self, inst: Instance) -> np.ndarray:
        signals, mask = self._detect(inst)
        return full_mask(inst, signals, mask)

    def _transform(self, inst: Instance) -> Instance:
        signals, mask = self._detect(inst)
        return mark_spans(inst, signals, mask, BAD_MOTION)
