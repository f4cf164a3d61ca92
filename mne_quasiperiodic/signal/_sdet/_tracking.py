"""The steps that all forms of SDET share: smoothing, and following peaks."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.fft import dctn, idctn
from scipy.linalg import solveh_banded
from scipy.ndimage import label, maximum_filter, minimum_filter
from scipy.signal import find_peaks

Smoother = Callable[[np.ndarray, float], np.ndarray]
Adjustment = Callable[
    [np.ndarray, tuple[int, ...], tuple[slice, ...], float], Sequence[int]
]

# In samples. It gives a maximum at the point itself a finite weight.
_LEAST_DISTANCE = 0.5


def ideal_low_pass(x: np.ndarray, cutoffs: np.ndarray) -> np.ndarray:
    """Keep an ellipsoid of frequencies, in cycles per sample; the ends are mirrored."""
    # Coefficient k of a cosine transform of n samples has k / (2 n) cycles per sample.
    relative_freqs = [
        np.arange(n) / (2 * n * cutoff)
        for n, cutoff in zip(x.shape, cutoffs, strict=True)
    ]
    squared_radius = sum(along**2 for along in np.ix_(*relative_freqs))
    coefficients = dctn(x)
    coefficients[squared_radius > 1] = 0
    return idctn(coefficients)


def hodrick_prescott(x: np.ndarray, stiffness: float) -> np.ndarray:
    """Return the trend that trades its error against ``stiffness`` times its bending."""
    if len(x) < 3:
        return x.copy()
    # Solving for the bending, not the trend, keeps a very stiff filter accurate. With D
    # for the second difference, the system is (D D' + I / stiffness) bending = D x.
    n_bends = len(x) - 2
    diagonals = np.outer([6 + 1 / stiffness, -4, 1], np.ones(n_bends))
    bending = solveh_banded(diagonals[:n_bends], np.diff(x, 2), lower=True)
    return x - np.convolve(bending, [1, -2, 1])


def hodrick_prescott_smoother(x: np.ndarray, cutoff: float) -> np.ndarray:
    """Return the trend that keeps half the amplitude at ``cutoff`` cycles per sample."""
    stiffness = 1 / (2 * np.sin(np.pi * min(cutoff, 0.5))) ** 4
    return hodrick_prescott(x, float(stiffness))


def local_maxima(x: np.ndarray) -> np.ndarray:
    """Return the inner maxima, one for each flat top, shape (n_maxima, x.ndim)."""
    if x.ndim == 1:
        peaks, _ = find_peaks(x)
        return peaks[:, None]
    is_inner = np.zeros(x.shape, bool)
    is_inner[(slice(1, -1),) * x.ndim] = True
    is_top = is_inner & (x == maximum_filter(x, 3)) & (x > minimum_filter(x, 3))
    # Touching samples share a label, and the first of each stands for them all.
    labelled, _ = label(is_top, np.ones((3,) * x.ndim))
    labels, first_samples = np.unique(labelled, return_index=True)
    return np.transpose(np.unravel_index(first_samples[labels > 0], x.shape))


def _box_around(
    point: Sequence[int], reach: Sequence[int], within: Sequence[slice]
) -> tuple[slice, ...]:
    """Return a slice for each axis that spans ``reach`` to both sides, within limits."""
    box = []
    for centre, half_width, limits in zip(point, reach, within, strict=True):
        start = max(centre - half_width, limits.start)
        stop = min(centre + half_width + 1, limits.stop)
        box.append(slice(start, stop))
    return tuple(box)


def _highest_in(x: np.ndarray, box: Sequence[slice]) -> tuple[int, ...]:
    """Return the index in ``x`` of the highest sample in a box."""
    part = x[tuple(box)]
    index = np.unravel_index(part.argmax(), part.shape)
    return tuple(int(i + side.start) for i, side in zip(index, box, strict=True))


def ascend(
    x: np.ndarray, point: tuple[int, ...], within: Sequence[slice]
) -> tuple[int, ...]:
    """Climb from neighbour to highest neighbour until none is higher."""
    if x.ndim == 1:  # the usual case, which needs no boxes
        (i,) = point
        (limits,) = within
        while True:
            left = x[max(i - 1, limits.start)]
            right = x[min(i + 1, limits.stop - 1)]
            if max(left, right) <= x[i]:
                return (i,)
            i += 1 if right > left else -1
    while True:
        neighbours = _box_around(point, (1,) * x.ndim, within)
        best = _highest_in(x, neighbours)
        if not x[best] > x[point]:
            return point
        point = best


def adjust_to_highest(
    x: np.ndarray, point: tuple[int, ...], box: tuple[slice, ...], height: float
) -> tuple[int, ...]:
    """Choose the highest sample in the box."""
    return _highest_in(x, box)


def adjust_by_weight(
    x: np.ndarray, point: tuple[int, ...], box: tuple[slice, ...], height: float
) -> tuple[int, ...]:
    """Choose the maximum that rises most above ``height`` for its distance."""
    maxima = local_maxima(x[box]) + [side.start for side in box]
    if not len(maxima):
        return _highest_in(x, box)
    distance = np.maximum(np.linalg.norm(maxima - point, axis=1), _LEAST_DISTANCE)
    rise = np.maximum(x[tuple(maxima.T)] - height, 0)
    weight = rise / distance
    best = np.lexsort((distance, -weight))[0]  # of equal weights, the nearest wins
    return tuple(maxima[best].tolist())


def track(
    stages: Sequence[np.ndarray],
    points: np.ndarray,
    reaches: Sequence[Sequence[int]],
    adjust: Adjustment,
    *,
    max_shift: int | None = None,
) -> np.ndarray:
    """Follow maxima of the first stage through the less smooth ones.

    At each stage a point is adjusted within a box of half-widths ``reaches``; before
    taking the highest sample, it first climbs. ``max_shift`` bounds how many samples it
    may move in all.
    """
    everywhere = tuple(slice(0, n) for n in stages[0].shape)
    out = points.copy()
    for row, start in zip(out, points.tolist(), strict=True):
        point = tuple(start)
        within = everywhere
        if max_shift is not None:
            within = _box_around(point, [max_shift] * len(point), everywhere)
        for before, stage, reach in zip(stages, stages[1:], reaches, strict=False):
            height = float(before[point])
            if adjust is adjust_to_highest:
                point = ascend(stage, point, within)
            box = _box_around(point, reach, within)
            adjusted = adjust(stage, point, box, height)
            point = tuple(np.ravel(adjusted))  # a user's function may return a number
        row[:] = point
    return out
