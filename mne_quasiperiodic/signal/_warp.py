"""Cubic-spline interpolation at arbitrary places, with a low-pass built in.

Filtering and then interpolating is one convolution with the filtered cardinal spline. Its
taps are looked up in a fine table, and applied to all channels as small matrix products.
"""

from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import firwin

from .._utils.compiling import compiled

_NYQUIST = 0.5  # cycles per sample
_PHASES = 1024  # table entries between two samples
_SPLINE_TAIL = 10  # samples, by which the cardinal spline has fallen to 2e-6
_FILTER_MARGIN = 3  # samples of the spline that are kept beyond the filter's ends
_BLOCK = 32  # outputs for each matrix product
_TRANSITION = 0.25  # width of the transition band, as a share of the stop-band edge
# Kaiser's design for a stop band that is 60 dB down.
_KAISER_BETA = 5.7
_KAISER_LENGTH = 3.7  # taps times the transition's width in cycles per sample
_EDGE_STEP = 0.98  # edges are rounded down by this ratio, so that trials share tables


def _low_pass_response(stop: float) -> np.ndarray:
    """Return the impulse response of a filter whose stop band begins at ``stop``."""
    if stop >= _NYQUIST:
        return np.ones(1)
    n_taps = int(_KAISER_LENGTH / (_TRANSITION * stop))
    if n_taps % 2 == 0:
        n_taps += 1
    cutoff = stop * (1 - _TRANSITION / 2)
    return firwin(n_taps, cutoff, window=("kaiser", _KAISER_BETA), fs=1)


@lru_cache(maxsize=64)
def _tap_table(stop: float) -> np.ndarray:
    """Return the taps at each phase, (_PHASES + 1, n_taps); 0.5 or more is no filter."""
    response = _low_pass_response(stop)
    half_width = max(len(response) // 2 + _FILTER_MARGIN, _SPLINE_TAIL)
    padded = np.pad(response, 2 * half_width)
    spline = CubicSpline(np.arange(len(padded)) - len(padded) // 2, padded)
    phases = np.linspace(0, 1, _PHASES + 1)
    offsets = np.arange(1 - half_width, half_width + 1)
    table = spline(phases[:, None] - offsets)
    return table / table.sum(axis=1, keepdims=True)


def warp_taps(stop: float) -> np.ndarray:
    """Return taps that remove all from ``stop`` cycles per sample on."""
    if stop >= _NYQUIST:
        return _tap_table(_NYQUIST)
    n_steps = np.ceil(np.log(stop / _NYQUIST) / np.log(_EDGE_STEP))
    return _tap_table(_NYQUIST * _EDGE_STEP**n_steps)


@compiled
def warp(x: np.ndarray, places: np.ndarray, table: np.ndarray, out: np.ndarray) -> None:
    """Write the values of ``x``, (n_channels, n_times), at rising places into ``out``.

    The places are fractional sample numbers, at least half the taps away from both ends.
    Rows are copied in explicit loops, which Numba compiles to faster code than slices.
    """
    n_taps = table.shape[1]
    first_samples = np.floor(places).astype(np.int64) + 1 - n_taps // 2
    for start in range(0, len(places), _BLOCK):
        stop = min(start + _BLOCK, len(places))
        left = first_samples[start]
        right = first_samples[stop - 1] + n_taps

        # Each place's taps are interpolated between two rows of the table.
        weights = np.zeros((stop - start, right - left))
        for j in range(start, stop):
            phase = (places[j] - np.floor(places[j])) * _PHASES
            row = min(int(phase), _PHASES - 1)
            below = table[row]
            above = table[row + 1]
            share = phase - row
            taps = weights[j - start, first_samples[j] - left :]
            for k in range(n_taps):
                taps[k] = below[k] + share * (above[k] - below[k])

        # The matrix product needs its samples in one contiguous array.
        excerpt = np.empty((len(x), right - left))
        for channel in range(len(x)):
            source = x[channel, left:right]
            target = excerpt[channel]
            for k in range(right - left):
                target[k] = source[k]

        block = np.dot(excerpt, weights.T)
        for channel in range(len(x)):
            values = block[channel]
            destination = out[channel, start:stop]
            for j in range(stop - start):
                destination[j] = values[j]
