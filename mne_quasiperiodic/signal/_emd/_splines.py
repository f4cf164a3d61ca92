"""Cubic splines for the envelopes of empirical mode decomposition.

They equal those of ``scipy.interpolate.CubicSpline``, which compiled code cannot call.
``benchmarks/fnirs_speed.py`` compares the sifter with those that use SciPy's splines.

Indices are unsigned in the inner loops, which spares Numba its test for negative ones.
"""

import numpy as np

from ..._utils.compiling import compiled

SPARE_SAMPLES = 64  # beyond the signal's end, into which ``draw_spline`` may write
_VECTOR = 16  # samples that are drawn at a time


@compiled
def _end_row(
    outer_width: float, inner_width: float, slope_change: float
) -> tuple[float, float]:
    """Return the first or last row of the system, with its not-a-knot condition folded in.

    The row is scaled to a diagonal of one. Its other entry and its right side are returned.
    """
    diagonal = outer_width + 2 * inner_width
    ratio = (inner_width - outer_width) / diagonal
    value = slope_change * inner_width / ((outer_width + inner_width) * diagonal)
    return ratio, value


@compiled
def solve_curvatures(
    times: np.ndarray, values: np.ndarray, out: np.ndarray, work: np.ndarray
) -> None:
    """Write the second derivatives of a not-a-knot spline (natural for 3 knots).

    ``work`` has shape (3, n_knots) or wider.
    """
    n = len(times)
    width = work[0, : n - 1]
    slope = work[1, : n - 1]  # six times the slope from each knot to the next
    ratios = work[2]
    next_times = times[1:]
    next_values = values[1:]
    for i in range(n - 1):
        width[i] = next_times[i] - times[i]
        slope[i] = 6 * (next_values[i] - values[i]) / width[i]
    if n == 3:
        out[0] = 0.0
        out[1] = 0.5 * (slope[1] - slope[0]) / (times[2] - times[0])
        out[2] = 0.0
        return

    # The inner knots form a tridiagonal system. It is eliminated from the top and the
    # bottom at once, because each step must wait for a division, and the processor can
    # overlap two such chains.
    one = np.uint64(1)
    last_row = np.uint64(n - 2)
    top = one
    bottom = last_row
    top_ratio, top_value = _end_row(width[0], width[1], slope[1] - slope[0])
    bottom_ratio, bottom_value = _end_row(
        width[n - 2], width[n - 3], slope[n - 2] - slope[n - 3]
    )
    ratios[top] = top_ratio
    out[top] = top_value
    ratios[bottom] = bottom_ratio
    out[bottom] = bottom_value
    while top + one < bottom:
        top += one
        outer = width[top - one]
        inner = width[top]
        scale = 1 / (2 * (outer + inner) - outer * top_ratio)
        top_ratio = inner * scale
        top_value = (slope[top] - slope[top - one] - outer * top_value) * scale
        ratios[top] = top_ratio
        out[top] = top_value
        if top + one < bottom:
            bottom -= one
            outer = width[bottom]
            inner = width[bottom - one]
            scale = 1 / (2 * (outer + inner) - outer * bottom_ratio)
            bottom_ratio = inner * scale
            slope_change = slope[bottom] - slope[bottom - one]
            bottom_value = (slope_change - outer * bottom_value) * scale
            ratios[bottom] = bottom_ratio
            out[bottom] = bottom_value

    # Solve the two rows at which the chains meet, then substitute outwards.
    top_value = (top_value - top_ratio * bottom_value) / (1 - top_ratio * bottom_ratio)
    bottom_value -= bottom_ratio * top_value
    out[top] = top_value
    out[bottom] = bottom_value
    while top > one:
        top -= one
        top_value = out[top] - ratios[top] * top_value
        out[top] = top_value
        if bottom < last_row:
            bottom += one
            bottom_value = out[bottom] - ratios[bottom] * bottom_value
            out[bottom] = bottom_value

    # Not-a-knot: the curvature runs straight on to the outer knots.
    out[0] = out[1] + (out[1] - out[2]) * width[0] / width[1]
    out[n - 1] = out[n - 2] + (out[n - 2] - out[n - 3]) * width[n - 2] / width[n - 3]


@compiled
def draw_spline(
    times: np.ndarray,
    values: np.ndarray,
    curvatures: np.ndarray,
    ramp: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write a spline's value at every sample; ``out`` has ``SPARE_SAMPLES`` more.

    ``ramp`` holds 0, 1, 2 and so on as floats, which spares converting the index.
    """
    n_times = len(out) - SPARE_SAMPLES
    for i in range(len(times) - 1):
        start = max(int(times[i]), 0)
        stop = min(int(times[i + 1]), n_times)
        if start >= n_times:
            break
        # The piece is c0 + c1 u + c2 u^2 + c3 u^3, at u samples after its knot.
        width = times[i + 1] - times[i]
        inverse_width = 1 / width
        bending = width * (2 * curvatures[i] + curvatures[i + 1])
        c0 = values[i]
        c1 = (values[i + 1] - c0) * inverse_width - bending * (1 / 6)
        c2 = 0.5 * curvatures[i]
        c3 = (curvatures[i + 1] - curvatures[i]) * inverse_width * (1 / 6)
        shift = start - times[i]
        first = np.uint64(start)
        # Whole vectors are written, and the next piece overwrites the excess: that
        # spares the processor a remainder loop of unpredictable length.
        n_vectors = (stop - start + _VECTOR - 1) // _VECTOR
        for j in range(n_vectors * _VECTOR):
            u = shift + ramp[np.uint64(j)]
            out[first + np.uint64(j)] = c0 + u * (c1 + u * (c2 + u * c3))
