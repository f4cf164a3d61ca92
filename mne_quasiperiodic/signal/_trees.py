"""Walking down decision trees."""

import numpy as np

from ._compile import compiled


@compiled
def mean_votes(
    flat: np.ndarray,
    bases: np.ndarray,
    roots: np.ndarray,
    children: np.ndarray,
    offsets: np.ndarray,
    thresholds: np.ndarray,
    votes: np.ndarray,
) -> np.ndarray:
    """Average the trees' leaves; a node tests ``flat[base + offsets[node]]`` for each base."""
    out = np.zeros((len(bases), votes.shape[1]))
    for root in roots:
        for i, base in enumerate(bases):
            node = root
            while children[node, 0] >= 0:
                node = children[
                    node, int(flat[base + offsets[node]] > thresholds[node])
                ]
            for k in range(votes.shape[1]):
                out[i, k] += votes[children[node, 1], k]
    return out / len(roots)
