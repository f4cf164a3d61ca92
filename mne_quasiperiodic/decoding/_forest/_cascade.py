"""The deep forest's cascade: levels of forests that each see the last one's votes."""

from dataclasses import replace

import numpy as np

from ..._base.messages import progress
from ._patches import Patches
from ._scanning import Stage, Trainer, class_vectors

_N_PAIRS = 2  # of a random and a completely random forest in each level, as published


def _level_input(
    inputs: list[np.ndarray], depth: int, vectors: np.ndarray
) -> np.ndarray:
    """Join the input whose turn it is to the previous level's class vectors."""
    return np.hstack([inputs[depth % len(inputs)], vectors])


def _mean_of_forests(vectors: np.ndarray) -> np.ndarray:
    """Return the probabilities, (n_trials, n_classes), from a level's class vectors."""
    return vectors.reshape(len(vectors), 2 * _N_PAIRS, -1).mean(axis=1)


def grow_cascade(
    inputs: list[np.ndarray],
    trainer: Trainer,
    held_out: np.ndarray | None,
    n_trees: int,
    max_levels: int,
) -> tuple[list[Stage], list[float], np.ndarray]:
    """Add levels until the accuracy stops rising.

    Parameters
    ----------
    inputs : list of ndarray, shape (n_trials, n_features)
        What the levels see in turn.
    trainer : Trainer
        Holds the labels and the folds.
    held_out : ndarray of bool, shape (n_trials,) | None
        The trials for validation. With None, all are scored out-of-fold.
    n_trees : int
        In each forest.
    max_levels : int
        The deepest cascade.

    Returns
    -------
    levels : list
        Those that raised the accuracy.
    accuracies : list of float
        At each depth that was tried.
    probabilities : ndarray, shape (n_trials, n_classes)
        The last level's, each from forests that did not learn from that trial.
    """
    everything = np.ones(len(trainer.y), bool)
    training = everything if held_out is None else ~held_out
    scored = everything if held_out is None else held_out
    level_trainer = replace(
        trainer, y=trainer.y[training], folds=trainer.folds[training]
    )
    levels = []
    accuracies: list[float] = []
    vectors = np.empty((len(training), 0))
    for depth in progress(range(max_levels), "Cascade"):
        x = _level_input(inputs, depth, vectors)
        vectors = np.empty((len(x), 2 * _N_PAIRS * trainer.n_classes))
        patches = Patches.of(x[training])
        level, out_of_fold = level_trainer.fit(patches, _N_PAIRS, n_trees)
        vectors[training] = out_of_fold
        if held_out is not None:
            vectors[held_out] = class_vectors(level, Patches.of(x[held_out]))
        is_right = _mean_of_forests(vectors).argmax(axis=1) == trainer.y
        accuracies.append(float(is_right[scored].mean()))
        if depth > 0 and accuracies[-1] <= accuracies[-2]:
            break
        levels.append(level)
        probabilities = _mean_of_forests(vectors)
        if accuracies[-1] == 1:
            break
    return levels, accuracies, probabilities


def fit_cascade(
    inputs: list[np.ndarray], trainer: Trainer, n_trees: int, n_levels: int
) -> list[Stage]:
    """Fit a cascade of a known depth on all trials."""
    levels = []
    vectors = np.empty((len(trainer.y), 0))
    for depth in range(n_levels):
        patches = Patches.of(_level_input(inputs, depth, vectors))
        level, vectors = trainer.fit(patches, _N_PAIRS, n_trees)
        levels.append(level)
    return levels


def cascade_probabilities(levels: list[Stage], inputs: list[np.ndarray]) -> np.ndarray:
    """Return the mean of the last level's forests, shape (n_trials, n_classes)."""
    vectors = np.empty((len(inputs[0]), 0))
    for depth, level in enumerate(levels):
        patches = Patches.of(_level_input(inputs, depth, vectors))
        vectors = class_vectors(level, patches)
    return _mean_of_forests(vectors)
