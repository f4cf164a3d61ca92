"""Running statistics of 1-D signals, mirrored at the ends."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

MAD_TO_SD = 1.482602218505602  # for a normal distribution


def running_sd(x: np.ndarray, half_width: int) -> np.ndarray:
    """Return the sample standard deviation of ``2 * half_width + 1`` samples."""
    width = 2 * half_width + 1
    centred = x - x.mean()
    mean = uniform_filter1d(centred, width, mode="reflect")
    variance = uniform_filter1d(centred * centred, width, mode="reflect") - mean * mean
    return np.sqrt(np.maximum(variance, 0) * (width / (width - 1)))


def running_max(x: np.ndarray, half_width: int) -> np.ndarray:
    """Return the maximum of ``2 * half_width + 1`` samples."""
    return maximum_filter1d(x, 2 * half_width + 1, mode="reflect")


def _median(x: np.ndarray) -> float:
    ordered = np.sort(x, axis=None)  # NumPy's vectorised sort outruns its median
    return float(ordered[(x.size - 1) // 2] + ordered[x.size // 2]) / 2


def median_and_spread(x: np.ndarray) -> tuple[float, float]:
    """Return the median and the scaled median absolute deviation; NaN if empty."""
    if not x.size:
        return np.nan, np.nan
    centre = _median(x)
    return centre, MAD_TO_SD * _median(np.abs(x - centre))
