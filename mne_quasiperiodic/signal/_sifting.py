"""The compiled inner loops of empirical mode decomposition.

Envelopes are cubic splines through the extrema. The ends are handled by mirroring two
extrema of each kind (Rilling, Flandrin and Goncalves 2003, "On empirical mode
decomposition and its algorithms").
"""

import numpy as np

from ._compile import compiled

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
    left, middle, right = x[:-2], x[1:-1], x[2:]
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
    return int(count)


@compiled
def _mirror(x: np.ndarray, nearest: np.ndarray) -> tuple[int, np.ndarray, np.ndarray]:
    """Choose the axis of symmetry at the start of a signal, and what to mirror in it.

    ``nearest`` holds the first extrema. Returned are the axis, then the samples that
    extend the first extremum's envelope and the other one, nearest first.
    """
    same, other = nearest[::2], nearest[1::2]
    first, second = nearest[0], nearest[1]
    overshoots = x[0] <= x[second] if x[first] > x[second] else x[0] >= x[second]
    if overshoots:  # the end point itself acts as an extremum
        with_end = np.concatenate((np.zeros(1, nearest.dtype), other[: _MIRRORED - 1]))
        return 0, same[:_MIRRORED].copy(), with_end
    beyond, opposite = same[1 : _MIRRORED + 1].copy(), other[:_MIRRORED].copy()
    if min(beyond[-1], opposite[-1]) >= 2 * first:
        return first, beyond, opposite
    return 0, same[:_MIRRORED].copy(), opposite  # the mirror image was too short


@compiled
def _curvatures(t: np.ndarray, y: np.ndarray, out: np.ndarray, work: np.ndarray) -> None:
    """Write the second derivatives of a not-a-knot spline (natural for 3 knots)."""
    n = len(t)
    if n == 3:
        bend = (y[2] - y[1]) / (t[2] - t[1]) - (y[1] - y[0]) / (t[1] - t[0])
        out[0], out[1], out[2] = 0.0, 3 * bend / (t[2] - t[0]), 0.0
        return
    # Tridiagonal elimination over the inner knots; the end conditions are folded into
    # the first and last rows.
    h_left = t[1] - t[0]
    slope_left = (y[1] - y[0]) / h_left
    ratio = solved = 0.0
    for i in range(1, n - 1):
        h = t[i + 1] - t[i]
        slope = (y[i + 1] - y[i]) / h
        lower, diagonal, upper = h_left, 2 * (h_left + h), h
        if i == 1:
            diagonal += h_left * (1 + h_left / h)
            upper -= h_left * h_left / h
        elif i == n - 2:
            diagonal += h * (1 + h / h_left)
            lower -= h * h / h_left
        pivot = 1 / (diagonal - lower * ratio)
        ratio = upper * pivot
        solved = (6 * (slope - slope_left) - lower * solved) * pivot
        work[i], out[i] = ratio, solved
        h_left, slope_left = h, slope
    for i in range(n - 3, 0, -1):
        solved = out[i] - work[i] * solved
        out[i] = solved
    out[0] = out[1] + (out[1] - out[2]) * (t[1] - t[0]) / (t[2] - t[1])
    growth = (t[n - 1] - t[n - 2]) / (t[n - 2] - t[n - 3])
    out[n - 1] = out[n - 2] + (out[n - 2] - out[n - 3]) * growth


@compiled
def _draw_spline(t: np.ndarray, y: np.ndarray, m: np.ndarray, out: np.ndarray) -> None:
    """Write a spline's value at every sample; ``out`` has ``_BLOCK`` spare ones."""
    n_times = len(out) - _BLOCK
    for i in range(len(t) - 1):
        start, stop = max(int(t[i]), 0), min(int(t[i + 1]), n_times)
        if start >= n_times:
            break
        h = t[i + 1] - t[i]
        inverse = 1 / h
        c0, c2 = y[i], 0.5 * m[i]
        c1 = (y[i + 1] - c0) * inverse - h * (2 * m[i] + m[i + 1]) * (1 / 6)
        c3 = (m[i + 1] - m[i]) * inverse * (1 / 6)
        shift = start - t[i]
        base = np.uint64(start)
        # Short pieces write a fixed count and let the next piece overwrite the excess,
        # which spares the processor a loop of unpredictable length.
        if stop - start < 8:
            for j in range(8):
                u = shift + j
                out[base + np.uint64(j)] = c0 + u * (c1 + u * (c2 + u * c3))
        else:
            for j in range(np.int32((stop - start + 16) & -16)):
                u = shift + np.int32(j)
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
        t[n], y[n] = 2 * head_axis - i, x[i]
        n += 1
    for i in inner:
        t[np.uint64(n)], y[np.uint64(n)] = i, x[np.uint64(i)]
        n += 1
    for i in tail:
        t[n], y[n] = last - (2 * tail_axis - i), x[last - i]
        n += 1
    return n


@compiled
def sift(x: np.ndarray, n_siftings: int) -> bool:
    """Turn a contiguous signal into its fastest mode, in place.

    Returns False, leaving ``x`` undefined, if it has too few extrema to hold a mode.
    """
    n_times = len(x)
    if n_times < 5:
        return False
    turns = np.empty(n_times + 8, np.int64)
    flags = np.zeros((n_times // 8 + 1) * 8, np.uint8)
    knots = np.empty((4, n_times // 2 + 2 * _MIRRORED + 1))
    envelopes = np.empty((2, n_times + _BLOCK))
    for _ in range(n_siftings):
        count = _find_turns(x, turns, flags)
        if count < 3:
            return False
        found = turns[:count]
        n_near = min(count, 2 * _MIRRORED + 1)
        head_axis, head_same, head_other = _mirror(x, found[:n_near].copy())
        tail_axis, tail_same, tail_other = _mirror(
            x[::-1], n_times - 1 - found[::-1][:n_near]
        )
        for kind in range(2):
            head = head_other if kind else head_same
            tail = tail_same if kind == (count - 1) % 2 else tail_other
            t, y, m, work = knots[0], knots[1], knots[2], knots[3]
            n = _gather_knots(x, found[kind::2], head_axis, head, tail_axis, tail, t, y)
            _curvatures(t[:n], y[:n], m, work)
            _draw_spline(t[:n], y[:n], m, envelopes[kind])
        one, two = envelopes[0], envelopes[1]
        for i in range(n_times):
            x[i] -= 0.5 * (one[i] + two[i])
    return True
