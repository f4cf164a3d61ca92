"""Autoregressive models of series with holes."""

import numpy as np
from scipy.linalg import cholesky, solve_toeplitz, solve_triangular, toeplitz

_BLOCK = 400  # samples whitened together; the dependence between blocks is ignored


def autocorrelation(x: np.ndarray, order: int) -> np.ndarray:
    """Return lags 0 to ``order`` of a centred series whose holes are zero."""
    products = np.array([x[lag:] @ x[: max(len(x) - lag, 0)] for lag in range(order + 1)])
    return products / products[0] if products[0] > 0 else np.eye(order + 1)[0]


def _continue(correlation: np.ndarray, n_lags: int) -> np.ndarray:
    """Extend an autocorrelation as the autoregressive model that has it would."""
    order = len(correlation) - 1
    coefficients = solve_toeplitz(correlation[:-1], correlation[1:])[::-1]
    out = np.r_[correlation, np.zeros(n_lags)]
    for lag in range(order + 1, n_lags):
        out[lag] = coefficients @ out[lag - order : lag]
    return out[:n_lags]


def whiten(values: np.ndarray, times: np.ndarray, correlation: np.ndarray) -> np.ndarray:
    """Decorrelate rows of (n_rows, n_columns) that were seen at rising integer times."""
    longest = min(int(times[-1] - times[0]) + 1, _BLOCK)
    covariance = toeplitz(_continue(correlation, longest))
    out = np.empty_like(values)
    blocks = (times - times[0]) // _BLOCK
    for block in np.unique(blocks):
        rows = np.flatnonzero(blocks == block)
        lags = times[rows] - times[rows[0]]
        factor = cholesky(covariance[np.ix_(lags, lags)], lower=True)
        out[rows] = solve_triangular(factor, values[rows], lower=True)
    return out
