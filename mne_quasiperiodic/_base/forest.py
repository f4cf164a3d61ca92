"""A fitted random forest as plain arrays, which any release can store and read."""

from typing import Any

import numpy as np

from .._utils.compiling import compiled

# The nodes of all trees are numbered through. The arrays are:
#   classes    the label of each class
#   roots      each tree's first node
#   children   each node's left and right child; for a leaf, -1 and its row in ``votes``
#   feature    the feature that each node tests
#   threshold  the value above which a sample goes to the right
#   votes      each leaf's class probabilities
Forest = dict[str, np.ndarray]


def export_forest(model: Any, n_classes: int | None = None) -> Forest:
    """Join the trees of a fitted scikit-learn forest classifier into one node table.

    With ``n_classes``, its labels are numbers below that, and each gets a column of votes.
    """
    trees = [estimator.tree_ for estimator in model.estimators_]
    roots = np.cumsum([0] + [tree.node_count for tree in trees[:-1]])
    renumbered = []
    for tree, root in zip(trees, roots, strict=True):
        tree_children = np.column_stack([tree.children_left, tree.children_right])
        tree_children[tree.children_left >= 0] += root
        renumbered.append(tree_children)
    children = np.concatenate(renumbered)

    is_leaf = children[:, 0] < 0
    votes = np.concatenate([tree.value[:, 0] for tree in trees])[is_leaf]
    children[is_leaf, 1] = np.arange(len(votes))
    if n_classes is not None:
        votes_of_all = np.zeros((len(votes), n_classes))
        votes_of_all[:, model.classes_] = votes
        votes = votes_of_all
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
    n_classes = votes.shape[1]
    totals = np.zeros((len(bases), n_classes))
    for root in roots:
        for sample, base in enumerate(bases):
            node = root
            while children[node, 0] >= 0:
                value = flat[base + offsets[node]]
                side = 1 if value > thresholds[node] else 0
                node = children[node, side]
            leaf = children[node, 1]
            for column in range(n_classes):
                totals[sample, column] += votes[leaf, column]
    return totals / len(roots)


def patch_probabilities(
    forest: Forest, flat: np.ndarray, bases: np.ndarray, offsets: np.ndarray
) -> np.ndarray:
    """Return the class probabilities of samples whose features are ``flat[base + offsets]``."""
    # A leaf has a negative feature, whose offset is never read.
    node_offsets = offsets[np.maximum(forest["feature"], 0)]
    return _mean_votes(
        flat,
        bases,
        forest["roots"],
        forest["children"],
        node_offsets,
        forest["threshold"],
        forest["votes"],
    )


def forest_probabilities(forest: Forest, features: np.ndarray) -> np.ndarray:
    """Return the class probabilities, shape (n_samples, n_classes)."""
    n_samples, n_features = features.shape
    flat = features.astype(np.float32).ravel()  # as scikit-learn compares them
    row_starts = n_features * np.arange(n_samples)
    return patch_probabilities(forest, flat, row_starts, np.arange(n_features))
