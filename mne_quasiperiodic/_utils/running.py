"""Running statistics of 1-D signals, mirrored at the ends."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

# The standard deviation of a normal distribution over its median absolute deviation.
MAD_TO_SD = 1.482602218505602


def running_sd(x: np.ndarray, half_width: int) -> np.ndarray:
    """Return the sample standard deviation of ``2 * half_width + 1`` samples."""
    width = 2 * half_width + 1
    centred = x - x.mean()
    mean = uniform_filter1d(centred, width, mode="reflect")
    mean_square = uniform_filter1d(centred * centred, width, mode="reflect")
    variance = np.maximum(mean_square - mean * mean, 0)  # rounding can make it negative
    bessel_correction = width / (width - 1)
    return np.sqrt(variance * bessel_correction)


def running_max(x: np.ndarray, half_width: int) -> np.ndarray:
    """Return the maximum of ``2 * half_width + 1`` samples."""
    return maximum_filter1d(x, 2 * half_width + 1, mode="reflect")


def median_and_spread(x: np.ndarray) -> tuple[float, float]:
    """Return the median and the scaled median absolute deviation; NaN if empty."""
    if not x.size:
        return np.nan, np.nan
    centre = float(np.median(x))
    deviation = float(np.median(np.abs(x - centre)))
    return centre, MAD_TO_SD * deviation
