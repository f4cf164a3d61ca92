"""Amplitude pattern consistency (Patashov 2021)."""

import warnings

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import find_peaks

from .._utils.checks import as_series
from .._utils.docs import fill_doc


def peak_consistency(x: np.ndarray, ripple: float = 0.0) -> float:
    """Return the APC of a finite 1-D signal; NaN if it has fewer than two maxima.

    A maximum whose prominence is under the share ``ripple`` of the range does not count.
    """
    heights = x[find_peaks(x, prominence=ripple * np.ptp(x))[0]] - x.min()
    if len(heights) < 2:
        return np.nan
    lowest = heights.min() / heights.max()
    if lowest > 1 - 1e-6:
        return 0.5
    # The mean of all ratios is the mean height times the mean inverse height.
    return float(
        (heights.mean() * np.mean(1 / heights) - lowest) / (1 / lowest - lowest)
    )


@fill_doc
def apc(x: ArrayLike) -> float:
    """Return how alike the heights of a signal's peaks are.

    The ratios of every two peaks' heights above the signal's minimum are rescaled to run
    from 0 to 1, and averaged. Every local maximum counts, so smooth the signal first.

    Parameters
    ----------
    %(x_finite)s

    Returns
    -------
    apc : float
        Lower for more uneven peaks, and 0.5 for equal ones. NaN, with a warning, if there
        are fewer than two.
    """
    value = peak_consistency(as_series(x))
    if np.isnan(value):
        warnings.warn(
            "APC needs at least two peaks, so it is NaN.", RuntimeWarning, stacklevel=2
        )
    return value
