"""The two published forms of SDET, with fixed cut-offs or a fixed number of peaks."""

import math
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

# The low-pass form
_SPECTRUM_FLOOR = 1e-12  # of the summed absolute signal; keeps the logarithm finite
_OUTLINE_BINS = 20  # published width of the running mean over the spectrum
# In cycles per bin. It is the published 0.05, read as a share of the Nyquist frequency.
_OUTLINE_CUTOFF = 0.025
_FIELD_HARMONICS = (1.5, 3)  # a field's cut-offs, in multiples of its main frequency
_REACH = 0.25  # a low-pass can move a peak by about this share of its shortest period

# The Hodrick-Prescott form
_STIFFNESS = 1e4  # published, for a stride of two peaks
_STRIDE = 500  # samples, about, in the stride for which that stiffness is meant
_STIFFEST = 1e15  # the search ends here, even if too many peaks are left
_STIFFNESS_GROWTH = 4  # factor for each step until the stiffness is high enough
_STIFFNESS_PRECISION = 1.005  # ratio of the bounds at which the bisection ends


def _spectral_outline(x: np.ndarray) -> np.ndarray:
    """Return the spectrum in dB after a running mean and a low-pass."""
    floor = _SPECTRUM_FLOOR * np.abs(x).sum()
    spectrum = 20 * np.log10(np.abs(rfft(x)) + floor)
    averaged = uniform_filter1d(spectrum, _OUTLINE_BINS)
    return ideal_low_pass(averaged, np.array([_OUTLINE_CUTOFF]))


def published_cutoffs(x: np.ndarray) -> np.ndarray:
    """Return the outline's second and third minimum, in cycles per sample."""
    minima = local_maxima(-_spectral_outline(x))[:, 0]
    if len(minima) < 3:
        raise ValueError(
            "The spectrum has too few dips for the published cut-offs. Give cutoffs in "
            "hertz, or leave it at None."
        )
    return minima[1:3] / len(x)


def cutoffs_from_spectrum(x: np.ndarray) -> np.ndarray:
    """Return cut-offs above the frequency with the steepest slopes, in n dimensions."""
    freqs_by_axis = [np.arange(n) / (2 * n) for n in x.shape]
    freqs = np.sqrt(sum(along**2 for along in np.ix_(*freqs_by_axis)))
    steepness = np.abs(dctn(x)) * freqs
    main_frequency = freqs.flat[np.argmax(steepness)]
    return main_frequency * np.array(_FIELD_HARMONICS)


def by_cutoffs(
    x: np.ndarray,
    cutoffs: Sequence[np.ndarray],
    smoother: Smoother | None,
    adjust: Adjustment,
) -> np.ndarray:
    """Run the low-pass form; each cut-off has a value in cycles per sample for each axis."""
    stages = []
    reaches = []
    for cutoff in cutoffs:
        if smoother is None:
            stages.append(ideal_low_pass(x, cutoff))
        else:
            stages.append(smoother(x, cutoff[0]))
        reach = np.maximum(np.rint(_REACH / cutoff), 1)
        reaches.append(reach.astype(int).tolist())
    return track([*stages, x], local_maxima(stages[0]), reaches, adjust)


def published_stiffness(stride: float) -> float:
    """Return the Hodrick-Prescott stiffness for a stride of so many samples."""
    return _STIFFNESS * (stride / _STRIDE) ** 4


def _count_maxima(x: np.ndarray) -> int:
    return len(local_maxima(x))


def _softest_trend(x: np.ndarray, n_peaks: int, softest: float) -> np.ndarray:
    """Bisect for the softest Hodrick-Prescott trend with no more maxima than asked."""
    too_soft = softest
    stiff_enough = softest
    trend = hodrick_prescott(x, stiff_enough)
    while _count_maxima(trend) > n_peaks and stiff_enough < _STIFFEST:
        too_soft = stiff_enough
        stiff_enough = _STIFFNESS_GROWTH * stiff_enough
        trend = hodrick_prescott(x, stiff_enough)
    while stiff_enough > _STIFFNESS_PRECISION * too_soft:
        middle = np.sqrt(too_soft * stiff_enough)
        candidate = hodrick_prescott(x, middle)
        if _count_maxima(candidate) > n_peaks:
            too_soft = middle
        else:
            stiff_enough = middle
            trend = candidate
    return trend


def by_count(x: np.ndarray, n_peaks: int, adjust: Adjustment) -> np.ndarray:
    """Run the Hodrick-Prescott form, through stages of 1, 1.5 and 2 times the peaks."""
    softest = published_stiffness(2 * len(x) / n_peaks)
    stages = [_softest_trend(x, n_peaks, softest)]
    for count in sorted({math.ceil(1.5 * n_peaks), 2 * n_peaks}):
        stage = _softest_trend(x, count, softest)
        if _count_maxima(stage) > _count_maxima(stages[-1]):
            stages.append(stage)
    half_cycle = len(x) // n_peaks // 2
    reaches = [[half_cycle]] * len(stages)
    starts = local_maxima(stages[0])
    return track([*stages, x], starts, reaches, adjust, max_shift=half_cycle)
