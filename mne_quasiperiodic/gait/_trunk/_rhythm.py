"""How steady a walk is, and how long its strides are, from three accelerations.

After a stroke one step may hardly bounce, and a slow step may bounce twice. So steps cannot be
counted by the vertical alone. But all three directions repeat together only once a stride,
because the body sways to the other side at every step.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, next_fast_len, rfft

from ..._utils.smoothing import low_pass

_RATE = 33.0  # Hz, to which the signals are thinned
_CUTOFF = 6.0  # Hz: above it, impacts and vibration do not repeat exactly
_WINDOW = 8.0  # s
_HOP = 1.0  # s
_PERIODS = (0.25, 3.4)  # s
_FAINT = 0.03  # of the strongest direction's power: a weaker direction counts less
_ABSENT = 0.005  # of that power: no real walk has so little sway
_NEARLY_BEST = 0.75  # of the best repetition; the shortest such lag is the period
_SHORTEST_LIMP = 0.8  # s: no stride with only one bounce is faster
_BATCH = 2000  # windows


@dataclass(frozen=True)
class Rhythm:
    """What repeats in windows of 8 s; all attributes have shape (n_windows,).

    Attributes
    ----------
    centres, strides : ndarray
        In samples.
    steadiness : ndarray
        The three directions' mean correlation with themselves a stride later.
    evenness : ndarray
        The vertical bounce's correlation with itself half a stride later.
    """

    centres: np.ndarray
    strides: np.ndarray
    steadiness: np.ndarray
    evenness: np.ndarray

    def nearest(self, samples: np.ndarray) -> np.ndarray:
        """Return the window that is centred nearest to each sample."""
        return np.searchsorted((self.centres[1:] + self.centres[:-1]) / 2, samples)


def _autocorrelation(windows: np.ndarray, n_lags: int) -> np.ndarray:
    """Correlate windows (n_windows, n_axes, length) with themselves, over all their axes."""
    length = windows.shape[-1]
    size = next_fast_len(length + n_lags)
    spectra = rfft(windows, size)
    products = irfft((spectra.real**2 + spectra.imag**2).sum(axis=1), size)[:, :n_lags]
    energy = np.cumsum((windows**2).sum(axis=1), axis=1)
    early = energy[:, ::-1][:, :n_lags]
    late = energy[:, -1:] - np.c_[np.zeros(len(energy)), energy[:, : n_lags - 1]]
    return products / np.maximum((early + late) / 2, 1e-12)


def _first_good_peak(
    likeness: np.ndarray, shortest: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return each window's period in fractional samples, and its correlation."""
    before = likeness[:, :-2]
    middle = likeness[:, 1:-1]
    after = likeness[:, 2:]
    peaks = np.where((middle > before) & (middle >= after), middle, -1)
    peaks[:, : shortest - 1] = -1
    best = peaks.max(axis=1, keepdims=True)
    lags = np.argmax(peaks >= np.minimum(_NEARLY_BEST * best, best), axis=1)
    at = (np.arange(len(lags)), lags)
    bend = before[at] - 2 * middle[at] + after[at]
    shift = np.clip(
        (before[at] - after[at]) / (2 * np.minimum(bend, -1e-12)), -0.5, 0.5
    )
    return lags + 1 + shift, peaks[at]


def _describe(windows: np.ndarray, bounces: np.ndarray, rate: float) -> np.ndarray:
    """Return the stride in samples, the steadiness and the evenness, shape (3, n_windows)."""
    windows = windows - windows.mean(axis=-1, keepdims=True)
    powers, directions = np.linalg.eigh(windows @ windows.swapaxes(1, 2))
    scales = np.sqrt(np.maximum(powers, 0) + _FAINT * powers[:, -1:] + 1e-12)
    balanced = directions.swapaxes(1, 2) @ windows / scales[..., None]
    n_lags = max(min(round(_PERIODS[1] * rate), round(0.55 * windows.shape[-1])), 4)
    shortest = max(round(_PERIODS[0] * rate), 1)
    periods, steadiness = _first_good_peak(_autocorrelation(balanced, n_lags), shortest)

    bounces = bounces - bounces.mean(axis=-1, keepdims=True)
    vertical = _autocorrelation(bounces[:, None], n_lags)
    rows = np.arange(len(periods))
    bounces_once = vertical[rows, np.rint(periods / 2).astype(int)] < 0
    lacks_sway = powers[:, 0] < _ABSENT * powers[:, -1]
    is_step = bounces_once & ((periods < _SHORTEST_LIMP * rate) | lacks_sway)
    strides = np.where(is_step, 2 * periods, periods)
    evenness = vertical[rows, np.rint(strides / 2).astype(int)]
    return np.array([strides, steadiness, evenness])


def find_rhythm(moving: np.ndarray, bounce: np.ndarray, sfreq: float) -> Rhythm:
    """Describe accelerations without gravity, shape (3, n_times), and their vertical bounce."""
    thinning = max(int(sfreq / _RATE), 1)
    rate = sfreq / thinning
    thin = np.array([low_pass(x, _CUTOFF / sfreq)[::thinning] for x in moving])
    length = min(round(_WINDOW * rate), thin.shape[1])
    hop = round(_HOP * rate)
    windows = sliding_window_view(thin, length, axis=1)[:, ::hop].swapaxes(0, 1)
    bounces = sliding_window_view(bounce[::thinning], length)[::hop]
    parts = []
    for first in range(0, len(windows), _BATCH):
        batch = slice(first, first + _BATCH)
        parts.append(_describe(windows[batch], bounces[batch], rate))
    strides, steadiness, evenness = np.concatenate(parts, axis=1)
    centres = (hop * np.arange(len(strides)) + length / 2) * thinning
    return Rhythm(centres, strides * thinning, steadiness, evenness)
