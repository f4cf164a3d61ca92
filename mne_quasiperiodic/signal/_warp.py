"""Cubic-spline interpolation at arbitrary places, with a low-pass built in.

Filtering and then interpolating is one convolution with the filtered cardinal spline. Its
taps are looked up in a fine table, and applied to all channels as small matrix products.
"""

from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import firwin

from .._utils.compiling import compiled

_PHASES = 1024  # table entries between two samples
_TAIL = 10  # samples, by which the cardinal spline has fallen to 2e-6
_BLOCK = 32  # outputs for each matrix product
_TRANSITION = 0.25  # of the stop-band edge


@lru_cache(maxsize=64)
def _taps(stop: float) -> np.ndarray:
    """Return the taps at each phase, (_PHASES + 1, n_taps); 0.5 or more is no filter."""
    response = np.ones(1)
    if stop < 0.5:  # 60 dB down from ``stop`` on
        length = int(3.7 / (_TRANSITION * stop)) | 1
        response = firwin(
            length, stop * (1 - _TRANSITION / 2), window=("kaiser", 5.7), fs=1
        )
    half = max(len(response) // 2 + 3, _TAIL)
    padded = np.pad(response, 2 * half)
    spline = CubicSpline(np.arange(len(padded)) - len(padded) // 2, padded)
    table = spline(
        np.linspace(0, 1, _PHASES + 1)[:, None] - np.arange(1 - half, half + 1)
    )
    return table / table.sum(axis=1, keepdims=True)


def warp_taps(stop: float) -> np.ndarray:
    """Return taps that remove all from ``stop`` cycles per sample on."""
    # Rounding down in steps of 2 percent lets trials share their tables.
    return _taps(
        0.5 if stop >= 0.5 else 0.5 * 0.98 ** np.ceil(np.log(2 * stop) / np.log(0.98))
    )


@compiled
def warp(x: np.ndarray, places: np.ndarray, table: np.ndarray, out: np.ndarray) -> None:
    """Write (n_channels, n_times) ``x`` at rising places, with half the taps to spare."""
    n_taps = table.shape[1]
    firsts = np.floor(places).astype(np.int64) + 1 - n_taps // 2
    for start in range(0, len(places), _BLOCK):
        stop = min(start + _BLOCK, len(places))
        left = firsts[start]
        right = firsts[stop - 1] + n_taps
        weights = np.zeros((stop - start, right - left))
        for j in range(start, stop):
            phase = (places[j] - np.floor(places[j])) * _PHASES
            row = min(int(phase), _PHASES - 1)
            below = table[row]
            above = table[row + 1]
            share = phase - row
            target = weights[j - start, firsts[j] - left :]
            for k in range(n_taps):
                target[k] = below[k] + share * (above[k] - below[k])
        part = np.empty((len(x), right - left))
        for channel in range(len(x)):
            source = x[channel, left:right]
            copy = part[channel]
            for k in range(right - left):
                copy[k] = source[k]
        block = np.dot(part, weights.T)
        for channel in range(len(x)):
            done = block[channel]
            place = out[channel, start:stop]
            for j in range(stop - start):
                place[j] = done[j]
