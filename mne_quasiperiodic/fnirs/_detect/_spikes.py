"""Finding spikes in single channels."""

from typing import Any

import numpy as np

from ..._base.annotations import SPIKE
from ..._base.channels import match_fitted
from ..._base.containers import Instance, Signals
from ..._base.messages import Verbose, logger, plural
from ..._utils.checks import check_positive
from ..._utils.docs import fill_doc
from ..._utils.running import median_and_spread
from ..._utils.runs import dilate, find_runs
from ._detector import Detector, full_mask
from ._traces import (
    continuous_traces,
    half_window_samples,
    mark_spans,
    remove_fast_trend,
    require_length,
    unmeasured_samples,
)


@fill_doc
class SpikeDetector(Detector):
    """Find spikes as outliers from each channel's median.

    A spike is a brief artifact of a single channel. The method is from Patashov 2021
    :footcite:`Patashov2021`.

    A Raw gets ``spike`` annotations that name the channels of the affected pair. The
    label has no ``BAD``, because MNE would then drop the epoch for every channel. In an
    array the flagged samples become NaN.

    Parameters
    ----------
    threshold : float
        In scaled median absolute deviations.
    before, after : float
        Seconds flagged before and after each outlier. The defaults are the two
        published dilations: 2.5 s to each side, and 2.5 s more afterwards.
    half_window : float
        In seconds. The detrending window spans four times this.
    pad : {"local", "trend"}
        The detrending's padding; see :class:`~mne_quasiperiodic.preprocessing.CCFADetrend`.
        The published ``"trend"`` often flags the first and last seconds of clean data.
    picks : str | list | slice | None
        Channels to search. By default oxyhaemoglobin (HbO), which is computed if a Raw
        holds intensity or optical density. Bad channels get no marks.
    %(sfreq_array)s
    %(verbose)s

    Attributes
    ----------
    median_ : ndarray, shape (n_channels,)
        Median of each detrended channel, in the unit of the data.
    spread_ : ndarray, shape (n_channels,)
        Its scaled median absolute deviation; NaN for a flat channel.
    ch_names_ : list of str
        The channels.

    See Also
    --------
    CSV : Find the moments of motion, in all channels together.
    MVE : Find the pairs that are noisy throughout.
    MotionRepair : Correct the spikes that were found.

    Notes
    -----
    1. Each channel is detrended by the cumulative curve fitting approximation (CCFA).
    2. ``fit`` takes its median, and its median absolute deviation, scaled to match the
       standard deviation of normal noise.
    3. ``transform`` flags the samples that lie more than ``threshold`` such deviations from
       the median.
    4. The flags are extended to both sides, and further into the time after, where the
       effect of a spike lasts longer.

    Differences from Patashov 2021:

    - The detrending pads with a line through the nearest window. The published line through
      the whole signal (``pad="trend"``) misses the ends, which are then flagged.
    - The detrending runs as one convolution. With an open loop and equal weights CCFA is
      linear, so the result is the same.
    - Flat and NaN stretches are left out of step 2, where they would shrink the deviation.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    A spike at 60 s in the second channel is flagged from 2.5 s before to 5 s after:

    >>> import numpy as np
    >>> from mne_quasiperiodic.fnirs import SpikeDetector
    >>> hbo = np.random.default_rng(0).uniform(-1, 1, size=(2, 1200))
    >>> hbo[1, 600] += 10
    >>> mask = SpikeDetector(sfreq=10.0).fit(hbo).get_mask(hbo)
    >>> mask.any(axis=1).tolist()
    [False, True]
    >>> times = np.flatnonzero(mask[1]) / 10
    >>> float(times[0]), float(times[-1])
    (57.5, 65.0)
    """

    def __init__(
        self,
        *,
        threshold: float = 3.0,
        before: float = 2.5,
        after: float = 5.0,
        half_window: float = 2.5,
        pad: str = "local",
        picks: Any = None,
        sfreq: float | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.threshold = threshold
        self.before = before
        self.after = after
        self.half_window = half_window
        self.pad = pad
        self.picks = picks
        self.sfreq = sfreq
        self.verbose = verbose

    def _fit(self, inst: Instance) -> None:
        check_positive("threshold", self.threshold)
        check_positive("before", self.before, zero=True)
        check_positive("after", self.after, zero=True)
        traces = continuous_traces(inst, self.picks, self.sfreq, "SpikeDetector")
        signals = traces.signals
        n_half = half_window_samples(self.half_window, signals.sfreq)
        require_length(signals, 4 * n_half + 1, "SpikeDetector")

        # Flat stretches must be found first, since the detrending changes them.
        data = signals.data[0]
        is_recorded = np.zeros(data.shape[1], bool)
        for part in signals.segments:
            is_recorded[part] = True
        measured = [is_recorded & ~unmeasured_samples(row, n_half) for row in data]

        # 1. Detrend, which changes ``data`` in place.
        remove_fast_trend(signals, n_half, self.pad)

        # 2. Learn each channel's median and spread.
        statistics = []
        for channel, is_measured in zip(data, measured, strict=True):
            statistics.append(median_and_spread(channel[is_measured]))
        self.median_, self.spread_ = np.array(statistics).T
        self.ch_names_ = signals.names

    def _detect(self, inst: Instance) -> tuple[Signals, np.ndarray]:
        """Return the detrended signals, and a mask of shape (n_channels, n_times)."""
        traces = continuous_traces(inst, self.picks, self.sfreq, "SpikeDetector")
        signals = traces.signals
        fitted_rows = match_fitted(self.ch_names_, signals.names, "SpikeDetector")
        medians = self.median_[fitted_rows]
        limits = self.threshold * self.spread_[fitted_rows]
        n_half = half_window_samples(self.half_window, signals.sfreq)
        remove_fast_trend(signals, n_half, self.pad)

        # The two published dilations are rounded to samples one by one.
        n_before = round(self.before * signals.sfreq)
        n_further = round((self.after - self.before) * signals.sfreq)
        n_after = max(n_before + n_further, 0)

        mask = np.zeros(signals.data.shape[1:], bool)
        for row in np.flatnonzero(traces.usable):
            # 3. Flag the outliers.
            is_outlier = np.abs(signals.data[0, row] - medians[row]) > limits[row]
            # 4. Extend the flags.
            for part in signals.segments:
                mask[row, part] = dilate(is_outlier[part], n_before, n_after)

        n_spans = sum(len(find_runs(channel_mask)) for channel_mask in mask)
        logger.info(
            f"SpikeDetector: {plural(n_spans, 'span')} with spikes, in "
            f"{mask.any(axis=1).sum()} of {traces.usable.sum()} channels."
        )
        return signals, mask

    def _mask(self, inst: Instance) -> np.ndarray:
        signals, mask = self._detect(inst)
        return full_mask(inst, signals, mask)

    def _transform(self, inst: Instance) -> Instance:
        signals, mask = self._detect(inst)
        return mark_spans(inst, signals, mask, SPIKE)
