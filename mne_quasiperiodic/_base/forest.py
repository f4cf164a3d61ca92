"""A fitted random forest as plain arrays, which any release can store and read."""

from typing import Any

import numpy as np

Forest = dict[str, np.ndarray]


def export_forest(model: Any) -> Forest:
    """Join the trees of a fitted scikit-learn forest classifier into one node table."""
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
    return {
        "classes": model.classes_,
        "roots": roots,
        "children": children,
        "feature": np.concatenate([tree.feature for tree in trees]),
        "threshold": np.concatenate([tree.threshold for tree in trees]),
        "votes": (votes / votes.sum(axis=1, keepdims=True)).astype(np.float32),
    }


def forest_probabilities(forest: Forest, features: np.ndarray) -> np.ndarray:
    """Return the class probabilities, shape (n_samples, n_classes)."""
    features = features.astype(np.float32)  # as scikit-learn compares them
    children = forest["children"]
    nodes = np.tile(forest["roots"], (len(features), 1))
    while (inner := children[nodes, 0] >= 0).any():
        at = nodes[inner]
        values = features[np.nonzero(inner)[0], forest["feature"][at]]
        nodes[inner] = children[at, (values > forest["threshold"][at]).astype(int)]
    return sum(forest["votes"][children[tree, 1]] for tree in nodes.T) / nodes.shape[1]
