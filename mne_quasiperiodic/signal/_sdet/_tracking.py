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


def ideal_low_pass(x: np.ndarray, cutoffs: np.ndarray) -> np.ndarray:
    """Keep an ellipsoid of frequencies, in cycles per sample; the ends are mirrored."""
    axes = np.ix_(
        *(np.arange(n) / (2 * n * c) for n, c in zip(x.shape, cutoffs, strict=True))
    )
    return idctn(dctn(x) * (sum(axis**2 for axis in axes) <= 1))


def hodrick_prescott(x: np.ndarray, stiffness: float) -> np.ndarray:
    """Return the trend that trades its error against ``stiffness`` times its bending."""
    if len(x) < 3:
        return x.copy()
    # Solving for the bending, not the trend, keeps a very stiff filter accurate.
    bands = np.outer([6 + 1 / stiffness, -4, 1], np.ones(len(x) - 2))[: len(x) - 2]
    return x - np.convolve(solveh_banded(bands, np.diff(x, 2), lower=True), [1, -2, 1])


def stiffness_for(cutoff: float) -> float:
    """Return the stiffness that passes half the amplitude at cycles per sample."""
    return float(1 / (2 * np.sin(np.pi * min(cutoff, 0.5))) ** 4)


def local_maxima(x: np.ndarray) -> np.ndarray:
    """Return the inner maxima, one for each flat top, shape (n_maxima, x.ndim)."""
    if x.ndim == 1:
        return find_peaks(x)[0][:, None]
    inner = np.zeros(x.shape, bool)
    inner[(slice(1, -1),) * x.ndim] = True
    tops = inner & (x == maximum_filter(x, 3)) & (x > minimum_filter(x, 3))
    names, firsts = np.unique(label(tops, np.ones((3,) * x.ndim))[0], return_index=True)
    return np.transpose(np.unravel_index(firsts[names > 0], x.shape))


def _box(
    point: Sequence[int], reach: Sequence[int], within: Sequence[slice]
) -> tuple[slice, ...]:
    return tuple(
        slice(max(p - r, w.start), min(p + r + 1, w.stop))
        for p, r, w in zip(point, reach, within, strict=True)
    )


def _top(x: np.ndarray, box: Sequence[slice]) -> tuple[int, ...]:
    part = x[tuple(box)]
    index = np.unravel_index(part.argmax(), part.shape)
    return tuple(int(i + side.start) for i, side in zip(index, box, strict=True))


def ascend(
    x: np.ndarray, point: tuple[int, ...], within: Sequence[slice]
) -> tuple[int, ...]:
    """Climb from neighbour to highest neighbour until none is higher."""
    if x.ndim == 1:
        (i,) = point
        (side,) = within
        while True:
            left = x[max(i - 1, side.start)]
            right = x[min(i + 1, side.stop - 1)]
            if max(left, right) <= x[i]:
                return (i,)
            i += 1 if right > left else -1
    while x[higher := _top(x, _box(point, (1,) * x.ndim, within))] > x[point]:
        point = higher
    return point


def highest(
    x: np.ndarray, point: tuple[int, ...], box: tuple[slice, ...], height: float
) -> tuple[int, ...]:
    """Choose the highest sample in the box."""
    return _top(x, box)


def weighted(
    x: np.ndarray, point: tuple[int, ...], box: tuple[slice, ...], height: float
) -> tuple[int, ...]:
    """Choose the maximum that rises most above ``height`` for its distance."""
    maxima = local_maxima(x[box]) + [side.start for side in box]
    if not len(maxima):
        return _top(x, box)
    distance = np.maximum(np.linalg.norm(maxima - point, axis=1), 0.5)
    rise = np.maximum(x[tuple(maxima.T)] - height, 0)
    return tuple(maxima[np.lexsort((distance, -rise / distance))[0]].tolist())


def track(
    stages: Sequence[np.ndarray],
    points: np.ndarray,
    reaches: Sequence[Sequence[int]],
    adjust: Adjustment,
    *,
    leash: int | None = None,
) -> np.ndarray:
    """Follow maxima of the first stage through the less smooth ones.

    At each stage a point is adjusted within a box of half-widths ``reaches``; before
    taking the highest sample, it first climbs. ``leash`` bounds how far it may go in all.
    """
    whole = [slice(0, n) for n in stages[0].shape]
    out = points.copy()
    for row, start in zip(out, points.tolist(), strict=True):
        point = tuple(start)
        within = whole if leash is None else _box(point, [leash] * len(point), whole)
        for before, stage, reach in zip(stages, stages[1:], reaches, strict=False):
            height = float(before[point])
            if adjust is highest:
                point = ascend(stage, point, within)
            point = tuple(
                np.ravel(adjust(stage, point, _box(point, reach, within), height))
            )
        row[:] = point
    return out
