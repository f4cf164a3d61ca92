"""Open-loop CCFA with equal weights, which is a linear filter.

Each window's least-squares polynomial is a projection onto the window's orthonormal
polynomials. Averaging the ``order`` projections that cover a sample is therefore one
convolution with the summed autocorrelations of those polynomials.
"""

from functools import lru_cache

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.optimize import brentq
from scipy.signal import fftconvolve

PADDINGS = ("trend", "local")


def orthonormal_polynomials(order: int, degree: int) -> np.ndarray:
    """Return polynomials orthonormal on a window, shape (order, degree + 1)."""
    axis = np.linspace(-1, 1, order)
    return np.linalg.qr(np.polynomial.legendre.legvander(axis, degree))[0]


@lru_cache(maxsize=16)
def ccfa_kernel(order: int, degree: int) -> np.ndarray:
    """Return the ``2 * order - 1`` taps of the smoother."""
    basis = orthonormal_polynomials(order, degree)
    kernel = fftconvolve(basis, basis[::-1], axes=0).sum(axis=1) / order
    kernel.flags.writeable = False
    return kernel


@lru_cache(maxsize=16)
def half_amplitude(order: int, degree: int) -> float:
    """Return where the smoother's gain falls to one half, in cycles per sample."""
    kernel = ccfa_kernel(order, degree)
    lags = np.arange(1 - order, order)

    def excess(frequency: float) -> float:
        return float(np.sum(kernel * np.cos(2 * np.pi * frequency * lags))) - 0.5

    upper = min((degree + 2) / order, 0.5)
    return float(brentq(excess, 0, upper)) if excess(upper) < 0 else upper


def convolve_valid(x: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    """Convolve a 1-D signal where the kernel fits, in time linear in its length."""
    overlap = len(kernel) - 1
    n_out = len(x) - overlap
    n_fft = next_fast_len(min(max(8 * len(kernel), 1024), len(x)), real=True)
    hop = n_fft - overlap
    padded = np.zeros(-(-n_out // hop) * hop + overlap)
    padded[: len(x)] = x
    blocks = np.lib.stride_tricks.sliding_window_view(padded, n_fft)[::hop]
    spectra = rfft(blocks)
    spectra *= rfft(kernel, n_fft)
    return irfft(spectra, n_fft)[:, overlap:].ravel()[:n_out]


def _extend_backwards(x: np.ndarray, n_pad: int) -> np.ndarray:
    """Extrapolate a line fitted with weights of one over the distance to the start."""
    if len(x) < 2:
        return np.full(n_pad, x[0])
    distance = np.arange(1.0, len(x) + 1)
    inverse = 1 / distance
    total = inverse.sum()
    centre = len(x) / total
    level = np.einsum("i,i", inverse, x) / total
    slope = (x.sum() - len(x) * level) / (distance.sum() - len(x) * centre)
    return level + slope * (np.arange(1 - n_pad, 1) - centre)


def ccfa_trend(x: np.ndarray, order: int, degree: int, pad: str) -> np.ndarray:
    """Return the CCFA trend of a finite 1-D signal, with weighted trend padding.

    The line that pads each end is fitted to all samples for ``"trend"``, and to the
    nearest window for ``"local"``.
    """
    n_fit = order if pad == "local" else None
    offset = x[0]  # so that a constant signal has exactly itself as its trend
    centred = x - offset
    head = _extend_backwards(centred[:n_fit], order - 1)
    tail = _extend_backwards(centred[::-1][:n_fit], order - 1)[::-1]
    padded = np.concatenate([head, centred, tail])
    return convolve_valid(padded, ccfa_kernel(order, degree)) + offset
