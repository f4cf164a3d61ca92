"""Filling gaps by least squares under an autoregressive model.

The model reaches back over a whole cycle, so a gap takes the shape of its neighbours.
It is fitted near the gap, and predicts in both directions of time.
"""

import math

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.sparse import csc_array

# The model's reach is its longest lag.
_REACH = 1.15  # periods
_USUAL_LEAST_REACH = 12  # samples, if there is enough signal
_LEAST_REACH = 3  # samples; with less, no model is fitted
_KNOWN_REACHES = 4  # the reach is cut until the known samples nearby span this many
_ADJACENT_LAGS = 6  # the first lags, which are all in the model
_SPREAD_LAGS = 40  # further lags, spread evenly over the reach

_CONTEXT = 12  # reaches on each side of a gap to which the model is fitted
_LEAST_CONTEXT = 400  # samples on each side
_MOST_ROWS = 1000  # equations for each direction of time; more are thinned out
_AMPLE_ROWS = 10  # unbroken equations for each lag, with which no guess is needed
_FEWEST_ROWS = 2  # equations for each lag; with fewer, the guess stays

# When fit and fill take turns
_ROUNDS = 5
# At most this many missing samples are solved for at once, if the context allows.
_MOST_UNKNOWN = 600
_NARROWEST_CONTEXT = 3  # reaches on each side

_RIDGE = 1e-10  # of the mean diagonal; keeps the equations of a pure tone solvable
_TINY = 1e-300  # does the same for a signal of zeros


def _solve_normal_equations(matrix: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Solve a symmetric system, after adding a slight ridge to ``matrix`` in place."""
    matrix[np.diag_indices_from(matrix)] += _RIDGE * matrix.diagonal().mean() + _TINY
    factor = cho_factor(matrix, check_finite=False)
    return cho_solve(factor, target, check_finite=False)


def _lagged_indices(n_times: int, lags: np.ndarray) -> np.ndarray:
    """Index samples with their pasts, and with their futures, shape (n_rows, n_lags)."""
    reach = lags[-1]
    step = math.ceil((n_times - reach) / _MOST_ROWS)
    ends = np.arange(reach, n_times, step)[:, None]
    with_past = ends - lags
    with_future = ends - reach + lags
    return np.r_[with_past, with_future]


def _fit_model(rows: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the taps of the prediction error, and its mean."""
    means = rows.mean(axis=0)
    rows = rows - means
    products = rows.T @ rows
    coefficients = _solve_normal_equations(products[1:, 1:], products[1:, 0])
    taps = np.r_[1, -coefficients]
    return taps, float(taps @ means)


def _interpolate(
    x: np.ndarray, lags: np.ndarray, taps: np.ndarray, mean_error: float
) -> np.ndarray:
    """Choose the missing samples so that the prediction errors are least."""
    missing = np.flatnonzero(np.isnan(x))
    out = np.nan_to_num(x)
    matrix = np.zeros((len(missing), len(missing)))
    target = np.zeros(len(missing))
    reach = lags[-1]
    n_rows = len(x) - reach
    for offsets in (reach - lags, lags):  # predicting forwards, then backwards
        # These are the errors while all missing samples are zero.
        errors = np.zeros(n_rows)
        for offset, tap in zip(offsets, taps, strict=True):
            errors += tap * out[offset : offset + n_rows]
        # Each missing sample enters one error through each tap.
        rows = missing[:, None] - offsets
        columns, tap_numbers = np.nonzero((rows >= 0) & (rows < n_rows))
        places = (rows[columns, tap_numbers], columns)
        design = csc_array((taps[tap_numbers], places), (n_rows, len(missing)))
        matrix += (design.T @ design).toarray()
        target += design.T @ (mean_error - errors)
    out[missing] = _solve_normal_equations(matrix, target)
    return out


def _around(gap: tuple[int, int], width: int) -> slice:
    return slice(max(gap[0] - width, 0), gap[1] + width)


def _solvable_context(x: np.ndarray, gap: tuple[int, int], reach: int) -> slice:
    """Narrow the context of a gap until it holds few enough missing samples."""
    width = _CONTEXT * reach
    while width > _NARROWEST_CONTEXT * reach:
        if np.isnan(x[_around(gap, width)]).sum() <= _MOST_UNKNOWN:
            break
        width -= reach
    return _around(gap, width)


def _refine_guess(x: np.ndarray, guess: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """Fit the model to the filled signal and fill it anew, in turns."""
    indices = _lagged_indices(len(x), lags)
    predicts_known_sample = np.isfinite(x[indices[:, 0]])
    indices = indices[predicts_known_sample]
    if len(indices) <= _FEWEST_ROWS * len(lags):
        return guess
    filled = guess
    for _ in range(_ROUNDS):
        taps, mean_error = _fit_model(filled[indices])
        filled = _interpolate(x, lags, taps, mean_error)
    return filled


def autoregressive_fill(
    x: np.ndarray, guess: np.ndarray, gap: tuple[int, int], period: float
) -> np.ndarray:
    """Return the values for a gap; ``guess`` is ``x`` with all its gaps roughly filled.

    With enough unbroken signal nearby, the model is fitted to that alone. Otherwise fit
    and fill take turns, starting from the guess. With hardly any signal, the guess stays.
    """
    start, stop = gap
    offset = x[start - 1]
    x = x - offset
    guess = guess - offset

    reach = max(round(_REACH * period), _USUAL_LEAST_REACH)
    context = x[_around(gap, max(_CONTEXT * reach, _LEAST_CONTEXT))]
    n_known = int(np.isfinite(context).sum())
    reach = min(reach, n_known // _KNOWN_REACHES)
    if reach < _LEAST_REACH:
        return offset + guess[start:stop]
    adjacent_lags = np.arange(min(_ADJACENT_LAGS, reach) + 1)
    spread_lags = np.linspace(0, reach, _SPREAD_LAGS + 1).round().astype(int)
    lags = np.union1d(adjacent_lags, spread_lags)

    rows = context[_lagged_indices(len(context), lags)]
    unbroken_rows = rows[np.isfinite(rows).all(axis=1)]
    if len(unbroken_rows) >= _AMPLE_ROWS * len(lags):
        near = _around(gap, 2 * reach)
        taps, mean_error = _fit_model(unbroken_rows)
        filled = _interpolate(x[near], lags, taps, mean_error)
    else:
        near = _solvable_context(x, gap, reach)
        filled = _refine_guess(x[near], guess[near], lags)
    return offset + filled[start - near.start : stop - near.start]
