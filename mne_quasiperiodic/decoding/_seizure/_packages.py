"""DWT-Net's input: four wavelet packages of each window (Zhang et al. 2020)."""

from fractions import Fraction

import numpy as np
import pywt
from scipy.signal import butter, resample_poly, sosfiltfilt

# These are the settings of Zhang et al. 2020, section 3.1.
_SFREQ = 250  # Hz
_N_SAMPLES = {5.0: 1024, 1.0: 260}  # that are transformed, by the window's seconds
_N_LEVELS = {5.0: 7, 1.0: 5}  # of the transform, by the window's seconds
PACKAGE_LENGTHS = (14, 22, 38, 70)  # coefficients, for either window
_NOTCH_ORDER = 4  # which a band-stop filter doubles
_NOTCH_HALF_WIDTH = 1  # Hz

_MAINS = (50, 60)  # Hz
_LOWEST_SFREQ = 64  # Hz
_LARGEST_DENOMINATOR = 200  # of the resampling ratio; bounds the length of its filter


def window_length(window: float) -> float:
    """Return the seconds that a window reads; the short one overlaps its neighbour."""
    if window not in _N_SAMPLES:
        raise ValueError(f"window must be 5 or 1 seconds; got {window!r}.")
    return max(window, _N_SAMPLES[window] / _SFREQ)


def _resampled(x: np.ndarray, sfreq: float) -> np.ndarray:
    x = x - x[..., :1]  # a flat channel becomes exactly zero
    x -= x.mean(axis=-1, keepdims=True)
    ratio = Fraction(_SFREQ / sfreq).limit_denominator(_LARGEST_DENOMINATOR)
    return resample_poly(x, ratio.numerator, ratio.denominator, axis=-1, padtype="line")


def _notched(x: np.ndarray, line_freq: float | None) -> np.ndarray:
    lines = (line_freq,) if line_freq else _MAINS
    notches = []
    for freq in lines:
        edges = (freq - _NOTCH_HALF_WIDTH, freq + _NOTCH_HALF_WIDTH)
        notches.append(butter(_NOTCH_ORDER, edges, "bandstop", fs=_SFREQ, output="sos"))
    return sosfiltfilt(np.vstack(notches), x)


def _middle(x: np.ndarray, n_samples: int) -> np.ndarray:
    n_missing = n_samples - x.shape[-1]
    if n_missing > 0:  # a sample or two, from rounding
        widths = [(0, 0)] * x.ndim
        widths[-1] = (0, n_missing)
        x = np.pad(x, widths, "edge")
    start = (x.shape[-1] - n_samples) // 2
    return x[..., start : start + n_samples]


def _z_scores(x: np.ndarray) -> np.ndarray:
    """Standardise each channel. A flat one stays zero, where SciPy's ``zscore`` gives NaN."""
    spread = x.std(axis=-1, keepdims=True)
    centred = x - x.mean(axis=-1, keepdims=True)
    return centred / np.where(spread > 0, spread, 1)


def packages(
    x: np.ndarray, sfreq: float, window: float, line_freq: float | None
) -> np.ndarray:
    """Turn (..., n_times) windows into their four db4 packages, joined, shape (..., 144)."""
    if sfreq < _LOWEST_SFREQ:
        raise ValueError(
            f"Seizures are sought up to {_LOWEST_SFREQ / 2:g} Hz, and the data are sampled at "
            f"{sfreq:g} Hz. Use data at {_LOWEST_SFREQ} Hz or more."
        )
    x = _resampled(x, sfreq)
    x = _notched(x, line_freq)
    x = _middle(x, _N_SAMPLES[window])
    x = _z_scores(x)
    _, *details = pywt.wavedec(x, "db4", level=_N_LEVELS[window])
    slowest_details = details[: len(PACKAGE_LENGTHS)]
    return np.concatenate(slowest_details, axis=-1, dtype=np.float32)
