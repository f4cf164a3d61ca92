"""The deep forest of Chen et al. 2020."""

from dataclasses import replace
from typing import Any, Self

import mne
import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ..._base.containers import gather, loaded_copy
from ..._base.messages import Verbose, log_level, progress, some
from ..._base.models import Saveable
from ..._utils.checks import check_integer, check_option
from ._scanning import (
    Patches,
    Stage,
    Trainer,
    adapted_grains,
    class_vectors,
    published_grains,
)

_FOLDS = 3
_PAIRS = 2  # of a random and a completely random forest in each level
_VALIDATION = 5  # the published preset holds out one part of so many
_MOST_RAW = 4096  # features up to which the adaptive cascade also sees the trial itself


def _deal(y: np.ndarray, n: int, rng: np.random.RandomState) -> np.ndarray:
    """Deal each class's trials at random into ``n`` folds."""
    folds = np.empty(len(y), int)
    folds[np.lexsort((rng.permutation(len(y)), y))] = np.arange(len(y)) % n
    return folds


class DeepForestClassifier(Saveable, ClassifierMixin, BaseEstimator):
    """Classify trials by multi-grained scanning and a cascade of forests.

    Windows slide over channels and time, and forests turn each into class probabilities.
    These feed levels of two random and two completely random forests, which are added while
    the validation accuracy rises (Chen et al. 2020). All probabilities are out-of-fold.

    Parameters
    ----------
    preset : {"adaptive", "published"}
        ``"published"`` is Table 1: square windows of 36, 90 and 126 in steps of 36, which feed
        the levels in turn, and a fifth of the trials for validation. ``"adaptive"`` scales the
        windows to the data, gives every level all of them, and validates out-of-fold.
    windows : list of int | list of tuple | None
        For ``"adaptive"``, each window's size, or its channels and samples. An empty list
        skips the scanning, as 2-D data do.
    n_estimators : int
        Trees in each forest of the cascade.
    n_scan_estimators : int
        Trees in each scanning forest.
    max_levels : int
        The deepest cascade.
    max_patches : int | None
        A scanning forest learns from a random sample of about this many windows, which bounds
        time and memory. None takes all, as the paper does.
    n_jobs : int | None
        Number of threads.
    random_state : int | numpy.random.RandomState | None
        Seeds the folds and the forests.
    verbose : bool | str | int | None
        MNE log level.

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
        The labels.
    grains_ : list of tuple
        Each window's channels and samples, then its steps along both.
    n_levels_ : int
        The cascade's depth.
    validation_scores_ : list of float
        The accuracy at each depth that was tried.
    """

    def __init__(
        self,
        *,
        preset: str = "adaptive",
        windows: Any = None,
        n_estimators: int = 101,
        n_scan_estimators: int = 30,
        max_levels: int = 10,
        max_patches: int | None = 5000,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: Verbose = None,
    ) -> None:
        self.preset = preset
        self.windows = windows
        self.n_estimators = n_estimators
        self.n_scan_estimators = n_scan_estimators
        self.max_levels = max_levels
        self.max_patches = max_patches
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def _samples(self, X: Any, fitting: bool) -> Any:
        """Take the samples out of Epochs: all channels but stim and bad ones, by name."""
        if fitting:
            self.ch_names_: list[str] = []
        if not isinstance(X, mne.BaseEpochs):
            return X
        kinds = zip(X.ch_names, X.get_channel_types(), strict=True)
        names = self.ch_names_ or [
            n for n, kind in kinds if kind != "stim" and n not in X.info["bads"]
        ]
        if absent := [name for name in names if name not in X.ch_names]:
            raise ValueError(
                f"The classifier was fitted on another montage: {some(absent)} are missing here."
            )
        data = (X if X.preload else loaded_copy(X)).get_data(names)
        if fitting:
            self.ch_names_ = names
            if flat := [
                name
                for name, size in zip(names, np.ptp(data, axis=(0, 2)), strict=True)
                if size == 0
            ]:
                raise ValueError(f"{some(flat)} are flat; mark them bad.")
        return data

    def _scaled(self, X: np.ndarray) -> np.ndarray:
        """Standardise each channel: trees take values within 1e-7, as molar ones are, for equal."""
        if X.shape[1:] != self.shape_:
            raise ValueError(
                f"The classifier was fitted on trials of shape {self.shape_}; got {X.shape[1:]}."
            )
        out = np.empty(X.shape, np.float32)
        for i, (mean, scale) in enumerate(zip(self.mean_, self.scale_, strict=True)):
            out[:, i] = (X[:, i] - mean) / scale
        return out

    def _inputs(self, x: np.ndarray, scanned: list[np.ndarray]) -> list[np.ndarray]:
        """Return what the levels see in turn."""
        if self.preset == "published" and scanned:
            return scanned
        own = [x.reshape(len(x), -1)] if not scanned or x[0].size <= _MOST_RAW else []
        return [np.hstack(own + scanned)]

    def _mean(self, vectors: np.ndarray) -> np.ndarray:
        return vectors.reshape(len(vectors), -1, len(self.classes_)).mean(axis=1)

    def _grow(
        self, inputs: list[np.ndarray], trainer: Trainer, held: np.ndarray | None
    ) -> tuple[list[Stage], list[float]]:
        """Add levels until the accuracy stops rising, on the ``held`` trials or out-of-fold."""
        train = np.ones(len(trainer.y), bool) if held is None else ~held
        own, scored = (
            replace(trainer, y=trainer.y[train], folds=trainer.folds[train]),
            train if held is None else held,
        )
        levels, scores, vectors = [], [-1.0], np.empty((len(train), 0))
        for depth in progress(range(self.max_levels), "Cascade"):
            x = np.c_[inputs[depth % len(inputs)], vectors]
            vectors = np.empty((len(x), 2 * _PAIRS * trainer.n_classes))
            stage, vectors[train] = own.fit(
                Patches.of(x[train]), _PAIRS, self.n_estimators
            )
            if held is not None:
                vectors[held] = class_vectors(stage, Patches.of(x[held]))
            scores.append(
                float(
                    np.mean(
                        self._mean(vectors).argmax(axis=1)[scored] == trainer.y[scored]
                    )
                )
            )
            if scores[-1] <= scores[-2]:
                break
            levels.append(stage)
            if scores[-1] == 1:
                break
        return levels, scores[1:]

    def _refit(
        self, inputs: list[np.ndarray], trainer: Trainer, depth: int
    ) -> list[Stage]:
        levels, vectors = [], np.empty((len(trainer.y), 0))
        for i in range(depth):
            stage, vectors = trainer.fit(
                Patches.of(np.c_[inputs[i % len(inputs)], vectors]),
                _PAIRS,
                self.n_estimators,
            )
            levels.append(stage)
        return levels

    def fit(self, X: Any, y: ArrayLike | None = None) -> Self:
        """Train the scanning forests and the cascade.

        Parameters
        ----------
        X : mne.Epochs | array-like, shape (n_trials, n_channels, n_times) or (n_trials, n_features)
            Finite trials in any unit. Of Epochs, all channels but stim and bad ones are used.
        y : array-like, shape (n_trials,) | None
            The classes; for Epochs, by default their event codes.

        Returns
        -------
        self : DeepForestClassifier
            Fitted.
        """
        check_option("preset", self.preset, ("adaptive", "published"))
        for name in ("n_estimators", "n_scan_estimators", "max_levels"):
            check_integer(name, getattr(self, name), 1)
        if isinstance(X := gather(X), mne.BaseEpochs) and y is None:
            X = X if X.preload else loaded_copy(X)
            y = X.events[:, 2]
        X, y = validate_data(
            self,
            self._samples(X, True),
            y,
            allow_nd=True,
            dtype=[np.float64, np.float32],
        )
        check_classification_targets(y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError(
                f"A classifier needs two classes or more, and y has 1 class: {self.classes_[0]}."
            )
        if X.ndim > 3:
            raise ValueError(
                f"X must have two or three dimensions; got shape {X.shape}."
            )
        self.shape_ = X.shape[1:]
        self.mean_, spread = np.array(
            [(x.mean(dtype=float), x.std(dtype=float)) for x in X.swapaxes(0, 1)]
        ).T
        self.scale_ = np.where(spread > 0, spread, 1)
        x, rng = self._scaled(X), check_random_state(self.random_state)
        self.grains_ = []
        if x.ndim == 3:
            published = self.preset == "published"
            self.grains_ = (
                published_grains(self.shape_)
                if published
                else adapted_grains(self.shape_, self.windows)
            )
        trainer = Trainer(
            codes,
            _deal(codes, _FOLDS, rng),
            len(self.classes_),
            self.max_patches,
            self.n_jobs,
            rng,
        )
        with log_level(self.verbose):
            scans = [
                trainer.fit(Patches.of(x, g), 1, self.n_scan_estimators)
                for g in progress(self.grains_, "Scanning")
            ]
            self.scanners_ = [stage for stage, _ in scans]
            inputs = self._inputs(x, [vectors for _, vectors in scans])
            held = (
                _deal(codes, _VALIDATION, rng) == 0
                if self.preset == "published"
                else None
            )
            self.levels_, self.validation_scores_ = self._grow(inputs, trainer, held)
            self.n_levels_ = len(self.levels_)
            if held is not None:
                self.levels_ = self._refit(inputs, trainer, self.n_levels_)
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        """Return the mean probabilities of the last level's forests.

        Parameters
        ----------
        X : mne.Epochs | array-like
            Trials like the fitted ones.

        Returns
        -------
        probabilities : ndarray, shape (n_trials, n_classes)
            In the order of ``classes_``.
        """
        check_is_fitted(self, "levels_")
        X = validate_data(
            self,
            self._samples(gather(X), False),
            reset=False,
            allow_nd=True,
            dtype=[np.float64, np.float32],
        )
        x = self._scaled(X)
        scanned = [
            class_vectors(s, Patches.of(x, g))
            for s, g in zip(self.scanners_, self.grains_, strict=True)
        ]
        inputs, vectors = self._inputs(x, scanned), np.empty((len(x), 0))
        for depth, stage in enumerate(self.levels_):
            vectors = class_vectors(
                stage, Patches.of(np.c_[inputs[depth % len(inputs)], vectors])
            )
        return self._mean(vectors)

    def predict(self, X: Any) -> np.ndarray:
        """Return each trial's likeliest class.

        Parameters
        ----------
        X : mne.Epochs | array-like
            Trials like the fitted ones.

        Returns
        -------
        y : ndarray, shape (n_trials,)
            From ``classes_``.
        """
        likeliest = self.predict_proba(X).argmax(axis=1)
        return self.classes_[likeliest]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        return tags
