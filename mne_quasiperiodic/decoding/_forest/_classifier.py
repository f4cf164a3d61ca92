"""The deep forest of Chen et al. 2020."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from ..._base.messages import Verbose, log_level, logger, plural
from ..._base.models import Saveable
from ..._utils.checks import check_integer, check_option
from ..._utils.docs import fill_doc
from .._folds import stratified_folds
from ._cascade import cascade_probabilities, fit_cascade, grow_cascade
from ._linear import LinearModel, fit_pooling, pooled_probabilities
from ._patches import Grain, adapted_grains, list_grains, published_grains
from ._scanning import N_FOLDS, Trainer, fit_scanners, scan
from ._trials import RandomState, TrialEstimator, as_random_state

_VALIDATION_PARTS = 5  # the published preset holds out one of them
_LINEAR_FOLDS = 8  # more than the forests have, as the linear model is quick to fit
# The adaptive cascade also sees the trial itself if that has at most this many values.
_MOST_SAMPLES = 4096


@fill_doc
class DeepForestClassifier(Saveable, ClassifierMixin, TrialEstimator):
    """Classify trials by multi-grained scanning and a cascade of forests.

    Windows slide over channels and time, and forests turn each into class probabilities.
    These feed levels of two random and two completely random forests, which are added while
    the validation accuracy rises. The method is the deep forest as Chen et al. 2020
    :footcite:`ChenEtAl2020` apply it to functional near-infrared spectroscopy (fNIRS).

    Parameters
    ----------
    preset : {"adaptive", "published"}
        ``"published"`` is Table 1: square windows of 36, 90 and 126 in steps of 36, which feed
        the levels in turn, and a fifth of the trials for validation. ``"adaptive"`` scales the
        windows to the data, gives every level all of them, and validates out-of-fold. It also
        pools the cascade with linear discriminant analysis (LDA) with shrinkage.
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
    %(n_jobs)s
    %(random_state_forest)s
    %(verbose)s

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
        The labels.
    grains_ : list of tuple
        Each window's channels and samples, then its steps along both.
    n_levels_ : int
        The cascade's depth.
    validation_scores_ : list of float
        The cascade's accuracy at each depth that was tried.
    pooling_weights_ : ndarray, shape (2,) | None
        How much the cascade and shrinkage LDA count; None for ``"published"``.

    See Also
    --------
    MultiGrainedScanner : Give the scanned features to another classifier.
    mne_quasiperiodic.fnirs.DualLevel : Combine recordings at two levels of light.

    Notes
    -----
    1. Each channel is standardised.
    2. Windows of several sizes slide over each trial. For each size, a random and a
       completely random forest turn every patch into a class vector, which holds the
       probability of each class. The windows span neighbouring channels, so order the
       channels by place.
    3. Each level of the cascade sees these vectors and those of the level before. Levels are
       added until the validation accuracy stops rising.
    4. The probabilities are the mean of the last level's four forests.

    Differences from Chen et al. 2020:

    - The channels are standardised, because trees cannot tell molar values apart.
    - Class vectors are out-of-fold, with all patches of a trial in one fold. Otherwise the
      cascade would learn from leaked labels.
    - Each forest learns from about ``max_patches`` patches. All of them need far more time
      and memory.
    - ``"adaptive"`` scales the windows to the trials, which may be smaller than the published
      ones. Every level sees all sizes, and also the trial itself if that has at most 4096
      values.
    - ``"adaptive"`` pools the cascade with shrinkage LDA, with weights from their out-of-fold
      predictions. With a few dozen trials, trees cannot cancel the noise that all channels
      share.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    In every other trial, half of the channels rise. Train on 30 trials, and test on 30 more:

    >>> import numpy as np
    >>> from mne_quasiperiodic.decoding import DeepForestClassifier
    >>> X = np.random.default_rng(0).normal(size=(60, 8, 20))
    >>> y = np.arange(60) % 2
    >>> X[y == 1, :4, 10:] += 1.5
    >>> forest = DeepForestClassifier(n_estimators=20, n_scan_estimators=5, random_state=0)
    >>> float(forest.fit(X[:30], y[:30]).score(X[30:], y[30:]))
    1.0
    """

    linear_model_: LinearModel | None
    pooling_weights_: np.ndarray | None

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
        random_state: RandomState = None,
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

    def _grains(self) -> list[Grain]:
        if len(self.shape_) == 1:
            return []
        if self.preset == "published":
            return published_grains(self.shape_)
        return adapted_grains(self.shape_, self.windows)

    def _inputs(
        self, trials: np.ndarray, scanned: list[np.ndarray]
    ) -> list[np.ndarray]:
        """Return what the levels see in turn."""
        samples = trials.reshape(len(trials), -1)
        if not scanned:
            return [samples]
        if self.preset == "published":
            return scanned
        if samples.shape[1] > _MOST_SAMPLES:
            return [np.hstack(scanned)]
        return [np.hstack([samples, *scanned])]

    def _fit_published(self, inputs: list[np.ndarray], trainer: Trainer) -> None:
        """Find the depth on a fifth of the trials, and then train on all."""
        held_out = stratified_folds(trainer.y, _VALIDATION_PARTS, trainer.rng) == 0
        levels, self.validation_scores_, _ = grow_cascade(
            inputs, trainer, held_out, self.n_estimators, self.max_levels
        )
        self.levels_ = fit_cascade(inputs, trainer, self.n_estimators, len(levels))
        self.linear_model_ = None
        self.pooling_weights_ = None

    def _fit_adaptive(
        self, trials: np.ndarray, inputs: list[np.ndarray], trainer: Trainer
    ) -> None:
        """Find the depth out-of-fold, and weigh the cascade against the linear model."""
        self.levels_, self.validation_scores_, probabilities = grow_cascade(
            inputs, trainer, None, self.n_estimators, self.max_levels
        )
        folds = stratified_folds(trainer.y, _LINEAR_FOLDS, trainer.rng)
        self.linear_model_, self.pooling_weights_ = fit_pooling(
            trials, trainer.y, folds, probabilities
        )

    @fill_doc
    def fit(self, X: Any, y: ArrayLike | None = None) -> Self:
        """Train the scanning forests and the cascade.

        Parameters
        ----------
        X : mne.Epochs | array-like, shape (n_trials, n_channels, n_times) or (n_trials, n_features)
            Finite trials in any unit. Of Epochs, all channels but stim and bad ones are used.
        %(y_classes)s

        Returns
        -------
        self : DeepForestClassifier
            Fitted.
        """
        check_option("preset", self.preset, ("adaptive", "published"))
        for name in ("n_estimators", "n_scan_estimators", "max_levels"):
            check_integer(name, getattr(self, name), 1)
        # 1. Standardise the channels.
        trials, labels = self._training_trials(X, y)
        rng = as_random_state(self.random_state)
        self.grains_ = self._grains()
        folds = stratified_folds(labels, N_FOLDS, rng)
        trainer = Trainer(
            labels, folds, len(self.classes_), self.max_patches, self.n_jobs, rng
        )
        with log_level(self.verbose):
            # 2. Scan the trials.
            self.scanners_, scanned = fit_scanners(
                trials, self.grains_, trainer, self.n_scan_estimators
            )
            # 3. Grow the cascade.
            inputs = self._inputs(trials, scanned)
            if self.preset == "published":
                self._fit_published(inputs, trainer)
            else:
                self._fit_adaptive(trials, inputs, trainer)
            self.n_levels_ = len(self.levels_)
            self._log_fit(len(trials))
        return self

    def _log_fit(self, n_trials: int) -> None:
        accuracy = self.validation_scores_[self.n_levels_ - 1]
        logger.info(
            f"Deep forest: {n_trials} trials of {len(self.classes_)} classes; windows "
            f"(channels x samples): {list_grains(self.grains_)}. The cascade has "
            f"{plural(self.n_levels_, 'level')} and a validation accuracy of {accuracy:.2f}."
        )
        if self.pooling_weights_ is not None:
            cascade_weight, linear_weight = self.pooling_weights_
            logger.info(
                f"Deep forest: the cascade has the weight {cascade_weight:.2f}, and "
                f"shrinkage LDA {linear_weight:.2f}."
            )

    @fill_doc
    def predict_proba(self, X: Any) -> np.ndarray:
        """Return each class's probability.

        Parameters
        ----------
        %(X_trials)s

        Returns
        -------
        probabilities : ndarray, shape (n_trials, n_classes)
            In the order of ``classes_``.
        """
        check_is_fitted(self, "levels_")
        trials = self._new_trials(X)
        scanned = scan(trials, self.grains_, self.scanners_)
        inputs = self._inputs(trials, scanned)
        # 4. Average the last level's forests.
        probabilities = cascade_probabilities(self.levels_, inputs)
        weights = getattr(self, "pooling_weights_", None)  # older files store none
        if weights is None or self.linear_model_ is None:
            return probabilities
        return pooled_probabilities(trials, probabilities, self.linear_model_, weights)

    @fill_doc
    def predict(self, X: Any) -> np.ndarray:
        """Return each trial's likeliest class.

        Parameters
        ----------
        %(X_trials)s

        Returns
        -------
        y : ndarray, shape (n_trials,)
            From ``classes_``.
        """
        likeliest = self.predict_proba(X).argmax(axis=1)
        return self.classes_[likeliest]
