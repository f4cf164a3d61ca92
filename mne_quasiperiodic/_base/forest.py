"""A fitted random forest as plain arrays, which any release can store and read."""

from typing import Any

import numpy as np

from .._utils.compiling import compiled

Forest = dict[str, np.ndarray]


def export_forest(model: Any, n_classes: int | None = None) -> Forest:
    """Join the trees of a fitted scikit-learn forest classifier into one node table.

    With ``n_classes``, its labels are numbers below that, and each gets a column of votes.
    """
    trees = [estimator.tree_ for estimator in model.estimators_]
    roots = np.cumsum([0] + [tree.node_count for tree in trees[:-1]])
    children = np.concatenate(
        [
            np.c_[t.children_left, t.children_right]
            + root * (t.children_left >= 0)[:, None]
            for t, root in zip(trees, roots, strict=True)
        ]
    )
    leaves = children[:, 0] < 0
    votes = np.concatenate([tree.value[:, 0] for tree in trees])[leaves]
    children[leaves, 1] = np.arange(len(votes))  # a leaf points to its row of votes
    if n_classes is not None:
        votes = votes @ np.eye(n_classes)[model.classes_]
    return {
        "classes": model.classes_,
        "roots": roots,
        "children": children,
        "feature": np.concatenate([tree.feature for tree in trees]),
        "threshold": np.concatenate([tree.threshold for tree in trees]),
        "votes": (votes / votes.sum(axis=1, keepdims=True)).astype(np.float32),
    }


@compiled
def _mean_votes(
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


def patch_probabilities(
    forest: Forest, flat: np.ndarray, bases: np.ndarray, offsets: np.ndarray
) -> np.ndarray:
    """Return the class probabilities of samples whose features are ``flat[base + offsets]``."""
    tested = offsets[np.maximum(forest["feature"], 0)]
    return _mean_votes(
        flat,
        bases,
        forest["roots"],
        forest["children"],
        tested,
        forest["threshold"],
        forest["votes"],
    )


def forest_probabilities(forest: Forest, features: np.ndarray) -> np.ndarray:
    """Return the class probabilities, shape (n_samples, n_classes)."""
    n, width = features.shape
    flat = features.astype(np.float32).ravel()  # as scikit-learn compares them
    return patch_probabilities(forest, flat, width * np.arange(n), np.arange(width))
