"""The compiled loop of general CCFA.

The published sum over all the fits that cover a sample is a recursion: each window
multiplies what the sample has gathered by its reliability, then adds its own fit.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._utils.compiling import compiled

# As published, reliabilities are normalised if their product can be this low.
_ACCURACY = 1e-12

# The rows of the state, which has a column for each sample.
_VALUE = 0  # the sample, as corrected so far
_RELIABILITY = 1  # beta
_NORMALISED = 2  # the normalised reliability, beta with a tilde
_SUM = 3  # the weighted sum of the fits so far
_WEIGHT = 4  # the sum of their weights
_N_ROWS = 5

CurveFit = Callable[[np.ndarray, np.ndarray], np.ndarray]


class Weights(NamedTuple):
    """The settings of a window; each array runs from its first sample to its last."""

    fit: np.ndarray  # alpha
    suppression: np.ndarray  # epsilon
    recombination: np.ndarray  # omega, reversed
    source: float  # omega 0
    balance: float  # chi


@compiled
def fit_polynomial(
    axis: np.ndarray,
    values: np.ndarray,
    weights: np.ndarray,
    degree: int,
    out: np.ndarray,
    work: np.ndarray,
) -> bool:
    """Write the weighted least-squares polynomial; False if all weights are zero.

    Polynomials orthogonal under the weights come from Forsythe's recurrence, which
    stays accurate where normal equations do not. The degree is lowered if too few
    samples carry weight. ``work`` has shape (3, n) or wider.
    """
    n = len(values)
    position = work[0]  # from -1 to 1
    previous = work[1]  # the orthogonal polynomial of one degree less
    current = work[2]
    centre = (axis[0] + axis[n - 1]) / 2
    scale = 2 / (axis[n - 1] - axis[0])
    n_weighted = 0
    for i in range(n):
        position[i] = (axis[i] - centre) * scale
        previous[i] = 0.0
        current[i] = 1.0
        out[i] = 0.0
        if weights[i] > 0:
            n_weighted += 1
    previous_norm = 1.0
    for _ in range(min(degree + 1, n_weighted)):
        norm = 0.0
        moment = 0.0
        overlap = 0.0
        for i in range(n):
            weighted = weights[i] * current[i]
            norm += weighted * current[i]
            moment += weighted * current[i] * position[i]
            overlap += weighted * (values[i] - out[i])
        if not norm > 0:
            break
        coefficient = overlap / norm
        shift = moment / norm
        norm_ratio = norm / previous_norm
        # Add this polynomial's share of the fit, and step to the next degree.
        for i in range(n):
            value = current[i]
            out[i] += coefficient * value
            following = (position[i] - shift) * value - norm_ratio * previous[i]
            previous[i] = value
            current[i] = following
        previous_norm = norm
    return n_weighted > 0


@compiled
def _initial_state(
    x: np.ndarray, reliability: np.ndarray, weights: Weights
) -> np.ndarray:
    """Return the state before the first window, shape (_N_ROWS, n_times)."""
    order = len(weights.fit)
    lowest = reliability.min()
    exponent = 1.0  # eta
    if lowest**order <= _ACCURACY:
        exponent = 1 / ((1 - lowest) * (order - 1) + 1)
    state = np.empty((_N_ROWS, len(x)))
    for i in range(len(x)):
        is_known = reliability[i] > 0
        state[_VALUE, i] = x[i] if is_known else 0.0
        state[_RELIABILITY, i] = reliability[i]
        if exponent == 1:  # this spares a slow power
            state[_NORMALISED, i] = reliability[i]
        else:
            state[_NORMALISED, i] = reliability[i] ** exponent
        state[_WEIGHT, i] = weights.source if is_known else 0.0
        state[_SUM, i] = state[_WEIGHT, i] * state[_VALUE, i]
    return state


@compiled
def _absorb_fit(
    state: np.ndarray,
    is_closed: np.ndarray,
    start: int,
    fit: np.ndarray,
    weights: Weights,
) -> None:
    """Update the state with the fit of the window that begins at ``start``."""
    window = slice(start, start + len(fit))
    values = state[_VALUE, window]
    reliability = state[_RELIABILITY, window]
    normalised = state[_NORMALISED, window]
    fit_sum = state[_SUM, window]
    weight_sum = state[_WEIGHT, window]
    is_corrected = is_closed[window]
    counterweight_scale = 1 / (1 - weights.balance)
    for i in range(len(fit)):
        # 2. Add the fit to the sums.
        kept = weights.balance * reliability[i]
        share = weights.recombination[i] * (1 - kept) * counterweight_scale
        fit_sum[i] = normalised[i] * fit_sum[i] + share * fit[i]
        weight_sum[i] = normalised[i] * weight_sum[i] + share
        # 3. Correct the sample.
        if is_corrected[i]:
            values[i] = kept * values[i] + (1 - kept) * fit[i]
            reliability[i] = 1 - weights.suppression[i] * (1 - reliability[i])
            normalised[i] = 1 - weights.suppression[i] * (1 - normalised[i])


@compiled
def polynomial_pass(
    x: np.ndarray,
    axis: np.ndarray,
    reliability: np.ndarray,
    is_closed: np.ndarray,
    weights: Weights,
    degree: int,
) -> np.ndarray:
    """Run CCFA once from the first sample to the last, correcting where ``is_closed``."""
    order = len(weights.fit)
    state = _initial_state(x, reliability, weights)
    fit = np.empty(order)
    sample_weights = np.empty(order)
    work = np.empty((3, order))
    for start in range(len(x) - order + 1):
        # 1. Fit the window.
        window = slice(start, start + order)
        window_reliability = state[_RELIABILITY, window]
        for i in range(order):
            sample_weights[i] = weights.fit[i] * window_reliability[i]
        values = state[_VALUE, window]
        if fit_polynomial(axis[window], values, sample_weights, degree, fit, work):
            _absorb_fit(state, is_closed, start, fit, weights)
    return state[_SUM] / state[_WEIGHT]


def custom_pass(
    x: np.ndarray,
    reliability: np.ndarray,
    is_closed: np.ndarray,
    weights: Weights,
    curve_fit: CurveFit,
) -> np.ndarray:
    """Run CCFA once with a user's curve fit."""
    order = len(weights.fit)
    state = _initial_state(x, reliability, weights)
    for start in range(len(x) - order + 1):
        window = slice(start, start + order)
        sample_weights = weights.fit * state[_RELIABILITY, window]
        if not sample_weights.any():
            continue
        values = state[_VALUE, window].copy()
        fit = np.array(curve_fit(values, sample_weights), float)
        if fit.shape != (order,):
            raise ValueError(
                f"curve_fit must return the window's {order} values; got shape {fit.shape}."
            )
        _absorb_fit(state, is_closed, start, fit, weights)
    with np.errstate(invalid="ignore"):
        return state[_SUM] / state[_WEIGHT]
