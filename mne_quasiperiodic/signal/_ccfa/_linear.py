"""Open-loop CCFA with equal weights, which is a linear filter.

Each window's least-squares polynomial is a projection onto the window's orthonormal
polynomials. Averaging the ``order`` projections that cover a sample is therefore one
convolution with the summed autocorrelations of those polynomials.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, next_fast_len, rfft
from scipy.optimize import brentq
from scipy.signal import fftconvolve

PADDINGS = ("trend", "local")
_FFT_OVERLAPS = 8  # length of each transform in overlaps, so that they cost little
_SHORTEST_FFT = 1024  # samples


def orthonormal_polynomials(order: int, degree: int) -> np.ndarray:
    """Return polynomials orthonormal on a window, shape (order, degree + 1)."""
    axis = np.linspace(-1, 1, order)
    legendre = np.polynomial.legendre.legvander(axis, degree)
    basis, _ = np.linalg.qr(legendre)
    return basis


@lru_cache(maxsize=16)
def ccfa_kernel(order: int, degree: int) -> np.ndarray:
    """Return the ``2 * order - 1`` taps of the smoother."""
    basis = orthonormal_polynomials(order, degree)
    autocorrelations = fftconvolve(basis, basis[::-1], axes=0)
    kernel = autocorrelations.sum(axis=1) / order
    kernel.flags.writeable = False
    return kernel


@lru_cache(maxsize=16)
def half_amplitude(order: int, degree: int) -> float:
    """Return where the smoother's gain falls to one half, in cycles per sample."""
    kernel = ccfa_kernel(order, degree)
    lags = np.arange(1 - order, order)

    def gain_above_half(frequency: float) -> float:
        gain = np.sum(kernel * np.cos(2 * np.pi * frequency * lags))
        return float(gain) - 0.5

    highest = min((degree + 2) / order, 0.5)
    if gain_above_half(highest) >= 0:
        return highest
    return float(brentq(gain_above_half, 0, highest))


@lru_cache(maxsize=16)
def _kernel_spectrum(order: int, degree: int, n_fft: int) -> np.ndarray:
    return rfft(ccfa_kernel(order, degree), n_fft)


def smooth_inner(x: np.ndarray, order: int, degree: int) -> np.ndarray:
    """Smooth the samples that ``order`` windows cover, in time linear in length.

    This is a convolution by overlap-save. ``scipy.signal.oaconvolve`` would give the same,
    but transforms the kernel anew at each call, and noticeably slows ``CCFADetrend`` and
    ``ccfa``. ``benchmarks/signal_filtering.py`` measures by how much.
    """
    overlap = 2 * order - 2
    *leading_shape, n_times = x.shape
    n_out = n_times - overlap
    wanted = max(_FFT_OVERLAPS * overlap, _SHORTEST_FFT)
    n_fft = next_fast_len(min(wanted, n_times), real=True)
    hop = n_fft - overlap
    n_blocks = math.ceil(n_out / hop)
    padded = np.zeros((*leading_shape, n_blocks * hop + overlap))
    padded[..., :n_times] = x
    blocks = sliding_window_view(padded, n_fft, axis=-1)[..., ::hop, :]
    spectra = rfft(blocks)
    spectra *= _kernel_spectrum(order, degree, n_fft)
    valid = irfft(spectra, n_fft)[..., overlap:]
    return valid.reshape(*leading_shape, -1)[..., :n_out]


def _extend_backwards(x: np.ndarray, n_pad: int) -> np.ndarray:
    """Extrapolate a line fitted with weights of one over the distance to the start."""
    n_times = x.shape[-1]
    if n_times < 2:
        return np.repeat(x, n_pad, axis=-1)
    # With these weights, and samples numbered from one, the line passes through both the
    # weighted and the plain centre of mass of the samples.
    weights = 1 / np.arange(1.0, n_times + 1)
    weighted_centre = n_times / weights.sum()
    weighted_mean = np.einsum("...i,i", x, weights)[..., None] / weights.sum()
    plain_centre = (n_times + 1) / 2
    plain_mean = x.mean(axis=-1, keepdims=True)
    slope = (plain_mean - weighted_mean) / (plain_centre - weighted_centre)
    return weighted_mean + slope * (np.arange(1 - n_pad, 1) - weighted_centre)


def ccfa_trend(x: np.ndarray, order: int, degree: int, pad: str) -> np.ndarray:
    """Return the CCFA trend of finite signals, with weighted trend padding.

    The line that pads each end is fitted to all samples for ``"trend"``, and to the
    nearest window for ``"local"``.
    """
    n_fit = order if pad == "local" else None
    offset = x[..., :1]  # so that a constant signal has exactly itself as its trend
    centred = x - offset
    head = _extend_backwards(centred[..., :n_fit], order - 1)
    backwards = centred[..., ::-1]
    reversed_tail = _extend_backwards(backwards[..., :n_fit], order - 1)
    padded = np.concatenate([head, centred, reversed_tail[..., ::-1]], axis=-1)
    return smooth_inner(padded, order, degree) + offset
