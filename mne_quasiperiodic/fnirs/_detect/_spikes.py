"""Finding spikes in single channels."""

from typing import Any

import numpy as np

from ..._base.annotations import SPIKE
from ..._base.channels import match_fitted
from ..._base.containers import Instance, Signals
from ..._base.messages import Verbose
from ..._utils.checks import check_positive
from ..._utils.docs import fill_doc
from ..._utils.running import median_and_spread
from ..._utils.runs import dilate, held
from ._detector import Detector, full_mask
from ._traces import (
    continuous_traces,
    half_window_samples,
    mark_spans,
    remove_fast_trend,
    require_length,
)


@fill_doc
class SpikeDetector(Detector):
    """Find spikes as outliers from each channel's median.

    Samples of the detrended signal that lie too many scaled median absolute deviations
    from the median are flagged. The flags are dilated to both sides, then once more
    into the time after, where a spike's effect lasts longer (Patashov 2021).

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
        Channels to search. By default HbO, which is computed if a Raw holds intensity
        or optical density. Bad channels get no marks.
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
        signals = continuous_traces(
            inst, self.picks, self.sfreq, "SpikeDetector"
        ).signals
        n = half_window_samples(self.half_window, signals.sfreq)
        require_length(signals, 4 * n + 1, "SpikeDetector")
        data = signals.data[0]
        recorded = np.zeros(data.shape[1], bool)
        for part in signals.segments:
            recorded[part] = True
        genuine = [recorded & np.isfinite(x) & ~held(x, max(n, 3)) for x in data]
        remove_fast_trend(signals, n, self.pad)
        stats = [median_and_spread(x[ok]) for x, ok in zip(data, genuine, strict=True)]
        self.median_, self.spread_ = np.array(stats).T
        self.ch_names_ = signals.names

    def _detect(self, inst: Instance) -> tuple[Signals, np.ndarray]:
        traces = continuous_traces(inst, self.picks, self.sfreq, "SpikeDetector")
        signals = traces.signals
        fitted = match_fitted(self.ch_names_, signals.names, "SpikeDetector")
        n = half_window_samples(self.half_window, signals.sfreq)
        remove_fast_trend(signals, n, self.pad)
        before = round(self.before * signals.sfreq)
        after = before + round((self.after - self.before) * signals.sfreq)
        mask = np.zeros(signals.data.shape[1:], bool)
        for row in np.flatnonzero(~traces.bad & ~traces.dead):
            deviation = np.abs(signals.data[0, row] - self.median_[fitted[row]])
            outliers = deviation > self.threshold * self.spread_[fitted[row]]
            for part in signals.segments:
                mask[row, part] = dilate(outliers[part], before, max(after, 0))
        return signals, mask

    def _mask(self, inst: Instance) -> np.ndarray:
        return full_mask(inst, *self._detect(inst))

    def _transform(self, inst: Instance) -> Instance:
        return mark_spans(inst, *self._detect(inst), SPIKE)
