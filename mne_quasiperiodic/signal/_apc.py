"""Amplitude pattern consistency (Patashov 2021)."""

import warnings

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import find_peaks

from .._utils.checks import as_series
from .._utils.docs import fill_doc

_EQUAL_WITHIN = 1e-6  # share of the highest peak; peaks this close count as equal
_APC_OF_EQUAL_PEAKS = 0.5  # the formula's limit as the peaks become equal


def peak_consistency(x: np.ndarray, ripple: float = 0.0) -> float:
    """Return the APC of a finite 1-D signal; NaN if it has fewer than two maxima.

    A maximum whose prominence is under the share ``ripple`` of the range does not count.
    """
    # 1. Measure the peaks' heights.
    peaks, _ = find_peaks(x, prominence=ripple * np.ptp(x))
    heights = x[peaks] - x.min()
    if len(heights) < 2:
        return np.nan

    # 2. The mean of all ratios is the mean height times the mean inverse height.
    lowest_ratio = heights.min() / heights.max()
    if lowest_ratio > 1 - _EQUAL_WITHIN:
        return _APC_OF_EQUAL_PEAKS
    highest_ratio = 1 / lowest_ratio
    mean_ratio = heights.mean() * np.mean(1 / heights)

    # 3. Rescaling the mean is the same as averaging the rescaled ratios.
    return float((mean_ratio - lowest_ratio) / (highest_ratio - lowest_ratio))


@fill_doc
def apc(x: ArrayLike) -> float:
    """Return the amplitude pattern consistency (APC): how alike the peaks' heights are.

    The measure is from Patashov 2021 :footcite:`Patashov2021`. Every local maximum
    counts, so smooth the signal first.

    Parameters
    ----------
    %(x_finite)s

    Returns
    -------
    apc : float
        Lower for more uneven peaks, and 0.5 for equal ones. NaN, with a warning, if there
        are fewer than two.

    See Also
    --------
    ccfa : Smooth a signal.
    mne_quasiperiodic.eeg.GRP : Measure the gait-related potential, with its APC.

    Notes
    -----
    1. Each local maximum's height is measured from the signal's minimum.
    2. The ratio of every two heights is taken, in both orders and of each with itself.
    3. The ratios are rescaled to run from 0 to 1, and averaged.

    Differences from Patashov 2021:

    - The result is 0.5 for equal peaks, which is the formula's limit, and NaN for fewer
      than two. The formula gives 0/0 in both cases.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    Two equal peaks, and two of which one is three times as high:

    >>> from mne_quasiperiodic.signal import apc
    >>> apc([0, 1, 0, 1, 0])
    0.5
    >>> round(apc([0, 1, 0, 3, 0]), 3)
    0.375
    """
    value = peak_consistency(as_series(x))
    if np.isnan(value):
        warnings.warn(
            "APC needs at least two peaks, so it is NaN.", RuntimeWarning, stacklevel=2
        )
    return value
