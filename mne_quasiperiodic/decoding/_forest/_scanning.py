"""The deep forest's building block: out-of-fold class vectors of patches (Chen et al. 2020)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier

from ..._base.forest import Forest, export_forest, patch_probabilities
from ..._base.messages import progress

Grain = tuple[
    int, int, int, int
]  # channels and samples in a window, then the two steps
Stage = list[list[Forest]]  # for each forest, a copy for each fold
N_FOLDS = 3
_PUBLISHED = (36, 90, 126)
_STEP = 36
_PLACES = 8  # of an adapted window along each axis


def published_grains(shape: tuple[int, ...]) -> list[Grain]:
    """Return the windows of Table 1."""
    if min(shape) < max(_PUBLISHED):
        raise ValueError(
            f'preset="published" scans with windows of up to {max(_PUBLISHED)} channels and '
            f'samples, but the trials have shape {shape}. Use preset="adaptive".'
        )
    return [(size, size, _STEP, _STEP) for size in _PUBLISHED]


def adapted_grains(
    shape: tuple[int, ...], windows: Sequence[Any] | None, step: int | None = None
) -> list[Grain]:
    """Place the windows; by default they cover the paper's shares of each axis."""
    if windows is None:
        windows = [
            [min(max(round(n * size / 288), 2), n) for n in shape]
            for size in _PUBLISHED
        ]
    sizes = [np.broadcast_to(window, 2) for window in windows]
    if any(
        size.dtype.kind not in "iu" or (size < 1).any() or (size > shape).any()
        for size in sizes
    ):
        raise ValueError(
            f"windows must be whole numbers that fit the trials' shape {shape}; got {windows}."
        )
    steps = [np.maximum((shape - size) // (_PLACES - 1), 1) for size in sizes]
    if step is not None:
        steps = [np.full(2, step) for _ in sizes]
    return list(
        dict.fromkeys(
            tuple(np.r_[size, stride].tolist())
            for size, stride in zip(sizes, steps, strict=True)
        )
    )


@dataclass(frozen=True)
class Patches:
    """A view of every window of every trial, without a copy."""

    flat: np.ndarray
    bases: np.ndarray  # (n_trials, n_patches), into flat
    offsets: np.ndarray  # (n_features,), from a base

    @classmethod
    def of(cls, x: np.ndarray, grain: Grain | None = None) -> "Patches":
        """Scan (n_trials, n_channels, n_times) data; without a grain, a trial is one patch."""
        x = np.ascontiguousarray(x.reshape(len(x), -1, x.shape[-1]), np.float32)
        n, height, width = x.shape
        rows, columns, down, across = grain or (height, width, 1, 1)
        corners = np.arange(0, height - rows + 1, down)[:, None] * width + np.arange(
            0, width - columns + 1, across
        )
        offsets = np.arange(rows)[:, None] * width + np.arange(columns)
        return cls(
            x.ravel(),
            np.arange(n)[:, None] * height * width + corners.ravel(),
            offsets.ravel(),
        )

    def vectors(self, forest: Forest, trials: Any) -> np.ndarray:
        """Return the trials' class vectors, shape (n, n_patches, the forest's classes)."""
        bases = self.bases[trials]
        return patch_probabilities(
            forest, self.flat, bases.ravel(), self.offsets
        ).reshape(*bases.shape, -1)


@dataclass(frozen=True)
class Trainer:
    """Fits stages of forests on labels 0 to n - 1, with all patches of a trial in one fold."""

    y: np.ndarray
    folds: np.ndarray
    n_classes: int
    max_patches: int | None
    n_jobs: int | None
    rng: np.random.RandomState

    def _table(
        self, patches: Patches, trials: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        bases = patches.bases[trials]
        if self.max_patches is not None and bases.size > max(
            self.max_patches, len(bases)
        ):
            order = np.argsort(self.rng.random_sample(bases.shape))
            bases = np.take_along_axis(
                bases, order[:, : max(self.max_patches // len(bases), 1)], axis=1
            )
        table = np.empty(
            (bases.size, len(patches.offsets)), np.float32, order="F"
        )  # as trees read it
        for start in range(0, bases.size, 64):
            table[start : start + 64] = patches.flat[
                bases.ravel()[start : start + 64, None] + patches.offsets
            ]
        return table, np.repeat(self.y[trials], bases.shape[1])

    def fit(
        self, patches: Patches, n_pairs: int, n_trees: int
    ) -> tuple[Stage, np.ndarray]:
        """Fit random and completely random forests; return them, and out-of-fold vectors."""
        stage: Stage = [[] for _ in range(2 * n_pairs)]
        vectors = np.zeros(
            (*patches.bases.shape, len(stage), self.n_classes), np.float32
        )
        for fold in np.unique(self.folds):
            test = np.flatnonzero(self.folds == fold)
            table, y = self._table(patches, np.flatnonzero(self.folds != fold))
            for i, copies in enumerate(stage):
                model = (
                    ExtraTreesClassifier(max_features=1)
                    if i % 2
                    else RandomForestClassifier()
                )
                model.set_params(
                    n_estimators=n_trees,
                    n_jobs=self.n_jobs,
                    random_state=self.rng.randint(2**31),
                )
                copies.append(export_forest(model.fit(table, y), self.n_classes))
                vectors[test, :, i] = patches.vectors(copies[-1], test)
            del table
        return stage, vectors.reshape(len(vectors), -1)


def class_vectors(stage: Stage, patches: Patches) -> np.ndarray:
    """Return new trials' vectors, as the mean over each forest's copies."""
    means = [
        sum(patches.vectors(f, slice(None)) for f in copies) / len(copies)
        for copies in stage
    ]
    return np.stack(means, axis=2).reshape(len(patches.bases), -1)


def fit_scanners(
    trials: np.ndarray, grains: list[Grain], trainer: Trainer, n_trees: int
) -> tuple[list[Stage], list[np.ndarray]]:
    """Return each grain's forests, and each grain's out-of-fold class vectors."""
    scanners = []
    scanned = []
    for grain in progress(grains, "Scanning"):
        scanner, vectors = trainer.fit(Patches.of(trials, grain), 1, n_trees)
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
