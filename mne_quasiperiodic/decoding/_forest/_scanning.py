"""The deep forest's building block: out-of-fold class vectors of patches (Chen et al. 2020)."""

from dataclasses import dataclass

import numpy as np
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier

from ..._base.forest import Forest, export_forest
from ..._base.messages import progress
from ._patches import Grain, Patches

Stage = list[list[Forest]]  # for each forest, a copy for each fold
N_FOLDS = 3  # from which the class vectors come; each costs a copy of every forest
_N_SEEDS = 2**31  # from which each forest's seed is drawn


@dataclass(frozen=True)
class Trainer:
    """Fits stages of forests on labels 0 to n - 1, with all patches of a trial in one fold."""

    y: np.ndarray
    folds: np.ndarray
    n_classes: int
    max_patches: int | None
    n_jobs: int | None
    rng: np.random.RandomState

    def _sampled(self, bases: np.ndarray) -> np.ndarray:
        """Keep about ``max_patches``: equally many of each trial, and at least one."""
        n_trials = len(bases)
        if self.max_patches is None or bases.size <= max(self.max_patches, n_trials):
            return bases
        n_per_trial = max(self.max_patches // n_trials, 1)
        random_order = np.argsort(self.rng.random_sample(bases.shape))
        return np.take_along_axis(bases, random_order[:, :n_per_trial], axis=1)

    def _fit_forest(
        self,
        table: np.ndarray,
        labels: np.ndarray,
        n_trees: int,
        completely_random: bool,
    ) -> Forest:
        seed = self.rng.randint(_N_SEEDS)
        options = {"n_estimators": n_trees, "n_jobs": self.n_jobs, "random_state": seed}
        if completely_random:
            model = ExtraTreesClassifier(max_features=1, **options)
        else:
            model = RandomForestClassifier(**options)
        return export_forest(model.fit(table, labels), self.n_classes)

    def fit(
        self, patches: Patches, n_pairs: int, n_trees: int
    ) -> tuple[Stage, np.ndarray]:
        """Fit pairs of a random and a completely random forest.

        Returns
        -------
        stage : list of list
            For each forest, a copy for each fold.
        vectors : ndarray, shape (n_trials, n_patches * n_forests * n_classes)
            Each trial's class vectors, from the copies that did not learn from it.
        """
        n_trials, n_patches = patches.bases.shape
        n_forests = 2 * n_pairs
        stage: Stage = [[] for _ in range(n_forests)]
        vectors = np.zeros((n_trials, n_patches, n_forests, self.n_classes), np.float32)
        for fold in np.unique(self.folds):
            test = np.flatnonzero(self.folds == fold)
            training = np.flatnonzero(self.folds != fold)
            bases = self._sampled(patches.bases[training])
            table = patches.table(bases.ravel())
            labels = np.repeat(self.y[training], bases.shape[1])
            for index in range(n_forests):
                is_second_of_pair = index % 2 == 1
                forest = self._fit_forest(
                    table, labels, n_trees, completely_random=is_second_of_pair
                )
                stage[index].append(forest)
                vectors[test, :, index] = patches.probabilities(forest, test)
            del table  # so that two folds' tables are never in memory together
        return stage, vectors.reshape(n_trials, -1)


def class_vectors(stage: Stage, patches: Patches) -> np.ndarray:
    """Return new trials' vectors, as the mean over each forest's copies."""
    means = []
    for copies in stage:
        total = sum(patches.probabilities(forest) for forest in copies)
        means.append(total / len(copies))
    n_trials = len(patches.bases)
    return np.stack(means, axis=2).reshape(n_trials, -1)


def fit_scanners(
    trials: np.ndarray, grains: list[Grain], trainer: Trainer, n_trees: int
) -> tuple[list[Stage], list[np.ndarray]]:
    """Return each grain's forests, and each grain's out-of-fold class vectors."""
    scanners = []
    scanned = []
    for grain in progress(grains, "Scanning"):
        patches = Patches.of(trials, grain)
        scanner, vectors = trainer.fit(patches, n_pairs=1, n_trees=n_trees)
        scanners.append(scanner)
        scanned.append(vectors)
    return scanners, scanned


def scan(
    trials: np.ndarray, grains: list[Grain], scanners: list[Stage]
) -> list[np.ndarray]:
    """Return each grain's class vectors of new trials."""
    scanned = []
    for grain, scanner in zip(grains, scanners, strict=True):
        scanned.append(class_vectors(scanner, Patches.of(trials, grain)))
    return scanned
