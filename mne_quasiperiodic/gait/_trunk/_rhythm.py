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

STEADY = 0.42  # the steadiness from which a window's stride time is trusted

_THINNED_SFREQ = 33.0  # Hz; the signals are thinned to no less than this
_CUTOFF = 6.0  # Hz; above it, impacts and vibration do not repeat exactly
_WINDOW = 8.0  # s in which the rhythm is measured
_HOP = 1.0  # s from one window to the next
_BATCH_SIZE = 2000  # windows that are worked on together, which bounds the memory

_MIN_PERIOD = 0.25  # s, the shortest lag that is searched
_MAX_PERIOD = 3.4  # s, the longest
_MAX_LAG_SHARE = 0.55  # of a window, which limits the lag in a short recording
_MIN_LAGS = 4  # that are computed, however short the recording is
# Multiples of the period repeat about as well as the period itself. So it is the shortest
# lag whose correlation reaches this share of the best one.
_NEARLY_BEST_SHARE = 0.75

# Share of the strongest direction's power. A direction with less is not scaled up in full.
_FAINT_POWER_SHARE = 0.03
_MIN_SWAY_SHARE = 0.005  # of the same power; no real walk has less sway
_MIN_LIMPING_STRIDE = 0.8  # s; no stride with only one bounce is faster
_EPSILON = 1e-12  # keeps divisors away from zero


@dataclass(frozen=True)
class Rhythm:
    """What repeats in windows of 8 s; all attributes have shape (n_windows,).

    Attributes
    ----------
    centres : ndarray
        The sample in the middle of each window.
    strides : ndarray
        The stride time in samples.
    steadiness : ndarray
        The three directions' mean correlation with themselves a stride later.
    evenness : ndarray
        The vertical bounce's correlation with itself half a stride later.
    """

    centres: np.ndarray
    strides: np.ndarray
    steadiness: np.ndarray
    evenness: np.ndarray

    def borders(self) -> np.ndarray:
        """Return the samples halfway between the centres, shape (n_windows - 1,)."""
        return (self.centres[1:] + self.centres[:-1]) / 2

    def nearest_windows(self, samples: np.ndarray) -> np.ndarray:
        """Return the index of the window that is centred nearest to each sample."""
        return np.searchsorted(self.borders(), samples)


def _autocorrelation(windows: np.ndarray, n_lags: int) -> np.ndarray:
    """Correlate windows (n_windows, n_axes, length) with themselves, over all their axes."""
    n_fft = next_fast_len(windows.shape[-1] + n_lags)
    spectra = rfft(windows, n_fft)
    power = (spectra.real**2 + spectra.imag**2).sum(axis=1)
    products = irfft(power, n_fft)[:, :n_lags]

    # At each lag, the window without its end meets the window without its beginning.
    running_energy = np.cumsum((windows**2).sum(axis=1), axis=1)
    energy_without_end = running_energy[:, ::-1][:, :n_lags]
    energy_of_beginning = np.c_[np.zeros(len(windows)), running_energy[:, : n_lags - 1]]
    energy_without_beginning = running_energy[:, -1:] - energy_of_beginning
    mean_energy = (energy_without_end + energy_without_beginning) / 2
    return products / np.maximum(mean_energy, _EPSILON)


def _first_good_peak(
    correlations: np.ndarray, min_lag: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return each window's period in fractional samples, and its correlation."""
    before = correlations[:, :-2]
    middle = correlations[:, 1:-1]  # its column 0 is lag 1
    after = correlations[:, 2:]
    is_peak = (middle > before) & (middle >= after)
    heights = np.where(is_peak, middle, -1)
    heights[:, : min_lag - 1] = -1

    best = heights.max(axis=1, keepdims=True)
    # If the best is negative, a share of it would lie above it.
    good_enough = np.minimum(_NEARLY_BEST_SHARE * best, best)
    columns = np.argmax(heights >= good_enough, axis=1)

    # A parabola through the peak and its neighbours places it between the samples.
    peaks = (np.arange(len(columns)), columns)
    curvature = before[peaks] - 2 * middle[peaks] + after[peaks]
    shift = (before[peaks] - after[peaks]) / (2 * np.minimum(curvature, -_EPSILON))
    return columns + 1 + np.clip(shift, -0.5, 0.5), heights[peaks]


def _balance_directions(windows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give each window's principal directions a like power, so that the weak sway counts.

    Their former powers are returned too, in rising order, shape (n_windows, 3).
    """
    centred = windows - windows.mean(axis=-1, keepdims=True)
    powers, directions = np.linalg.eigh(centred @ centred.swapaxes(1, 2))
    floor = _FAINT_POWER_SHARE * powers[:, -1:]
    scales = np.sqrt(np.maximum(powers, 0) + floor + _EPSILON)
    return directions.swapaxes(1, 2) @ centred / scales[..., None], powers


def _measure_windows(
    acc_windows: np.ndarray, bounce_windows: np.ndarray, sfreq: float
) -> np.ndarray:
    """Return the stride in samples, the steadiness and the evenness, shape (3, n_windows)."""
    n_lags = min(
        round(_MAX_PERIOD * sfreq), round(_MAX_LAG_SHARE * acc_windows.shape[-1])
    )
    n_lags = max(n_lags, _MIN_LAGS)
    min_lag = max(round(_MIN_PERIOD * sfreq), 1)
    balanced, powers = _balance_directions(acc_windows)
    periods, steadiness = _first_good_peak(_autocorrelation(balanced, n_lags), min_lag)

    centred_bounce = bounce_windows - bounce_windows.mean(axis=-1, keepdims=True)
    bounce_correlations = _autocorrelation(centred_bounce[:, None], n_lags)

    def bounce_correlation_at(lags: np.ndarray) -> np.ndarray:
        return bounce_correlations[np.arange(len(lags)), np.rint(lags).astype(int)]

    # A period with one bounce is a limping stride, or else a single step. It is a step if it
    # is too fast for a limp, or if there is no sway that could tell the two steps apart.
    has_one_bounce = bounce_correlation_at(periods / 2) < 0
    is_too_fast = periods < _MIN_LIMPING_STRIDE * sfreq
    lacks_sway = powers[:, 0] < _MIN_SWAY_SHARE * powers[:, -1]
    is_step = has_one_bounce & (is_too_fast | lacks_sway)
    strides = np.where(is_step, 2 * periods, periods)
    evenness = bounce_correlation_at(strides / 2)
    return np.array([strides, steadiness, evenness])


def find_rhythm(acc: np.ndarray, bounce: np.ndarray, sfreq: float) -> Rhythm:
    """Describe accelerations without gravity, shape (3, n_times), and their vertical bounce."""
    thinning = max(int(sfreq / _THINNED_SFREQ), 1)
    thinned_sfreq = sfreq / thinning
    thinned = np.array([low_pass(x, _CUTOFF / sfreq)[::thinning] for x in acc])
    length = min(round(_WINDOW * thinned_sfreq), thinned.shape[1])
    hop = round(_HOP * thinned_sfreq)
    acc_windows = sliding_window_view(thinned, length, axis=1)[:, ::hop].swapaxes(0, 1)
    bounce_windows = sliding_window_view(bounce[::thinning], length)[::hop]

    measures = []
    for first in range(0, len(acc_windows), _BATCH_SIZE):
        batch = slice(first, first + _BATCH_SIZE)
        measures.append(
            _measure_windows(acc_windows[batch], bounce_windows[batch], thinned_sfreq)
        )
    strides, steadiness, evenness = np.concatenate(measures, axis=1)
    centres = hop * np.arange(len(strides)) + length / 2
    return Rhythm(centres * thinning, strides * thinning, steadiness, evenness)
