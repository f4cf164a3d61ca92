"""The means over a few seconds to which the model is fitted."""

import mne
import numpy as np

from ..._base.annotations import continuous_segments
from .._design import pass_band

_HIGHEST_RATE = 0.5  # Hz: a bin is at least two seconds long
_DRIFT_PERIOD = 128.0  # s: slower changes are modelled if there was no high-pass


class Bins:
    """Cuts each unbroken stretch into bins at twice the low-pass frequency.

    Sampled faster, smoothed data would pass for many more independent observations
    than they hold.

    Attributes
    ----------
    seconds : float
        The length of a bin.
    l_freq : float
        The data's high-pass in hertz; 0 if they had none.
    parts : list of slice
        The bins of each stretch.
    n_bins : int
        The number of bins in all.
    """

    def __init__(self, raw: mne.io.BaseRaw) -> None:
        sfreq = raw.info["sfreq"]
        self.l_freq, h_freq = pass_band(raw.info)
        bin_rate = min(2 * h_freq, _HIGHEST_RATE)
        self._width = max(round(sfreq / bin_rate), 1)
        self.seconds = self._width / sfreq
        self._samples = []
        self.parts = []
        self.n_bins = 0
        for segment in continuous_segments(raw):
            count = (segment.stop - segment.start) // self._width
            if count:
                stop = segment.start + count * self._width
                self._samples.append(slice(segment.start, stop))
                self.parts.append(slice(self.n_bins, self.n_bins + count))
                self.n_bins += count

    def means(self, signals: np.ndarray) -> np.ndarray:
        """Average (n_rows, n_times) into (n_rows, n_bins)."""
        out = np.empty((len(signals), self.n_bins))
        for samples, part in zip(self._samples, self.parts, strict=True):
            shape = (len(signals), part.stop - part.start, self._width)
            out[:, part] = signals[:, samples].reshape(shape).mean(axis=2)
        return out

    def n_before(self, kept: np.ndarray) -> np.ndarray:
        """Count for each kept bin the kept ones that lead up to it without a break."""
        starts_run = np.append(True, ~kept[:-1])
        starts_run[[part.start for part in self.parts]] = True
        index = np.arange(self.n_bins)
        run_start = np.maximum.accumulate(np.where(starts_run, index, 0))
        return (index - run_start)[kept]

    def baselines(self) -> dict[str, np.ndarray]:
        """Return a constant for each stretch, and cosine drifts for unfiltered data."""
        columns = {}
        for number, part in enumerate(self.parts, 1):
            count = part.stop - part.start
            n_drifts = int(2 * count * self.seconds / _DRIFT_PERIOD)
            if self.l_freq > 0:
                n_drifts = 0
            phase = np.pi * (np.arange(count) + 0.5) / count
            for order in range(n_drifts + 1):
                name = f"drift_{order}" if order else "constant"
                if len(self.parts) > 1:
                    name += f"_run{number}"
                columns[name] = np.zeros(self.n_bins)
                columns[name][part] = np.cos(order * phase)
        return columns
