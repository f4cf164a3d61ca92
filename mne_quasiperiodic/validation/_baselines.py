"""The established methods that this package is compared with."""

import numpy as np
from scipy.fft import dct, idct
from scipy.signal import fftconvolve, firwin

from .._utils.runs import dilate


def dct_spm(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Remove the cosines slower than 128 s, as SPM does."""
    coefficients = dct(x, norm="ortho")
    coefficients[..., : int(2 * x.shape[-1] / sfreq / 128 + 1)] = 0
    return idct(coefficients, norm="ortho")


def dct_17(x: np.ndarray) -> np.ndarray:
    """Damp the first 17 cosines by factors from exp(-20) to 1 (Patashov 2021)."""
    coefficients = dct(x, norm="ortho")
    coefficients[..., :17] *= np.exp(np.linspace(-20, 0, 17))
    return idct(coefficients, norm="ortho")


def fir_500(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Low-pass rows at 0.1 Hz without delay, by 50 s of taps: order 500 at 10 Hz."""
    half = round(25 * sfreq)
    padded = np.pad(x, ((0, 0), (half, half)), mode="reflect")
    return fftconvolve(
        padded, firwin(2 * half + 1, 0.1, fs=sfreq)[None], "valid", axes=1
    )


def amplitude_threshold(od: np.ndarray, sfreq: float) -> np.ndarray:
    """Flag one channel's optical density in the manner of Homer's motion detector.

    A change within 0.5 s counts if it exceeds 0.4, or ten standard deviations of the
    change from sample to sample. One second to each side is flagged with it.
    """
    change = np.zeros(len(od))
    for lag in range(1, max(round(0.5 * sfreq), 1) + 1):
        change[:-lag] = np.maximum(change[:-lag], np.abs(od[lag:] - od[:-lag]))
    limit = min(10 * np.diff(od).std(), 0.4)
    return dilate(change > limit, round(sfreq), round(sfreq))
