"""Evaluating CCFA's fits between the samples."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from ..._utils.compiling import compiled
from ._loop import fit_polynomial

_LEAST_SHARE = 1e-9  # of a fit at or beyond its window's end, where no other may reach


@compiled
def _mean_fit(
    times: np.ndarray, x: np.ndarray, new_times: np.ndarray, order: int, degree: int
) -> np.ndarray:
    """Average, at rising new times, the fits of the windows that span each of them.

    The new times join each window as samples of weight zero. A fit's share tapers
    towards its ends, so that the curve does not jump where a window stops.
    """
    fit_sum = np.zeros(len(new_times))
    share_sum = np.zeros(len(new_times))
    # Each window spans a range of the new times; the outer two take all that lie beyond.
    new_starts = np.searchsorted(new_times, times[: len(x) - order + 1])
    new_stops = np.searchsorted(new_times, times[order - 1 :], side="right")
    new_starts[0] = 0
    new_stops[-1] = len(new_times)
    most_points = order + (new_stops - new_starts).max()
    axis = np.zeros(most_points)
    values = np.zeros(most_points)
    weights = np.zeros(most_points)
    fit = np.zeros(most_points)
    work = np.empty((3, most_points))
    for start in range(len(new_starts)):
        first_new = new_starts[start]
        n_new = new_stops[start] - first_new
        n = order + n_new
        # The window's own first and last samples go at the ends, which set the scale.
        axis[0] = times[start]
        values[0] = x[start]
        weights[0] = 1.0
        for i in range(n_new):
            axis[1 + i] = new_times[first_new + i]
            values[1 + i] = 0.0
            weights[1 + i] = 0.0
        for i in range(1, order):
            axis[n_new + i] = times[start + i]
            values[n_new + i] = x[start + i]
            weights[n_new + i] = 1.0
        fit_polynomial(axis[:n], values[:n], weights[:n], degree, fit, work)
        for i in range(n_new):
            place = (axis[1 + i] - axis[0]) / (axis[n - 1] - axis[0])
            share = max(place * (1 - place), _LEAST_SHARE)
            fit_sum[first_new + i] += share * fit[1 + i]
            share_sum[first_new + i] += share
    return fit_sum / share_sum


def ccfa_interpolate(
    times: np.ndarray,
    x: np.ndarray,
    new_times: np.ndarray,
    order: int,
    degree: int,
    denoise: bool,
) -> np.ndarray:
    """Return a finite 1-D signal at new times; through its samples unless denoised."""
    if len(x) < 2:
        return np.full(len(new_times), x[0])
    order = min(order, len(x))
    smooth = _mean_fit(times, x, new_times, order, degree)
    if denoise:
        return smooth
    residuals = x - _mean_fit(times, x, times, order, degree)
    within_data = np.clip(new_times, times[0], times[-1])
    return smooth + PchipInterpolator(times, residuals)(within_data)
