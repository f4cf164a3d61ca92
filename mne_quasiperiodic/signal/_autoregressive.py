"""Autoregressive models of series with holes."""

import numpy as np
from scipy.linalg import cholesky, solve_triangular, toeplitz

_BLOCK = 400  # samples whitened together; the dependence between blocks is ignored


def reflection_coefficients(x: np.ndarray, known: np.ndarray, order: int) -> np.ndarray:
    """Fit a centred series by Burg's method, using only unbroken known stretches."""
    forward = backward = np.where(known, x, 0)
    coefficients = np.zeros(order)
    for i in range(min(order, len(x) - 1)):
        forward, backward, known = forward[1:], backward[:-1], known[1:] & known[:-1]
        energy = np.sum((forward**2 + backward**2)[known])
        if energy == 0:
            break
        k = coefficients[i] = 2 * np.sum((forward * backward)[known]) / energy
        forward, backward = forward - k * backward, backward - k * forward
    return coefficients


def autocorrelation(reflections: np.ndarray, n_lags: int) -> np.ndarray:
    """Return the model's autocorrelation from lag zero on, by Levinson's recursion."""
    out = np.r_[1.0, np.zeros(n_lags + len(reflections))]
    predictor, variance = np.zeros(0), 1.0
    for lag, k in enumerate(np.clip(reflections, -0.995, 0.995), 1):
        out[lag] = k * variance + predictor @ out[lag - 1 : 0 : -1]
        predictor = np.r_[predictor - k * predictor[::-1], k]
        variance *= 1 - k * k
    for lag in range(len(predictor) + 1, n_lags):
        out[lag] = predictor[::-1] @ out[lag - len(predictor) : lag]
    return out[:n_lags]


def whiten(
    values: np.ndarray, times: np.ndarray, reflections: np.ndarray
) -> np.ndarray:
    """Decorrelate rows of (n_rows, n_columns) that were seen at rising integer times."""
    longest = min(int(times[-1] - times[0]) + 1, _BLOCK)
    covariance = toeplitz(autocorrelation(reflections, longest))
    out = np.empty_like(values)
    blocks = (times - times[0]) // _BLOCK
    for block in np.unique(blocks):
        rows = np.flatnonzero(blocks == block)
        lags = times[rows] - times[rows[0]]
        factor = cholesky(covariance[np.ix_(lags, lags)], lower=True)
        out[rows] = solve_triangular(factor, values[rows], lower=True)
    return out
