"""Filling one gap by CCFA: as published, or with no weight on the gap."""

import numpy as np

from ..._utils.compiling import compiled
from .._ccfa import Weights, fit_polynomial, polynomial_pass


@compiled
def _published(
    x: np.ndarray, start: int, stop: int, order: int, degree: int
) -> np.ndarray:
    """Run the closed loop both ways over the windows that touch a bridged gap."""
    first = max(start - order + 1, 0)
    last = min(stop + order - 1, len(x))
    n = last - first
    order = min(order, n)
    omega = 0.5 ** np.arange(1.0, order + 1)
    weights = Weights(np.ones(order), np.linspace(0, 1, order), omega, 0.5**order, 0.5)
    axis = np.arange(float(n))
    beta = np.ones(n)
    closed = np.ones(n, np.bool_)
    part = x[first:last]
    both = polynomial_pass(part.copy(), axis, beta, closed, weights, degree)
    both += polynomial_pass(part[::-1].copy(), axis, beta, closed, weights, degree)[
        ::-1
    ]
    return both[start - first : stop - first] / 2


@compiled
def _weighted(
    x: np.ndarray, known: np.ndarray, start: int, stop: int, order: int, degree: int
) -> np.ndarray:
    """Average the fits of the windows that span the gap, favouring the centred ones.

    The window grows if it would hold under two known samples for each coefficient.
    """
    order = min(max(order, stop - start + 2 * degree + 2), len(x))
    axis = np.arange(float(order))
    fit = np.empty(order)
    work = np.empty((3, order))
    total = np.zeros(stop - start)
    mass = 0.0
    for first in range(max(stop + 1 - order, 0), min(start - 1, len(x) - order) + 1):
        part = slice(first, first + order)
        fit_polynomial(axis, x[part], known[part], degree, fit, work)
        share = float((start - first) * (first + order - stop)) ** 2
        total += share * fit[start - first : stop - first]
        mass += share
    return total / mass


def ccfa_fill(
    bridged: np.ndarray,
    known: np.ndarray,
    gap: tuple[int, int],
    order: int,
    degree: int,
    weighted: bool,
) -> np.ndarray:
    """Return the values for an inner gap of a signal whose gaps are straight bridges."""
    reach = order + gap[1] - gap[0] + 2 * degree
    near = slice(max(gap[0] - reach, 0), gap[1] + reach)
    offset = bridged[gap[0] - 1]
    start = int(gap[0] - near.start)
    stop = int(gap[1] - near.start)
    x = bridged[near] - offset
    if weighted:
        return offset + _weighted(
            x, known[near].astype(float), start, stop, order, degree
        )
    return offset + _published(x, start, stop, order, degree)


@compiled
def errors_on_grid(
    bridged: np.ndarray,
    truth: np.ndarray,
    start: int,
    stop: int,
    orders: np.ndarray,
    degrees: np.ndarray,
    weighted: bool,
) -> np.ndarray:
    """Return one gap's squared error for each order and degree; infinite if impossible."""
    errors = np.full((len(orders), len(degrees)), np.inf)
    known = np.ones(len(truth))
    known[start:stop] = 0
    for i, order in enumerate(orders):
        for j, degree in enumerate(degrees):
            if degree < order:
                if weighted:
                    fill = _weighted(bridged, known, start, stop, order, degree)
                else:
                    fill = _published(bridged, start, stop, order, degree)
                errors[i, j] = np.sum((fill - truth[start:stop]) ** 2)
    return errors
