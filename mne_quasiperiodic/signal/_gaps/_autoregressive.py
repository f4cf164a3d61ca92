"""Filling gaps by least squares under an autoregressive model.

The model reaches back over a whole cycle, so a gap takes the shape of its neighbours.
It is fitted near the gap, and predicts in both directions of time.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.sparse import csc_array

_NEAR, _FAR = 6, 40  # lags next to each other, then lags spread over the reach
_REACH = 1.15  # periods that the model spans
_CONTEXT = 12  # reaches on each side
_MOST_ROWS = 1000
_MOST_UNKNOWN = 600
_ROUNDS = 5
_RIDGE = 1e-10


def _solve(normal: np.ndarray, right: np.ndarray) -> np.ndarray:
    normal[np.diag_indices_from(normal)] += _RIDGE * normal.diagonal().mean() + 1e-300
    return cho_solve(cho_factor(normal, check_finite=False), right, check_finite=False)


def _rows(x: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """Index samples with their pasts, and with their futures, shape (n_rows, n_lags)."""
    step = -(-(len(x) - lags[-1]) // _MOST_ROWS)
    ends = np.arange(lags[-1], len(x), step)[:, None]
    return np.r_[ends - lags, ends - lags[-1] + lags]


def _fit(rows: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the taps of the prediction error, and its mean."""
    means = rows.mean(axis=0)
    rows = rows - means
    products = rows.T @ rows
    taps = np.r_[1, -_solve(products[1:, 1:], products[1:, 0])]
    return taps, float(taps @ means)


def _interpolate(
    x: np.ndarray, lags: np.ndarray, taps: np.ndarray, mean: float
) -> np.ndarray:
    """Choose the missing samples so that the prediction errors are least."""
    missing = np.flatnonzero(np.isnan(x))
    out = np.nan_to_num(x)
    normal = np.zeros((len(missing),) * 2)
    right = np.zeros(len(missing))
    n_rows = len(x) - lags[-1]
    for offsets in (lags[-1] - lags, lags):
        errors = sum(
            tap * out[o : o + n_rows] for o, tap in zip(offsets, taps, strict=True)
        )
        rows = missing[:, None] - offsets
        column, tap = np.nonzero((rows >= 0) & (rows < n_rows))
        design = csc_array(
            (taps[tap], (rows[column, tap], column)), (n_rows, len(missing))
        )
        normal += (design.T @ design).toarray()
        right += design.T @ (mean - errors)
    out[missing] = _solve(normal, right)
    return out


def _around(gap: tuple[int, int], width: int) -> slice:
    return slice(max(gap[0] - width, 0), gap[1] + width)


def autoregressive_fill(
    x: np.ndarray, guess: np.ndarray, gap: tuple[int, int], period: float
) -> np.ndarray:
    """Return the values for a gap; ``guess`` is ``x`` with all its gaps roughly filled.

    With enough unbroken signal nearby, the model is fitted to that alone. Otherwise fit
    and fill take turns, starting from the guess. With hardly any signal, the guess stays.
    """
    offset = x[gap[0] - 1]
    x = x - offset
    guess = guess - offset
    reach = max(round(_REACH * period), 12)
    context = _around(gap, max(_CONTEXT * reach, 400))
    reach = min(reach, int(np.isfinite(x[context]).sum()) // 4)
    if reach < 3:
        return offset + guess[gap[0] : gap[1]]
    spread = np.linspace(0, reach, _FAR + 1).round().astype(int)
    lags = np.union1d(np.arange(min(_NEAR, reach) + 1), spread)
    rows = x[context][_rows(x[context], lags)]
    whole = rows[np.isfinite(rows).all(axis=1)]
    if len(whole) >= 10 * len(lags):
        near = _around(gap, 2 * reach)
        filled = _interpolate(x[near], lags, *_fit(whole))
    else:
        width = _CONTEXT * reach
        while (
            width > 3 * reach and np.isnan(x[_around(gap, width)]).sum() > _MOST_UNKNOWN
        ):
            width -= reach
        near = _around(gap, width)
        index = _rows(x[near], lags)
        filled = guess[near]
        index = index[np.isfinite(x[near][index[:, 0]])]
        for _ in range(_ROUNDS if len(index) > 2 * len(lags) else 0):
            filled = _interpolate(x[near], lags, *_fit(filled[index]))
    return offset + filled[gap[0] - near.start : gap[1] - near.start]
