"""Zero-phase smoothing along the last axis."""

from functools import lru_cache

import numpy as np
from scipy.signal import butter, sosfilt_zi

from .compiling import compiled

_HIGHEST_CUTOFF = 0.49  # cycles per sample; from here on nothing is removed
_PAD_PERIODS = 3  # periods of the cut-off that are mirrored at each end


@lru_cache(maxsize=32)
def _butterworth(order: int, cutoff: float) -> np.ndarray:
    """Return a row for each of two sections: its six coefficients, then its two states.

    The states are those after a constant input of one.
    """
    sections = butter(order, cutoff, fs=1, output="sos")
    return np.c_[sections, sosfilt_zi(sections)]


@compiled
def _filter_in_place(x: np.ndarray, design: np.ndarray) -> None:
    """Run both second-order sections, in the transposed direct form II."""
    # The first section has numerator b and denominator a; the second has d and c.
    b0, b1, b2, _, a1, a2, first_state1, first_state2 = design[0]
    d0, d1, d2, _, c1, c2, second_state1, second_state2 = design[1]
    # Start as if the signal had always had its first value.
    first_state1 *= x[0]
    first_state2 *= x[0]
    second_state1 *= x[0]
    second_state2 *= x[0]
    for i in range(len(x)):
        halfway = b0 * x[i] + first_state1
        first_state1 = (b1 * x[i] + first_state2) - a1 * halfway
        first_state2 = b2 * x[i] - a2 * halfway
        filtered = d0 * halfway + second_state1
        second_state1 = (d1 * halfway + second_state2) - c1 * filtered
        second_state2 = d2 * halfway - c2 * filtered
        x[i] = filtered


@compiled
def _filter_both_ways(rows: np.ndarray, design: np.ndarray, n_pad: int) -> np.ndarray:
    """Mirror each row's ends, and filter it forwards and then backwards."""
    n_times = rows.shape[1]
    out = np.empty_like(rows)
    padded = np.empty(n_times + 2 * n_pad)
    for row in range(len(rows)):
        x = rows[row]
        for i in range(n_times):
            padded[n_pad + i] = x[i]
        for i in range(n_pad):
            padded[i] = x[n_pad - i]
            padded[n_pad + n_times + i] = x[n_times - 2 - i]
        _filter_in_place(padded, design)
        _filter_in_place(padded[::-1], design)
        for i in range(n_times):
            out[row, i] = padded[n_pad + i]
    return out


def low_pass(x: np.ndarray, cutoff: float, order: int = 4) -> np.ndarray:
    """Run a Butterworth filter of order 3 or 4 both ways, so half passes at the cut-off.

    The cut-off is in cycles per sample; near or above Nyquist nothing is removed. The
    ends are mirrored evenly, so that one odd first sample does not become a step.

    The result equals that of ``scipy.signal.sosfiltfilt``. That is not used because it
    solves for its initial state at each call and copies the whole array several times,
    which noticeably slows ``fnirs.clean``, the gait event detectors and ``signal.sdet``.
    ``benchmarks/signal_filtering.py`` measures by how much.
    """
    n_times = x.shape[-1]
    if cutoff >= _HIGHEST_CUTOFF or n_times < 2:
        return x.copy()
    n_pad = min(round(_PAD_PERIODS / cutoff), n_times - 1)
    rows = np.require(x.reshape(-1, n_times), float, ["C", "W"])
    filtered = _filter_both_ways(rows, _butterworth(order, cutoff), n_pad)
    return filtered.reshape(x.shape)
