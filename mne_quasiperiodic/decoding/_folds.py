"""Stratified folds that also serve very small classes."""

import numpy as np


def stratified_folds(
    classes: np.ndarray, n_folds: int, rng: np.random.Generator | np.random.RandomState
) -> np.ndarray:
    """Give each item a fold at random, so that each class is spread evenly.

    scikit-learn's ``StratifiedKFold`` cannot take this function's place. It raises an error
    if every class has fewer members than there are folds, and warns if one has, as is usual
    with a dozen trials or a few patients. It also draws other folds from the same seed, which
    would change every seeded model.

    Returns
    -------
    folds : ndarray of int, shape (n_items,)
        From 0 to ``n_folds - 1``. With fewer items than folds, the last folds are empty.
    """
    n_items = len(classes)
    # The items are sorted by class, in random order within each, and take the folds in turn.
    random_ranks = rng.permutation(n_items)
    order = np.lexsort((random_ranks, classes))
    folds = np.empty(n_items, int)
    folds[order] = np.arange(n_items) % n_folds
    return folds
