"""Evaluating CCFA's fits between the samples."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from ..._utils.compiling import compiled
from ._loop import fit_polynomial


@compiled
def _mean_fit(
    times: np.ndarray, x: np.ndarray, new: np.ndarray, order: int, degree: int
) -> np.ndarray:
    """Average, at rising new times, the fits of the windows that span each of them.

    The new times join each window as samples of weight zero. A fit's share tapers
    towards its ends, so that the curve does not jump where a window stops.
    """
    total = np.zeros(len(new))
    mass = np.zeros(len(new))
    firsts = np.searchsorted(new, times[: len(x) - order + 1])
    lasts = np.searchsorted(new, times[order - 1 :], side="right")
    firsts[0] = 0
    lasts[-1] = len(new)
    size = order + (lasts - firsts).max()
    axis, values, weights, fit = np.zeros((4, size))
    work = np.empty((3, size))
    for start in range(len(firsts)):
        first = firsts[start]
        count = lasts[start] - firsts[start]
        n = order + count
        # The window's own first and last samples go at the ends, which set the scale.
        axis[0] = times[start]
        values[0] = x[start]
        weights[0] = 1.0
        for i in range(count):
            axis[1 + i] = new[first + i]
            values[1 + i] = 0.0
            weights[1 + i] = 0.0
        for i in range(1, order):
            axis[count + i] = times[start + i]
            values[count + i] = x[start + i]
            weights[count + i] = 1.0
        fit_polynomial(axis[:n], values[:n], weights[:n], degree, fit, work)
        for i in range(count):
            place = (axis[1 + i] - axis[0]) / (axis[n - 1] - axis[0])
            share = max(place * (1 - place), 1e-9)
            total[first + i] += share * fit[1 + i]
            mass[first + i] += share
    return total / mass


def ccfa_interpolate(
    times: np.ndarray,
    x: np.ndarray,
    new: np.ndarray,
    order: int,
    degree: int,
    denoise: bool,
) -> np.ndarray:
    """Return a finite 1-D signal at new times; through its samples unless denoised."""
    if len(x) < 2:
        return np.full(len(new), x[0])
    order = min(order, len(x))
    smooth = _mean_fit(times, x, new, order, degree)
    if denoise:
        return smooth
    rest = x - _mean_fit(times, x, times, order, degree)
    return smooth + PchipInterpolator(times, rest)(np.clip(new, times[0], times[-1]))
