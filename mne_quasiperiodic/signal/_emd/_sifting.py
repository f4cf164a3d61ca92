"""The compiled inner loops of empirical mode decomposition.

Envelopes are cubic splines through the extrema. The ends are handled by mirroring two
extrema of each kind (Rilling, Flandrin and Goncalves 2003, "On empirical mode
decomposition and its algorithms").
"""

import numpy as np

from ..._utils.compiling import compiled

_MIRRORED = 2
_BLOCK = 64


@compiled
def _turns_with_plateaus(x: np.ndarray, turns: np.ndarray) -> int:
    """Write the extrema's positions, taking the middle of a flat top."""
    count = 0
    direction = 0
    level_since = 0
    for i in range(1, len(x)):
        if x[i] == x[i - 1]:
            continue
        heading = 1 if x[i] > x[i - 1] else -1
        if heading == -direction:
            turns[count] = int(np.rint((level_since + i - 1) / 2))
            count += 1
        direction = heading
        level_since = i
    return count


@compiled
def _find_turns(x: np.ndarray, turns: np.ndarray, flags: np.ndarray) -> int:
    """Write the positions of the extrema, which alternate in kind, and count them."""
    n_inner = len(x) - 2
    left = x[:-2]
    middle = x[1:-1]
    right = x[2:]
    ties = np.uint8(x[-1] == x[-2])
    for i in range(n_inner):  # no branches, so that it is vectorised
        flags[i] = (middle[i] > left[i]) != (right[i] > middle[i])
        ties |= np.uint8(middle[i] == left[i])
    if ties:
        return _turns_with_plateaus(x, turns)
    count = np.uint64(0)
    words = flags.view(np.uint64)
    for word in range((n_inner + 7) // 8):
        bits = words[word]
        if bits:
            for byte in range(8):
                turns[count] = 8 * word + byte + 1
                count += np.uint64(flags[np.uint64(8 * word + byte)])
    return np.int64(count).item()


@compiled
def _mirror(x: np.ndarray, nearest: np.ndarray) -> tuple[int, np.ndarray, np.ndarray]:
    """Choose the axis of symmetry at the start of a signal, and what to mirror in it.

    ``nearest`` holds the first extrema. Returned are the axis, then the samples that
    extend the first extremum's envelope and the other one, nearest first.
    """
    same = nearest[::2]
    other = nearest[1::2]
    first = nearest[0]
    second = nearest[1]
    overshoots = x[0] <= x[second] if x[first] > x[second] else x[0] >= x[second]
    if overshoots:  # the end point itself acts as an extremum
        with_end = np.concatenate((np.zeros(1, nearest.dtype), other[: _MIRRORED - 1]))
        return 0, same[:_MIRRORED].copy(), with_end
    beyond = same[1 : _MIRRORED + 1].copy()
    opposite = other[:_MIRRORED].copy()
    if min(beyond[-1], opposite[-1]) >= 2 * first:
        return first, beyond, opposite
    return 0, same[:_MIRRORED].copy(), opposite  # the mirror image was too short


@compiled
def _curvatures(
    t: np.ndarray, y: np.ndarray, out: np.ndarray, work: np.ndarray
) -> None:
    """Write the second derivatives of a not-a-knot spline (natural for 3 knots)."""
    n = len(t)
    width = work[0, : n - 1]
    slope = work[1, : n - 1]
    ratios = work[2]
    t_next = t[1:]
    y_next = y[1:]
    for i in range(n - 1):
        width[i] = t_next[i] - t[i]
        slope[i] = 6 * (y_next[i] - y[i]) / width[i]
    if n == 3:
        out[0] = 0.0
        out[1] = 0.5 * (slope[1] - slope[0]) / (t[2] - t[0])
        out[2] = 0.0
        return
    # The inner knots form a tridiagonal system, with the end conditions folded into its
    # first and last rows. It is eliminated from both ends at once, because each step
    # must wait for a division, and the processor can overlap two such chains.
    one = np.uint64(1)
    top = one
    bottom = np.uint64(n - 2)
    a = width[0]
    b = width[1]
    down = (b - a) / (a + 2 * b)
    upper = (slope[1] - slope[0]) * b / ((a + b) * (a + 2 * b))
    a = width[n - 2]
    b = width[n - 3]
    up = (b - a) / (a + 2 * b)
    lower = (slope[n - 2] - slope[n - 3]) * b / ((a + b) * (a + 2 * b))
    ratios[top] = down
    out[top] = upper
    ratios[bottom] = up
    out[bottom] = lower
    while top + one < bottom:
        top += one
        a = width[top - one]
        b = width[top]
        pivot = 1 / (2 * (a + b) - a * down)
        down = b * pivot
        upper = (slope[top] - slope[top - one] - a * upper) * pivot
        ratios[top] = down
        out[top] = upper
        if top + one < bottom:
            bottom -= one
            a = width[bottom]
            b = width[bottom - one]
            pivot = 1 / (2 * (a + b) - a * up)
            up = b * pivot
            lower = (slope[bottom] - slope[bottom - one] - a * lower) * pivot
            ratios[bottom] = up
            out[bottom] = lower
    upper = (upper - down * lower) / (1 - down * up)
    lower -= up * upper
    out[top] = upper
    out[bottom] = lower
    while top > one:
        top -= one
        out[top] = upper = out[top] - ratios[top] * upper
        if bottom < np.uint64(n - 2):
            bottom += one
            out[bottom] = lower = out[bottom] - ratios[bottom] * lower
    out[0] = out[1] + (out[1] - out[2]) * width[0] / width[1]
    out[n - 1] = out[n - 2] + (out[n - 2] - out[n - 3]) * width[n - 2] / width[n - 3]


@compiled
def _draw_spline(
    t: np.ndarray, y: np.ndarray, m: np.ndarray, ramp: np.ndarray, out: np.ndarray
) -> None:
    """Write a spline's value at every sample; ``out`` has ``_BLOCK`` spare ones."""
    n_times = len(out) - _BLOCK
    for i in range(len(t) - 1):
        start = max(int(t[i]), 0)
        stop = min(int(t[i + 1]), n_times)
        if start >= n_times:
            break
        h = t[i + 1] - t[i]
        inverse = 1 / h
        c0 = y[i]
        c2 = 0.5 * m[i]
        c1 = (y[i + 1] - c0) * inverse - h * (2 * m[i] + m[i + 1]) * (1 / 6)
        c3 = (m[i + 1] - m[i]) * inverse * (1 / 6)
        shift = start - t[i]
        base = np.uint64(start)
        # Whole vectors are written, and the next piece overwrites the excess: that
        # spares the processor a remainder loop of unpredictable length.
        for j in range((stop - start + 15) & -16):
            u = shift + ramp[np.uint64(j)]
            out[base + np.uint64(j)] = c0 + u * (c1 + u * (c2 + u * c3))


@compiled
def _gather_knots(
    x: np.ndarray,
    inner: np.ndarray,
    head_axis: int,
    head: np.ndarray,
    tail_axis: int,
    tail: np.ndarray,
    t: np.ndarray,
    y: np.ndarray,
) -> int:
    """Write one envelope's knots; ``tail`` and its axis count from the last sample."""
    last = len(x) - 1
    n = 0
    for i in head[::-1]:
        t[n] = 2 * head_axis - i
        y[n] = x[i]
        n += 1
    for i in inner:
        t[np.uint64(n)] = i
        y[np.uint64(n)] = x[np.uint64(i)]
        n += 1
    for i in tail:
        t[n] = last - (2 * tail_axis - i)
        y[n] = x[last - i]
        n += 1
    return n


def make_workspace(n_times: int) -> tuple[np.ndarray, ...]:
    """Return the scratch arrays for :func:`sift`, to be used again for each mode."""
    return (
        np.empty(n_times + 8, np.int32),
        np.zeros((n_times // 8 + 1) * 8, np.uint8),
        np.empty((6, n_times // 2 + 2 * _MIRRORED + 1)),
        np.empty((2, n_times + _BLOCK)),
        np.arange(n_times + _BLOCK, dtype=float),
    )


@compiled
def sift(x: np.ndarray, n_siftings: int, workspace: tuple[np.ndarray, ...]) -> bool:
    """Turn a contiguous signal into its fastest mode, in place.

    Returns False, leaving ``x`` undefined, if it has too few extrema to hold a mode.
    """
    n_times = len(x)
    if n_times < 5:
        return False
    turns, flags, knots, envelopes, ramp = workspace
    for _ in range(n_siftings):
        count = _find_turns(x, turns, flags)
        if count < 3:
            return False
        found = turns[:count]
        n_near = min(count, 2 * _MIRRORED + 1)
        head_axis, head_same, head_other = _mirror(x, found[:n_near].astype(np.int64))
        tail_axis, tail_same, tail_other = _mirror(
            x[::-1], n_times - 1 - found[::-1][:n_near]
        )
        for kind in range(2):
            head = head_other if kind else head_same
            tail = tail_same if kind == (count - 1) % 2 else tail_other
            t = knots[0]
            y = knots[1]
            m = knots[2]
            work = knots[3:]
            n = _gather_knots(x, found[kind::2], head_axis, head, tail_axis, tail, t, y)
            _curvatures(t[:n], y[:n], m, work)
            _draw_spline(t[:n], y[:n], m, ramp, envelopes[kind])
        one = envelopes[0]
        two = envelopes[1]
        for i in range(n_times):
            x[i] -= 0.5 * (one[i] + two[i])
    return True
