"""Cross segment validation: finding motion that affects many channels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._base.annotations import BAD_MOTION
from ..._base.channels import match_fitted
from ..._base.containers import Instance, Signals
from ..._base.messages import Verbose, warn
from ..._utils.checks import check_positive
from ..._utils.docs import fill_doc
from ..._utils.running import running_max, running_sd
from ..._utils.runs import bridge, dilate, find_runs, held, mask_from_runs
from ._detector import Detector, full_mask
from ._traces import (
    NotEnoughData,
    continuous_traces,
    half_window_samples,
    mark_spans,
    remove_fast_trend,
    require_length,
)

FEWEST_CHANNELS = 2
_ENOUGH_CHANNELS = 6
_LOWEST_STEP = 3  # of the staircase, from which a stretch is examined


@dataclass
class _Summary:
    """Statistics over the detrended channels at each sample, shape (n_times,)."""

    mean: np.ndarray
    variance: np.ndarray
    variability: np.ndarray  # the mean running standard deviation
    genuine: np.ndarray  # False near samples at which most channels are flat or NaN


def _summarise(signals: Signals, rows: np.ndarray, n: int, pad: str) -> _Summary:
    data = signals.data[0]
    absent = np.zeros(data.shape[1])
    for row in rows:
        absent += ~np.isfinite(data[row]) | held(data[row], max(n, 3))
    remove_fast_trend(signals, n, pad)
    total, squares, variability, count = np.zeros((4, data.shape[1]))
    for row in rows:
        known = np.isfinite(data[row])
        values = np.where(known, data[row], 0)
        total += values
        squares += values * values
        count += known
        for part in signals.segments:
            variability[part] += running_sd(bridge(data[row, part]), n) * known[part]
    count = np.maximum(count, 1)
    mean = total / count
    genuine = ~dilate(absent >= len(rows) / 2, 2 * n, 2 * n)
    return _Summary(mean, squares / count - mean * mean, variability / count, genuine)


def _widen(steps: np.ndarray, index: int, reach: int) -> int:
    """Walk forwards down the staircase for as long as a lower step is within reach."""
    while (lower := steps[index + 1 : index + 1 + reach] < steps[index]).any():
        index += 1 + int(lower.argmax())
    return index


def _subsegment_starts(candidates: np.ndarray, second: int) -> np.ndarray:
    """Cover each run with half-overlapping windows of ``second + 1`` samples."""
    starts = [np.empty(0, int)]
    for first, stop in find_runs(candidates):
        last = stop - 1 - second
        halves = np.arange(first, last, second / 2).astype(int)
        starts.append(np.append(halves, max(last, 0)))
    return np.concatenate(starts)


@fill_doc
class CSV(Detector):
    """Find motion artifacts by cross segment validation (CSV).

    ``fit`` finds the quietest stretch of a recording. ``transform`` takes the stretches
    in which the channels vary much more than that, compares them with it second by
    second, and widens what fails down the slopes of the artifact (Patashov 2021). Mark
    bad channels first, for example with :class:`MVE`.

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
        Channels to judge by. By default HbO, which is computed if a Raw holds intensity
        or optical density. Bad, flat and short channels are left out.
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
        n = half_window_samples(self.half_window, signals.sfreq)
        width = 4 * n + 1
        require_length(signals, max(width, round(signals.sfreq) + 1), "CSV")
        usable = ~traces.bad & ~traces.dead
        if (usable & ~traces.short).sum() >= FEWEST_CHANNELS:
            usable &= ~traces.short
        rows = np.flatnonzero(usable)
        if len(rows) < FEWEST_CHANNELS:
            raise NotEnoughData(
                f"Too few channels for CSV: it compares channels, and has {len(rows)} "
                "good ones. Use SpikeDetector for single channels."
            )
        if len(rows) < _ENOUGH_CHANNELS:
            warn(
                f"Too few channels for CSV to be reliable: it has {len(rows)} good ones."
            )
        summary = _summarise(signals, rows, n, self.pad)
        level = np.full(len(summary.mean), np.inf)  # of the window that starts here
        recorded = np.zeros(len(level), bool)
        for part in signals.segments:
            recorded[part] = summary.genuine[part]
            for first, stop in find_runs(summary.genuine[part]) + part.start:
                sums = np.cumsum(np.r_[0, summary.variability[first:stop]])
                windows = sums[width:] - sums[:-width]
                level[first : first + len(windows)] = windows
        if not np.isfinite(level).any():
            raise NotEnoughData(
                f"CSV needs {width / signals.sfreq:.3g} s without flat or NaN stretches "
                "as its reference, and the recording is shorter than that between them."
            )
        start = int(level.argmin())
        self.reference_ = (start / signals.sfreq, (start + width - 1) / signals.sfreq)
        self.reference_mean_ = summary.mean[start : start + width].copy()
        self.reference_variance_ = summary.variance[start : start + width].copy()
        self.step_ = float(
            np.partition(summary.variability[recorded], 4 * n)[: 4 * n].max()
        )
        self.ch_names_ = [signals.names[row] for row in rows]
        self.sfreq_ = signals.sfreq

    def _fails(self, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
        """Test windows of shape (n_windows, second + 1) against the reference."""
        second = mean.shape[1] - 1
        baseline = self.reference_variance_.sum() / (len(self.reference_variance_) - 1)
        between = variance.sum(axis=1) / second
        # Pooling two groups gives the mean of their variances plus the squared half
        # distance of their means, so the average over reference windows is closed.
        means = sliding_window_view(self.reference_mean_, second + 1)
        variances = sliding_window_view(self.reference_variance_, second + 1)
        distance = (mean - means.mean(axis=0)) ** 2 + means.var(axis=0)
        pooled = (variance + variances.mean(axis=0) + distance / 2).sum(axis=1)
        pooled /= 2 * second
        return (between > self.dispersion * baseline) | (
            pooled > self.pooled * baseline
        )

    def _detect(self, inst: Instance) -> tuple[Signals, np.ndarray]:
        traces = continuous_traces(inst, self.picks, self.sfreq, "CSV")
        signals = traces.signals
        if not np.isclose(signals.sfreq, self.sfreq_, rtol=1e-3):
            raise ValueError(
                f"CSV was fitted at {self.sfreq_:g} Hz, but these data are sampled at "
                f"{signals.sfreq:g} Hz. Fit it again."
            )
        absent = [name for name in self.ch_names_ if name not in signals.names]
        if absent:
            raise ValueError(f"CSV was fitted with {absent[0]}, which these data lack.")
        rows = match_fitted(signals.names, self.ch_names_, "CSV")
        rows = rows[~traces.bad[rows] & ~traces.dead[rows]]
        if len(rows) < FEWEST_CHANNELS:
            raise ValueError("Too few channels for CSV: most fitted ones are now bad.")
        n = half_window_samples(self.half_window, self.sfreq_)
        second = min(max(round(self.sfreq_), 1), 4 * n)
        summary = _summarise(signals, rows, n, self.pad)
        mask = np.zeros(len(summary.mean), bool)
        for part in signals.segments:
            length = part.stop - part.start
            if length <= second:
                continue
            steps = np.rint(running_max(summary.variability[part], 2 * n) / self.step_)
            starts = _subsegment_starts(steps >= _LOWEST_STEP, second)
            index = part.start + starts[:, None] + np.arange(second + 1)
            starts = starts[self._fails(summary.mean[index], summary.variance[index])]
            spans = np.c_[starts, starts + second]
            if self.widen:
                for span in spans:
                    span[0] = (
                        length - 1 - _widen(steps[::-1], length - 1 - span[0], 2 * n)
                    )
                    span[1] = _widen(steps, span[1], 2 * n)
            mask[part] = mask_from_runs(spans + [0, 1], length)
        return signals, mask

    def _mask(self, inst: Instance) -> np.ndarray:
        return full_mask(inst, *self._detect(inst))

    def _transform(self, inst: Instance) -> Instance:
        return mark_spans(inst, *self._detect(inst), BAD_MOTION)
