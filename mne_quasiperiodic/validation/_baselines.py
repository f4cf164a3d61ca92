"""The established methods that this package is compared with."""

import numpy as np
from scipy.fft import dct, idct
from scipy.signal import fftconvolve, firwin

from .._utils.runs import dilate

_SPM_CUTOFF = 128  # s, the default of Statistical Parametric Mapping (SPM)
_N_DAMPED = 17  # cosines, in Patashov 2021
_STRONGEST_DAMPING = -20  # the exponent for the first of them
_FIR_SPAN = 50  # s, which is Patashov 2021's order of 500 at 10 Hz
_FIR_CUTOFF = 0.1  # Hz

# The amplitude threshold.
_CHANGE_WINDOW = 0.5  # s, within which a change is measured
_MAX_CHANGE = 0.4  # optical density
_MAX_CHANGE_SDS = 10  # standard deviations of the change from sample to sample
_MARGIN = 1.0  # s that are flagged to each side of a change


def dct_spm(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Remove the cosines slower than 128 s, as SPM does."""
    n_slow = int(2 * x.shape[-1] / sfreq / _SPM_CUTOFF + 1)
    coefficients = dct(x, norm="ortho")
    coefficients[..., :n_slow] = 0
    return idct(coefficients, norm="ortho")


def dct_17(x: np.ndarray) -> np.ndarray:
    """Damp the first 17 cosines by factors from exp(-20) to 1 (Patashov 2021)."""
    factors = np.exp(np.linspace(_STRONGEST_DAMPING, 0, _N_DAMPED))
    coefficients = dct(x, norm="ortho")
    coefficients[..., :_N_DAMPED] *= factors
    return idct(coefficients, norm="ortho")


def fir_500(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Low-pass rows at 0.1 Hz without delay, by 50 s of taps: order 500 at 10 Hz."""
    half_length = round(_FIR_SPAN / 2 * sfreq)
    taps = firwin(2 * half_length + 1, _FIR_CUTOFF, fs=sfreq)
    padded = np.pad(x, ((0, 0), (half_length, half_length)), mode="reflect")
    return fftconvolve(padded, taps[None], "valid", axes=1)


def amplitude_threshold(od: np.ndarray, sfreq: float) -> np.ndarray:
    """Flag one channel's optical density in the manner of Homer's motion detector.

    A change within 0.5 s counts if it exceeds 0.4, or ten standard deviations of the
    change from sample to sample. One second to each side is flagged with it.
    """
    longest_lag = max(round(_CHANGE_WINDOW * sfreq), 1)
    largest_change = np.zeros(len(od))
    for lag in range(1, longest_lag + 1):
        change = np.abs(od[lag:] - od[:-lag])
        largest_change[:-lag] = np.maximum(largest_change[:-lag], change)
    limit = min(_MAX_CHANGE_SDS * np.diff(od).std(), _MAX_CHANGE)
    margin = round(_MARGIN * sfreq)
    return dilate(largest_change > limit, margin, margin)
