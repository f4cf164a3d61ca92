"""The two published forms of SDET, with fixed cut-offs or a fixed number of peaks."""

from collections.abc import Sequence

import numpy as np
from scipy.fft import dctn, rfft
from scipy.ndimage import uniform_filter1d

from ._tracking import (
    Adjustment,
    Smoother,
    hodrick_prescott,
    ideal_low_pass,
    local_maxima,
    track,
)

_STIFFNESS = 1e4  # published, for a stride of two peaks in about this many samples:
_STRIDE = 500
_STIFFEST = 1e15


def spectral_pattern(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the spectrum in dB, and its outline: a 20-bin mean, then a low-pass."""
    spectrum = 20 * np.log10(np.abs(rfft(x)) + 1e-12 * np.abs(x).sum())
    return spectrum, ideal_low_pass(uniform_filter1d(spectrum, 20), np.array([0.025]))


def published_cutoffs(x: np.ndarray) -> np.ndarray:
    """Return the outline's second and third minimum, in cycles per sample."""
    minima = local_maxima(-spectral_pattern(x)[1])[:, 0]
    if len(minima) < 3:
        raise ValueError("The spectrum has too few dips for the published cut-offs.")
    return minima[1:3] / len(x)


def cutoffs_from_spectrum(x: np.ndarray) -> np.ndarray:
    """Return 1.5 and 3 times the frequency with the steepest slopes, in n dimensions."""
    axes = np.ix_(*(np.arange(n) / (2 * n) for n in x.shape))
    radius = np.sqrt(sum(axis**2 for axis in axes))
    return radius.flat[np.argmax(np.abs(dctn(x)) * radius)] * np.array([1.5, 3])


def by_cutoffs(
    x: np.ndarray,
    cutoffs: Sequence[np.ndarray],
    smoother: Smoother | None,
    adjust: Adjustment,
) -> np.ndarray:
    """Run the low-pass form; each cut-off has a value in cycles per sample for each axis."""
    stages = [
        ideal_low_pass(x, c) if smoother is None else smoother(x, c[0]) for c in cutoffs
    ]
    # A low-pass can move a peak by about a quarter of its shortest period.
    reaches = [np.maximum(np.rint(0.25 / c), 1).astype(int).tolist() for c in cutoffs]
    return track([*stages, x], local_maxima(stages[0]), reaches, adjust)


def published_stiffness(stride: float) -> float:
    """Return the Hodrick-Prescott stiffness for a stride of so many samples."""
    return _STIFFNESS * (stride / _STRIDE) ** 4


def _with_peaks(x: np.ndarray, count: int, softest: float) -> np.ndarray:
    """Bisect for the softest Hodrick-Prescott trend with no more maxima than asked."""
    low = softest
    high = softest
    while (
        len(local_maxima(trend := hodrick_prescott(x, high))) > count
        and high < _STIFFEST
    ):
        low = high
        high = 4 * high
    while high > 1.005 * low:
        middle = np.sqrt(low * high)
        if len(local_maxima(candidate := hodrick_prescott(x, middle))) > count:
            low = middle
        else:
            high = middle
            trend = candidate
    return trend


def by_count(x: np.ndarray, n_peaks: int, adjust: Adjustment) -> np.ndarray:
    """Run the Hodrick-Prescott form, through stages of 1, 1.5 and 2 times the peaks."""
    softest = published_stiffness(2 * len(x) / n_peaks)
    stages = [_with_peaks(x, n_peaks, softest)]
    for count in sorted({-(-3 * n_peaks // 2), 2 * n_peaks}):
        stage = _with_peaks(x, count, softest)
        if len(local_maxima(stage)) > len(local_maxima(stages[-1])):
            stages.append(stage)
    reach = len(x) // n_peaks // 2
    points = local_maxima(stages[0])
    return track([*stages, x], points, [[reach]] * len(stages), adjust, leash=reach)
