"""The deep forest on few fNIRS trials, and on real digits; it takes a quarter of an hour."""

import numpy as np
from _fnirs import HELD_OUT
from _measure import Sheet, data_folder, use_test_helpers
from sklearn.datasets import load_digits
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import StratifiedKFold, cross_val_score

from mne_quasiperiodic.decoding import DeepForestClassifier

use_test_helpers()
from support.trials import (
    background_trials,
    plant_classes,
    shrinkage_lda,
    tapping_trials,
)

MARGIN = 0.05  # of accuracy, by which the deep forest may trail shrinkage LDA


def accuracies(trials: np.ndarray, classes: np.ndarray, folds: object) -> list[float]:
    """Return the accuracy of shrinkage LDA, and that of the deep forest."""
    models = (shrinkage_lda(), DeepForestClassifier(random_state=0))
    return [
        cross_val_score(model, trials, classes, cv=folds).mean() for model in models
    ]


def compare(name: str, results: list[list[float]]) -> None:
    """Print the two mean accuracies."""
    peer, ours = np.mean(results, axis=0)
    sheet.show(f"{name}: shrinkage LDA", peer)
    sheet.at_least("  deep forest", ours, round(peer - MARGIN, 3))


sheet = Sheet()
trials, classes = tapping_trials(data_folder())
compare("real tapping, folds in order", [accuracies(trials, classes, 4)])
shuffles = [StratifiedKFold(4, shuffle=True, random_state=seed) for seed in range(5)]
compare(
    "real tapping, five shuffles",
    [accuracies(trials, classes, folds) for folds in shuffles],
)
rng = np.random.default_rng(0)
backgrounds = [background_trials(data_folder() / "fnirs" / name) for name in HELD_OUT]
for size in (0.5, 1, 0):
    results = [accuracies(*plant_classes(noise, size, rng), 4) for noise in backgrounds]
    compare(f"size {size} in {len(backgrounds)} held-out backgrounds", results)

digits = load_digits()
deep = DeepForestClassifier(random_state=0)
plain = cross_val_score(
    RandomForestClassifier(random_state=0), digits.data, digits.target
).mean()
sheet.show("digits, random forest: accuracy", plain)
for name, x in (("flat", digits.data), ("as images", digits.images)):
    sheet.at_least(
        f"digits, deep forest, {name}",
        cross_val_score(deep, x, digits.target).mean(),
        plain,
    )
raise SystemExit(sheet.missed)
