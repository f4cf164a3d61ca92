"""Lempel-Ziv complexity, in time linear in the signal's length."""

import numpy as np
from numpy.typing import ArrayLike

from ..._utils.checks import as_series, check_integer
from ..._utils.compiling import compiled
from ..._utils.docs import fill_doc

_ROUNDING = 1e-9  # bins, so that rounding error does not move a sample on a bin's edge

# An edge of the automaton leads by a symbol to a target state. The edges that leave one
# state form a linked list.
_EDGE = np.dtype([("symbol", np.int32), ("target", np.int32), ("next", np.int32)])
_NONE = -1  # in place of an edge or a state


def quantise(x: np.ndarray, n_levels: int) -> np.ndarray:
    """Return each sample's bin, among equal ones from the minimum to the maximum."""
    shares = (x - x.min()) / np.ptp(x)
    bins = (shares * n_levels + _ROUNDING).astype(np.int64)
    return np.minimum(bins, n_levels - 1)


@compiled
def _find_edge(
    first_edge: np.ndarray, edges: np.ndarray, state: int, symbol: int
) -> int:
    """Return the index of the edge that leaves a state by a symbol, or ``_NONE``."""
    edge = first_edge[state]
    while edge >= 0 and edges[edge]["symbol"] != symbol:
        edge = edges[edge]["next"]
    return edge


@compiled
def _suffix_automaton(symbols: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Build the automaton that accepts all substrings, one symbol at a time.

    A state stands for the substrings that end at the same positions, and state 0 for the
    empty one. Returned are each state's first edge, the edges, and the position at which
    each state's substrings first end.
    """
    most_states = 2 * len(symbols) + 1
    most_edges = 3 * len(symbols) + 1
    length = np.zeros(most_states, np.int32)  # of the state's longest substring
    link = np.zeros(most_states, np.int32)  # the state of its next shorter suffixes
    first_end = np.zeros(most_states, np.int32)
    first_edge = np.full(most_states, _NONE, np.int32)
    edges = np.empty(most_edges, _EDGE)
    link[0] = _NONE
    newest = 0  # the state of the whole sequence so far
    n_states = 1
    n_edges = 0
    for position, symbol in enumerate(symbols):
        state = newest
        newest = n_states
        n_states += 1
        length[newest] = length[state] + 1
        first_end[newest] = position

        # Each suffix that this symbol has never followed gets an edge to the new state.
        edge = _NONE
        while state >= 0:
            edge = _find_edge(first_edge, edges, state, symbol)
            if edge >= 0:
                break
            edges[n_edges]["symbol"] = symbol
            edges[n_edges]["target"] = newest
            edges[n_edges]["next"] = first_edge[state]
            first_edge[state] = n_edges
            n_edges += 1
            state = link[state]
        if state < 0:  # the symbol is new
            continue
        target = edges[edge]["target"]
        link[newest] = target
        if length[target] == length[state] + 1:
            continue

        # Only the target's shorter substrings end here too, so they move to a clone of it.
        clone = n_states
        n_states += 1
        length[clone] = length[state] + 1
        link[clone] = link[target]
        first_end[clone] = first_end[target]
        edge = first_edge[target]
        while edge >= 0:
            edges[n_edges]["symbol"] = edges[edge]["symbol"]
            edges[n_edges]["target"] = edges[edge]["target"]
            edges[n_edges]["next"] = first_edge[clone]
            first_edge[clone] = n_edges
            n_edges += 1
            edge = edges[edge]["next"]
        while state >= 0:
            edge = _find_edge(first_edge, edges, state, symbol)
            if edges[edge]["target"] != target:
                break
            edges[edge]["target"] = clone
            state = link[state]
        link[target] = clone
        link[newest] = clone
    return first_edge, edges, first_end


@compiled
def count_phrases(symbols: np.ndarray) -> int:
    """Count the phrases of Lempel and Ziv's 1976 parsing.

    A phrase grows for as long as it has occurred before. A suffix automaton tells where
    each substring first ends, so that no phrase has to be searched for.
    """
    first_edge, edges, first_end = _suffix_automaton(symbols)
    count = 0
    state = 0
    for position, symbol in enumerate(symbols):
        edge = _find_edge(first_edge, edges, state, symbol)
        state = edges[edge]["target"]
        if first_end[state] == position:  # the phrase has not occurred before
            count += 1
            state = 0
    if state != 0:  # the last phrase is unfinished
        count += 1
    return count


@fill_doc
def lempel_ziv(x: ArrayLike, *, n_levels: int = 100) -> float:
    """Return the normalised Lempel-Ziv complexity of a signal.

    It counts how many new patterns the signal holds (Lempel and Ziv 1976
    :footcite:`LempelZiv1976`), and is normalised as in Millecamps 2013
    :footcite:`Millecamps2013`.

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

    See Also
    --------
    entropy_rate : Another measure of how predictable a signal is.
    mne_quasiperiodic.gait.accelerometry_features : This and other features of a walk.

    Notes
    -----
    1. The signal is quantised into symbols.
    2. These are cut into phrases. Each is the shortest run of symbols that has not
       occurred before.
    3. The number of phrases is divided by its limit for a random sequence.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> import numpy as np
    >>> from mne_quasiperiodic.signal import lempel_ziv
    >>> round(lempel_ziv(np.sin(2 * np.pi * np.arange(5000) / 25)), 2)
    0.01
    >>> round(lempel_ziv(np.random.default_rng(0).uniform(size=5000)), 2)
    0.85
    """
    x = as_series(x)
    symbols = quantise(x, check_integer("n_levels", n_levels, 2))
    n_phrases = count_phrases(symbols)
    return float(n_phrases * np.log(len(x)) / np.log(n_levels) / len(x))
