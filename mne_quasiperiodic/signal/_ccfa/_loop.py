"""The compiled loop of general CCFA.

The published sum over all the fits that cover a sample is a recursion: each window
multiplies what the sample has gathered by its reliability, then adds its own fit.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._utils.compiling import compiled

_ACCURACY = 1e-12  # below this a product of reliabilities is normalised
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
    u = work[0]
    previous = work[1]
    current = work[2]
    centre = (axis[0] + axis[n - 1]) / 2
    scale = 2 / (axis[n - 1] - axis[0])
    n_weighted = 0
    for i in range(n):
        u[i] = (axis[i] - centre) * scale
        previous[i] = 0.0
        current[i] = 1.0
        out[i] = 0.0
        n_weighted += weights[i] > 0
    last_norm = 1.0
    for _ in range(min(degree + 1, n_weighted)):
        norm = moment = overlap = 0.0
        for i in range(n):
            weighted = weights[i] * current[i]
            norm += weighted * current[i]
            moment += weighted * current[i] * u[i]
            overlap += weighted * (values[i] - out[i])
        if not norm > 0:
            break
        coefficient = overlap / norm
        a = moment / norm
        b = norm / last_norm
        for i in range(n):
            now = current[i]
            out[i] += coefficient * now
            previous[i], current[i] = now, (u[i] - a) * now - b * previous[i]
        last_norm = norm
    return n_weighted > 0


@compiled
def _absorb(
    state: np.ndarray, closed: np.ndarray, start: int, fit: np.ndarray, weights: Weights
) -> None:
    """Take one window's fit into the rows that :func:`_initial_state` describes."""
    part = slice(start, start + len(fit))
    values = state[0, part]
    beta = state[1, part]
    tilde = state[2, part]
    total = state[3, part]
    mass = state[4, part]
    loops = closed[part]
    counter = 1 / (1 - weights.balance)
    for i in range(len(fit)):
        kept = weights.balance * beta[i]
        share = weights.recombination[i] * (1 - kept) * counter
        total[i] = tilde[i] * total[i] + share * fit[i]
        mass[i] = tilde[i] * mass[i] + share
        if loops[i]:
            values[i] = kept * values[i] + (1 - kept) * fit[i]
            beta[i] = 1 - weights.suppression[i] * (1 - beta[i])
            tilde[i] = 1 - weights.suppression[i] * (1 - tilde[i])


@compiled
def _initial_state(x: np.ndarray, beta: np.ndarray, weights: Weights) -> np.ndarray:
    """Return rows: the samples, their reliability, its normal form, and both sums."""
    order = len(weights.fit)
    lowest = beta.min()
    power = 1 / ((1 - lowest) * (order - 1) + 1) if lowest**order <= _ACCURACY else 1.0
    state = np.empty((5, len(x)))
    for i in range(len(x)):
        state[0, i] = x[i] if beta[i] > 0 else 0.0
        state[1, i] = beta[i]
        state[2, i] = beta[i] if power == 1 else beta[i] ** power
        state[4, i] = weights.source if beta[i] > 0 else 0.0
        state[3, i] = state[4, i] * state[0, i]
    return state


@compiled
def polynomial_pass(
    x: np.ndarray,
    axis: np.ndarray,
    beta: np.ndarray,
    closed: np.ndarray,
    weights: Weights,
    degree: int,
) -> np.ndarray:
    """Run CCFA once from the first sample to the last; ``closed`` is delta."""
    order = len(weights.fit)
    state = _initial_state(x, beta, weights)
    fit = np.empty(order)
    trust = np.empty(order)
    work = np.empty((3, order))
    for start in range(len(x) - order + 1):
        part = slice(start, start + order)
        current = state[1, part]
        for i in range(order):
            trust[i] = weights.fit[i] * current[i]
        if fit_polynomial(axis[part], state[0, part], trust, degree, fit, work):
            _absorb(state, closed, start, fit, weights)
    return state[3] / state[4]


def custom_pass(
    x: np.ndarray,
    beta: np.ndarray,
    closed: np.ndarray,
    weights: Weights,
    curve_fit: CurveFit,
) -> np.ndarray:
    """Run CCFA once with a user's curve fit."""
    order = len(weights.fit)
    state = _initial_state(x, beta, weights)
    for start in range(len(x) - order + 1):
        values, current = state[:2, start : start + order]
        if (trust := weights.fit * current).any():
            fit = np.array(curve_fit(values.copy(), trust), float)
            if fit.shape != (order,):
                raise ValueError(
                    f"curve_fit must return the window's {order} values; got shape {fit.shape}."
                )
            _absorb(state, closed, start, fit, weights)
    with np.errstate(invalid="ignore"):
        return state[3] / state[4]
