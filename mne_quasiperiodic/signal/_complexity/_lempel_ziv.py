"""Lempel-Ziv complexity, in time linear in the signal's length."""

import numpy as np
from numpy.typing import ArrayLike

from ..._utils.checks import as_series, check_integer
from ..._utils.compiling import compiled
from ..._utils.docs import fill_doc


def quantise(x: np.ndarray, n_levels: int) -> np.ndarray:
    """Return each sample's bin, among equal ones from the minimum to the maximum."""
    return np.minimum(
        ((x - x.min()) / np.ptp(x) * n_levels + 1e-9).astype(np.int64), n_levels - 1
    )


@compiled
def _edge(first: np.ndarray, edges: np.ndarray, state: int, symbol: int) -> int:
    """Return the row of ``edges`` that leaves a state by a symbol, or -1."""
    row = first[state]
    while row >= 0 and edges[row, 0] != symbol:
        row = edges[row, 2]
    return row


@compiled
def count_phrases(symbols: np.ndarray) -> int:
    """Count the phrases of Lempel and Ziv's 1976 parsing.

    A phrase grows for as long as it has occurred before. A suffix automaton tells where
    each substring first ends, so that no phrase has to be searched for.
    """
    n = len(symbols)
    nodes = np.zeros((3, 2 * n + 1), np.int32)
    link = nodes[0]
    length = nodes[1]
    earliest = nodes[2]
    first = np.full(2 * n + 1, -1, np.int32)
    edges = np.empty((3 * n + 1, 3), np.int32)  # symbol, target, the state's next edge
    link[0] = -1
    last = 0
    n_states = 1
    n_edges = 0
    for position, symbol in enumerate(symbols):
        new = n_states
        state = last
        row = -1
        n_states += 1
        length[new] = length[last] + 1
        earliest[new] = position
        while state >= 0:
            row = _edge(first, edges, state, symbol)
            if row >= 0:
                break
            edges[n_edges, 0] = symbol
            edges[n_edges, 1] = new
            edges[n_edges, 2] = first[state]
            first[state] = n_edges
            state = link[state]
            n_edges += 1
        last = new
        if state < 0:
            continue
        target = link[new] = edges[row, 1]
        if length[target] == length[state] + 1:
            continue
        twin = n_states
        n_states += 1
        length[twin] = length[state] + 1
        link[twin] = link[target]
        earliest[twin] = earliest[target]
        row = first[target]
        while row >= 0:
            edges[n_edges, 0], edges[n_edges, 1], edges[n_edges, 2] = (
                edges[row, 0],
                edges[row, 1],
                first[twin],
            )
            first[twin] = n_edges
            row = edges[row, 2]
            n_edges += 1
        while state >= 0:
            row = _edge(first, edges, state, symbol)
            if edges[row, 1] != target:
                break
            edges[row, 1] = twin
            state = link[state]
        link[target] = link[new] = twin
    count = 0
    state = 0
    for position, symbol in enumerate(symbols):
        state = edges[_edge(first, edges, state, symbol), 1]
        if earliest[state] == position:
            count = count + 1
            state = 0
    return count + (state != 0)


@fill_doc
def lempel_ziv(x: ArrayLike, *, n_levels: int = 100) -> float:
    """Return the normalised Lempel-Ziv complexity of a signal.

    Parameters
    ----------
    %(x_finite)s
    n_levels : int
        Number of equal bins, from the minimum to the maximum, that become symbols.

    Returns
    -------
    complexity : float
        ``k * log(n, n_levels) / n`` for ``k`` phrases in ``n`` samples. It is near 0 for
        a signal that repeats, and tends to 1 for long uniform noise.
    """
    x = as_series(x)
    n_phrases = count_phrases(quantise(x, check_integer("n_levels", n_levels, 2)))
    return float(n_phrases * np.log(len(x)) / np.log(n_levels) / len(x))
