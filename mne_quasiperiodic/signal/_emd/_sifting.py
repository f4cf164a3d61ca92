"""The compiled inner loops of empirical mode decomposition.

Envelopes are cubic splines through the extrema. The ends are handled by mirroring two
extrema of each kind (Rilling, Flandrin and Goncalves 2003, "On empirical mode
decomposition and its algorithms").

Indices are unsigned in the inner loops, which spares Numba its test for negative ones.
"""

from typing import NamedTuple

import numpy as np

from ..._utils.compiling import compiled
from ._splines import SPARE_SAMPLES, draw_spline, solve_curvatures

FEWEST_SAMPLES = 5  # a shorter signal cannot hold _FEWEST_EXTREMA
_FEWEST_EXTREMA = 3  # in a mode
_MIRRORED = 2  # extrema of each kind, at each end
_WORD = 8  # one-byte flags in a 64-bit word


class Workspace(NamedTuple):
    """Scratch arrays for :func:`sift`, which are used again for each mode."""

    extrema: np.ndarray  # their sample numbers
    flags: np.ndarray  # whether each inner sample is an extremum
    knots: np.ndarray  # rows: times, values, curvatures, and three for the solver
    envelopes: np.ndarray
    ramp: np.ndarray  # 0, 1, 2 and so on


def make_workspace(n_times: int) -> Workspace:
    """Return the scratch arrays for a signal of a length."""
    most_knots = n_times // 2 + 2 * _MIRRORED + 1
    n_words = n_times // _WORD + 1
    return Workspace(
        extrema=np.empty(n_times + _WORD, np.int32),
        flags=np.zeros(n_words * _WORD, np.uint8),
        knots=np.empty((6, most_knots)),
        envelopes=np.empty((2, n_times + SPARE_SAMPLES)),
        ramp=np.arange(n_times + SPARE_SAMPLES, dtype=float),
    )


@compiled
def _find_extrema_with_plateaus(x: np.ndarray, extrema: np.ndarray) -> int:
    """Write the extrema's positions, taking the middle of a flat top, and count them."""
    count = 0
    direction = 0
    level_since = 0
    for i in range(1, len(x)):
        if x[i] == x[i - 1]:
            continue
        new_direction = 1 if x[i] > x[i - 1] else -1
        if new_direction == -direction:
            extrema[count] = int(np.rint((level_since + i - 1) / 2))
            count += 1
        direction = new_direction
        level_since = i
    return count


@compiled
def _find_extrema(x: np.ndarray, extrema: np.ndarray, flags: np.ndarray) -> int:
    """Write the positions of the extrema, which alternate in kind, and count them."""
    n_inner = len(x) - 2
    left = x[:-2]
    middle = x[1:-1]
    right = x[2:]
    has_plateau = np.uint8(x[-1] == x[-2])
    for i in range(n_inner):  # no branches, so that it is vectorised
        flags[i] = (middle[i] > left[i]) != (right[i] > middle[i])
        has_plateau |= np.uint8(middle[i] == left[i])
    if has_plateau:
        return _find_extrema_with_plateaus(x, extrema)

    # The flags are tested a word at a time, since most are zero in a slow mode. Within a
    # word every position is written, and the next one overwrites it unless it is flagged.
    # That avoids a branch which the processor could not predict.
    count = np.uint64(0)
    words = flags.view(np.uint64)
    for word in range((n_inner + _WORD - 1) // _WORD):
        if words[word]:
            for byte in range(_WORD):
                i = _WORD * word + byte
                extrema[count] = i + 1
                count += np.uint64(flags[np.uint64(i)])
    return np.int64(count).item()


@compiled
def _mirror(x: np.ndarray, nearest: np.ndarray) -> tuple[int, np.ndarray, np.ndarray]:
    """Choose the axis of symmetry at the start of a signal, and what to mirror in it.

    ``nearest`` holds the first extrema. Returned are the axis, then the samples that
    extend the first extremum's envelope and the other one, nearest first.
    """
    same_kind = nearest[::2]
    other_kind = nearest[1::2]
    first = nearest[0]
    second = nearest[1]
    starts_with_maximum = x[first] > x[second]
    overshoots = x[0] <= x[second] if starts_with_maximum else x[0] >= x[second]
    if overshoots:  # the end point itself acts as an extremum of the other kind
        end_point = np.zeros(1, nearest.dtype)
        with_end = np.concatenate((end_point, other_kind[: _MIRRORED - 1]))
        return 0, same_kind[:_MIRRORED].copy(), with_end

    beyond_first = same_kind[1 : _MIRRORED + 1].copy()
    opposite = other_kind[:_MIRRORED].copy()
    # Mirror in the first extremum if both images then reach the start, else in the start.
    if min(beyond_first[-1], opposite[-1]) >= 2 * first:
        return first, beyond_first, opposite
    return 0, same_kind[:_MIRRORED].copy(), opposite


@compiled
def _gather_knots(
    x: np.ndarray,
    inner: np.ndarray,
    head_axis: int,
    head: np.ndarray,
    tail_axis: int,
    tail: np.ndarray,
    times: np.ndarray,
    values: np.ndarray,
) -> int:
    """Write one envelope's knots, and count them.

    ``head`` and ``tail`` are the samples to mirror at each end. ``tail`` and its axis
    count from the last sample.
    """
    last = len(x) - 1
    count = 0
    for i in head[::-1]:
        times[count] = 2 * head_axis - i
        values[count] = x[i]
        count += 1
    for i in inner:
        times[np.uint64(count)] = i
        values[np.uint64(count)] = x[np.uint64(i)]
        count += 1
    for i in tail:
        times[count] = last - (2 * tail_axis - i)
        values[count] = x[last - i]
        count += 1
    return count


@compiled
def sift(x: np.ndarray, n_siftings: int, workspace: Workspace) -> bool:
    """Turn a contiguous signal into its fastest mode, in place.

    Returns False, leaving ``x`` undefined, if it has too few extrema to hold a mode.
    """
    n_times = len(x)
    if n_times < FEWEST_SAMPLES:
        return False
    times = workspace.knots[0]
    values = workspace.knots[1]
    curvatures = workspace.knots[2]
    solver_work = workspace.knots[3:]
    envelopes = workspace.envelopes
    for _ in range(n_siftings):
        # 1. Find the extrema, and mirror the outer ones.
        count = _find_extrema(x, workspace.extrema, workspace.flags)
        if count < _FEWEST_EXTREMA:
            return False
        extrema = workspace.extrema[:count]
        n_outer = min(count, 2 * _MIRRORED + 1)
        from_start = extrema[:n_outer].astype(np.int64)
        from_end = n_times - 1 - extrema[::-1][:n_outer]
        head_axis, head_same, head_other = _mirror(x, from_start)
        tail_axis, tail_same, tail_other = _mirror(x[::-1], from_end)

        # 2. Draw an envelope through each kind; kind 0 is that of the first extremum.
        last_kind = (count - 1) % 2
        for kind in range(2):
            head = head_same if kind == 0 else head_other
            tail = tail_same if kind == last_kind else tail_other
            n = _gather_knots(
                x, extrema[kind::2], head_axis, head, tail_axis, tail, times, values
            )
            solve_curvatures(times[:n], values[:n], curvatures, solver_work)
            draw_spline(
                times[:n], values[:n], curvatures, workspace.ramp, envelopes[kind]
            )

        # 3. Subtract their mean.
        first_envelope = envelopes[0]
        second_envelope = envelopes[1]
        for i in range(n_times):
            x[i] -= 0.5 * (first_envelope[i] + second_envelope[i])
    return True
