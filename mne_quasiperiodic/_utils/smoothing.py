"""Zero-phase smoothing along the last axis."""

from functools import lru_cache

import numpy as np
from scipy.signal import butter, sosfilt_zi

from .compiling import compiled


@lru_cache(maxsize=32)
def _butterworth(order: int, cutoff: float) -> np.ndarray:
    """Return two sections, each with its state for a constant input of one."""
    sections = butter(order, cutoff, fs=1, output="sos")
    return np.c_[sections, sosfilt_zi(sections)]


@compiled
def _filter_in_place(x: np.ndarray, design: np.ndarray) -> None:
    b0, b1, b2, _, a1, a2, u, v = design[0]
    d0, d1, d2, _, c1, c2, p, q = design[1]
    u = u * x[0]
    v = v * x[0]
    p = p * x[0]
    q = q * x[0]
    for i in range(len(x)):
        y = b0 * x[i] + u
        u = (b1 * x[i] + v) - a1 * y
        v = b2 * x[i] - a2 * y
        z = d0 * y + p
        p = (d1 * y + q) - c1 * z
        q = d2 * y - c2 * z
        x[i] = z


@compiled
def _both_ways(rows: np.ndarray, design: np.ndarray, n_pad: int) -> np.ndarray:
    n_times = rows.shape[1]
    out = np.empty_like(rows)
    padded = np.empty(n_times + 2 * n_pad)
    for r in range(len(rows)):
        x = rows[r]
        for i in range(n_times):
            padded[n_pad + i] = x[i]
        for i in range(n_pad):
            padded[i] = x[n_pad - i]
            padded[n_pad + n_times + i] = x[n_times - 2 - i]
        _filter_in_place(padded, design)
        _filter_in_place(padded[::-1], design)
        for i in range(n_times):
            out[r, i] = padded[n_pad + i]
    return out


def low_pass(x: np.ndarray, cutoff: float, order: int = 4) -> np.ndarray:
    """Run a Butterworth filter of order 3 or 4 both ways, so half passes at the cut-off.

    The cut-off is in cycles per sample; near or above Nyquist nothing is removed. The
    ends are mirrored evenly, so that one odd first sample does not become a step. This
    equals ``scipy.signal.sosfiltfilt``, whose set-up outlasts the work on short signals.
    """
    if cutoff >= 0.49 or x.shape[-1] < 2:
        return x.copy()
    n_pad = min(round(3 / cutoff), x.shape[-1] - 1)
    rows = np.require(x.reshape(-1, x.shape[-1]), float, ["C", "W"])
    return _both_ways(rows, _butterworth(order, cutoff), n_pad).reshape(x.shape)
