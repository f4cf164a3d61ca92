"""Filling one gap by CCFA: as published, or with no weight on the gap."""

import numpy as np

from ..._utils.compiling import compiled
from .._ccfa import Weights, fit_polynomial, polynomial_pass

_BALANCE = 0.5  # the published chi, from which the exponential weights follow


@compiled
def _published_fill(
    x: np.ndarray, start: int, stop: int, order: int, degree: int
) -> np.ndarray:
    """Run the closed loop both ways over the windows that touch a bridged gap."""
    first = max(start - order + 1, 0)
    last = min(stop + order - 1, len(x))
    n_times = last - first
    order = min(order, n_times)
    weights = Weights(
        fit=np.ones(order),
        suppression=np.linspace(0, 1, order),
        recombination=_BALANCE ** np.arange(1.0, order + 1),
        source=_BALANCE**order,
        balance=_BALANCE,
    )
    axis = np.arange(float(n_times))
    reliability = np.ones(n_times)
    is_closed = np.ones(n_times, np.bool_)
    part = x[first:last].copy()
    reversed_part = part[::-1].copy()
    total = polynomial_pass(part, axis, reliability, is_closed, weights, degree)
    backward = polynomial_pass(
        reversed_part, axis, reliability, is_closed, weights, degree
    )
    total += backward[::-1]
    return total[start - first : stop - first] / 2


@compiled
def _weighted_fill(
    x: np.ndarray, known: np.ndarray, start: int, stop: int, order: int, degree: int
) -> np.ndarray:
    """Average the fits of the windows that span the gap, favouring the centred ones.

    The window grows if it would hold under two known samples for each coefficient.
    """
    least_order = stop - start + 2 * (degree + 1)
    order = min(max(order, least_order), len(x))
    axis = np.arange(float(order))
    fit = np.empty(order)
    work = np.empty((3, order))
    fit_sum = np.zeros(stop - start)
    share_sum = 0.0
    earliest = max(stop + 1 - order, 0)
    latest = min(start - 1, len(x) - order)
    for first in range(earliest, latest + 1):
        window = slice(first, first + order)
        fit_polynomial(axis, x[window], known[window], degree, fit, work)
        n_before = start - first
        n_after = first + order - stop
        share = float(n_before * n_after) ** 2
        fit_sum += share * fit[start - first : stop - first]
        share_sum += share
    return fit_sum / share_sum


def ccfa_fill(
    bridged: np.ndarray,
    known: np.ndarray,
    gap: tuple[int, int],
    order: int,
    degree: int,
    weighted: bool,
) -> np.ndarray:
    """Return the values for an inner gap of a signal whose gaps are straight bridges."""
    length = gap[1] - gap[0]
    reach = order + length + 2 * degree
    near = slice(max(gap[0] - reach, 0), gap[1] + reach)
    start = int(gap[0] - near.start)
    stop = int(gap[1] - near.start)
    offset = bridged[gap[0] - 1]
    x = bridged[near] - offset
    if weighted:
        values = _weighted_fill(
            x, known[near].astype(float), start, stop, order, degree
        )
    else:
        values = _published_fill(x, start, stop, order, degree)
    return offset + values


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
            if degree >= order:
                continue
            if weighted:
                fill = _weighted_fill(bridged, known, start, stop, order, degree)
            else:
                fill = _published_fill(bridged, start, stop, order, degree)
            errors[i, j] = np.sum((fill - truth[start:stop]) ** 2)
    return errors
