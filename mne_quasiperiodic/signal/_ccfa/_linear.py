"""Open-loop CCFA with equal weights, which is a linear filter.

Each window's least-squares polynomial is a projection onto the window's orthonormal
polynomials. Averaging the ``order`` projections that cover a sample is therefore one
convolution with the summed autocorrelations of those polynomials.
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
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


@lru_cache(maxsize=16)
def _kernel_spectrum(order: int, degree: int, n_fft: int) -> np.ndarray:
    return rfft(ccfa_kernel(order, degree), n_fft)


def smooth_inner(x: np.ndarray, order: int, degree: int) -> np.ndarray:
    """Smooth the samples that ``order`` windows cover, in time linear in length."""
    overlap = 2 * order - 2
    n_times = x.shape[-1]
    n_out = n_times - overlap
    n_fft = next_fast_len(min(max(8 * overlap, 1024), n_times), real=True)
    hop = n_fft - overlap
    padded = np.zeros((*x.shape[:-1], -(-n_out // hop) * hop + overlap))
    padded[..., :n_times] = x
    spectra = rfft(sliding_window_view(padded, n_fft, axis=-1)[..., ::hop, :])
    spectra *= _kernel_spectrum(order, degree, n_fft)
    return irfft(spectra, n_fft)[..., overlap:].reshape(*x.shape[:-1], -1)[..., :n_out]


def _extend_backwards(x: np.ndarray, n_pad: int) -> np.ndarray:
    """Extrapolate a line fitted with weights of one over the distance to the start."""
    n = x.shape[-1]
    if n < 2:
        return np.repeat(x, n_pad, axis=-1)
    inverse = 1 / np.arange(1.0, n + 1)
    centre = n / inverse.sum()
    level = np.einsum("...i,i", x, inverse)[..., None] / inverse.sum()
    slope = (x.mean(axis=-1, keepdims=True) - level) / ((n + 1) / 2 - centre)
    return level + slope * (np.arange(1 - n_pad, 1) - centre)


def ccfa_trend(x: np.ndarray, order: int, degree: int, pad: str) -> np.ndarray:
    """Return the CCFA trend of finite signals, with weighted trend padding.

    The line that pads each end is fitted to all samples for ``"trend"``, and to the
    nearest window for ``"local"``.
    """
    n_fit = order if pad == "local" else None
    offset = x[..., :1]  # so that a constant signal has exactly itself as its trend
    centred = x - offset
    head = _extend_backwards(centred[..., :n_fit], order - 1)
    tail = _extend_backwards(centred[..., ::-1][..., :n_fit], order - 1)[..., ::-1]
    padded = np.concatenate([head, centred, tail], axis=-1)
    return smooth_inner(padded, order, degree) + offset
