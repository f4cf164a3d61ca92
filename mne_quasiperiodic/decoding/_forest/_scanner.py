"""The deep forest's scanning on its own, to feed any classifier."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ..._base.messages import Verbose, log_level, logger
from ..._base.models import Saveable
from ..._utils.checks import check_integer
from ..._utils.docs import fill_doc
from .._folds import stratified_folds
from ._patches import adapted_grains, list_grains
from ._scanning import N_FOLDS, Trainer, fit_scanners, scan
from ._trials import RandomState, TrialEstimator, as_random_state


def _side_by_side(trials: np.ndarray, scanned: list[np.ndarray]) -> np.ndarray:
    """Join the windows' class vectors. Without windows, return the trials' samples."""
    if not scanned:
        return trials.reshape(len(trials), -1).astype(float)
    return np.hstack(scanned).astype(float)


@fill_doc
class MultiGrainedScanner(Saveable, TransformerMixin, TrialEstimator):
    """Turn trials into the class probabilities of windows that slide over them.

    This is the first stage of :class:`DeepForestClassifier`. In a ``Pipeline`` it feeds any
    other classifier, as in Figure 12 of Chen et al. 2020 :footcite:`ChenEtAl2020`.

    Parameters
    ----------
    windows : list of int | list of tuple | None
        Each window's size, or its channels and samples. By default three that are scaled to the
        data. With an empty list, or with 2-D data, the features are the standardised samples.
    step : int | None
        By how many channels and samples a window moves; 36 in the paper. By default a window
        has about eight places along each axis.
    n_estimators : int
        Trees in each forest.
    max_patches : int | None
        A forest learns from a random sample of about this many windows. None takes all.
    %(n_jobs)s
    %(random_state_forest)s
    %(verbose)s

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
        The labels.
    grains_ : list of tuple
        Each window's channels and samples, then its steps along both.

    See Also
    --------
    DeepForestClassifier : Classify the scanned features by a cascade of forests.

    Notes
    -----
    1. Each channel is standardised.
    2. Windows of each size slide over channels and time, and cut each trial into patches.
    3. For each size, a random and a completely random forest learn the trials' classes from
       the patches. Their probabilities for all patches are the features.

    ``fit_transform`` gives each training trial the probabilities of forests that did not learn
    from it. ``fit`` followed by ``transform`` of the same trials would leak their labels.

    Differences from Chen et al. 2020:

    - The channels are standardised, because trees cannot tell molar values apart.
    - Each forest has a copy for each of three folds, with all patches of a trial in one fold,
      so that the next classifier does not learn from leaked labels. New trials get the mean
      of the copies.
    - Each forest learns from about ``max_patches`` patches. All of them need far more time
      and memory.
    - The default windows are scaled to the trials, which may be smaller than the published
      ones.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    Two classes differ only in their variance, which a linear classifier cannot see without
    the scanner:

    >>> import numpy as np
    >>> from sklearn.linear_model import LogisticRegression
    >>> from sklearn.pipeline import make_pipeline
    >>> from mne_quasiperiodic.decoding import MultiGrainedScanner
    >>> X = np.random.default_rng(0).normal(size=(60, 4, 10))
    >>> y = np.arange(60) % 2
    >>> X[y == 1] *= 3
    >>> scanner = MultiGrainedScanner(windows=[(2, 5)], n_estimators=10, random_state=0)
    >>> model = make_pipeline(scanner, LogisticRegression()).fit(X[:30], y[:30])
    >>> float(model.score(X[30:], y[30:]))
    1.0
    """

    def __init__(
        self,
        *,
        windows: Any = None,
        step: int | None = None,
        n_estimators: int = 30,
        max_patches: int | None = 5000,
        n_jobs: int | None = None,
        random_state: RandomState = None,
        verbose: Verbose = None,
    ) -> None:
        self.windows = windows
        self.step = step
        self.n_estimators = n_estimators
        self.max_patches = max_patches
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    @fill_doc
    def fit(self, X: Any, y: ArrayLike | None = None) -> Self:
        """Train a random and a completely random forest for each window.

        Parameters
        ----------
        X : mne.Epochs | array-like, shape (n_trials, n_channels, n_times)
            Finite trials in any unit. Of Epochs, all channels but stim and bad ones are used.
        %(y_classes)s

        Returns
        -------
        self : MultiGrainedScanner
            Fitted.
        """
        self.fit_transform(X, y)
        return self

    def fit_transform(self, X: Any, y: ArrayLike | None = None) -> np.ndarray:
        """Train the forests, and return the training trials' out-of-fold features.

        Parameters
        ----------
        X : mne.Epochs | array-like, shape (n_trials, n_channels, n_times)
            As for :meth:`fit`.
        y : array-like, shape (n_trials,) | None
            As for :meth:`fit`.

        Returns
        -------
        features : ndarray, shape (n_trials, n_features)
            As from :meth:`transform`.
        """
        check_integer("n_estimators", self.n_estimators, 1)
        if self.step is not None:
            check_integer("step", self.step, 1)
        trials, labels = self._training_trials(X, y)
        rng = as_random_state(self.random_state)
        self.grains_ = []
        if trials.ndim == 3:
            self.grains_ = adapted_grains(self.shape_, self.windows, self.step)
        folds = stratified_folds(labels, N_FOLDS, rng)
        trainer = Trainer(
            labels, folds, len(self.classes_), self.max_patches, self.n_jobs, rng
        )
        with log_level(self.verbose):
            self.scanners_, scanned = fit_scanners(
                trials, self.grains_, trainer, self.n_estimators
            )
            features = _side_by_side(trials, scanned)
            logger.info(
                f"Scanner: {len(trials)} trials give {features.shape[1]} features each; "
                f"windows (channels x samples): {list_grains(self.grains_)}."
            )
        return features

    @fill_doc
    def transform(self, X: Any) -> np.ndarray:
        """Scan new trials.

        Parameters
        ----------
        %(X_trials)s

        Returns
        -------
        features : ndarray, shape (n_trials, n_features)
            Probabilities, ordered by window size, place, forest and class.
        """
        check_is_fitted(self, "scanners_")
        trials = self._new_trials(X)
        scanned = scan(trials, self.grains_, self.scanners_)
        return _side_by_side(trials, scanned)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags
