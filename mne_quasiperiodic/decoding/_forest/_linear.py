"""The linear model that the adaptive deep forest pools with its cascade.

Much of a recording's noise is shared by all channels. A weighted difference of channels
cancels it, but a tree looks at one channel at a time, and needs far more than a few
dozen trials to do the same.
"""

from collections.abc import Mapping

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

LinearModel = Mapping[str, np.ndarray]

_MOST_FEATURES = 4096  # beyond which samples are averaged; bounds time and memory
_LEAST_SHRINKAGE = 1e-4  # keeps the covariance invertible
_LEAST_SPREAD = 1e-3  # of a channel's standard deviation; a smaller one is rounding
_LEAST_PROBABILITY = 0.01  # about one tree's vote; keeps the logarithm finite
# With few trials, the weights of the cascade and of the linear model stay near these.
_PRIOR_WEIGHTS = np.array([0.0, 1.0])
_PRIOR_SPREAD = 0.5  # their standard deviation


def linear_features(trials: np.ndarray) -> np.ndarray:
    """Return a row for each trial. Long trials are averaged in bins of time."""
    if trials.ndim == 3 and trials[0].size > _MOST_FEATURES:
        n_bins = max(_MOST_FEATURES // trials.shape[1], 1)
        bins = np.array_split(trials, n_bins, axis=2)
        trials = np.stack([samples.mean(axis=2) for samples in bins], axis=2)
    return trials.reshape(len(trials), -1).astype(float)


def ledoit_wolf_shrinkage(residuals: np.ndarray, eigenvalues: np.ndarray) -> float:
    """Return the best shrinkage of centred trials, given their covariance's eigenvalues.

    scikit-learn's function of this name multiplies all pairs of features, which the
    eigenvalues make needless.
    """
    n_trials, n_features = residuals.shape
    squared_norm = np.sum(eigenvalues**2)
    fourth_moment = np.mean(np.sum(residuals**2, axis=1) ** 2)
    sampling_error = (fourth_moment - squared_norm) / n_trials
    distance_from_identity = squared_norm - eigenvalues.sum() ** 2 / n_features
    if sampling_error >= distance_from_identity:
        return 1.0
    return float(max(sampling_error / distance_from_identity, _LEAST_SHRINKAGE))


def fit_discriminant(x: np.ndarray, y: np.ndarray, n_classes: int) -> LinearModel:
    """Fit linear discriminant analysis with Ledoit and Wolf's shrinkage.

    scikit-learn's inverts a matrix of all pairs of features. This form works on the
    trials' singular vectors, which is far quicker for few trials of many samples.

    Parameters
    ----------
    x : ndarray, shape (n_trials, n_features)
        From standardised channels.
    y : ndarray, shape (n_trials,)
        The classes, from 0 to ``n_classes - 1``.
    n_classes : int
        How many there are, counting any that ``y`` lacks.

    Returns
    -------
    model : dict of str to ndarray
        ``"weights"``, (n_features, n_classes), and ``"offsets"``, (n_classes,). They
        give each class's log likelihood, but for a constant.
    """
    centre = x.mean(axis=0)
    centred = x - centre
    means = np.zeros((n_classes, x.shape[1]))
    for label in np.unique(y):
        means[label] = centred[y == label].mean(axis=0)
    residuals = centred - means[y]
    spreads = np.maximum(residuals.std(axis=0), _LEAST_SPREAD)
    residuals /= spreads
    means /= spreads

    _, singular_values, directions = np.linalg.svd(residuals, full_matrices=False)
    eigenvalues = singular_values**2 / len(x)
    shrinkage = ledoit_wolf_shrinkage(residuals, eigenvalues)
    variances = (1 - shrinkage) * eigenvalues + shrinkage
    # Outside the directions that the trials span, the variance is the shrinkage alone.
    along = means @ directions.T
    outside = means - along @ directions
    solved = (along / variances) @ directions + outside / shrinkage

    weights = (solved / spreads).T
    offsets = -0.5 * np.sum(solved * means, axis=1) - centre @ weights
    return {"weights": weights, "offsets": offsets}


def discriminant_scores(model: LinearModel, x: np.ndarray) -> np.ndarray:
    """Return the trials' log likelihoods, shape (n_trials, n_classes)."""
    return x @ model["weights"] + model["offsets"]


def _log_probabilities(probabilities: np.ndarray) -> np.ndarray:
    return np.log(probabilities + _LEAST_PROBABILITY)


def fit_pooling(
    trials: np.ndarray, y: np.ndarray, folds: np.ndarray, cascade: np.ndarray
) -> tuple[LinearModel, np.ndarray]:
    """Fit the linear model, and weigh it against the cascade by out-of-fold likelihood.

    Parameters
    ----------
    trials : ndarray, shape (n_trials, ...)
        With standardised channels.
    y, folds : ndarray of int, shape (n_trials,)
        Each trial's class, counted from 0, and its fold.
    cascade : ndarray, shape (n_trials, n_classes)
        The cascade's out-of-fold probabilities.

    Returns
    -------
    model : dict of str to ndarray
        The linear model of all trials, scaled so that its scores spread by about one,
        and the logarithm of each class's share of the trials.
    weights : ndarray, shape (2,)
        Of the cascade's log probabilities, and of the linear model's scores.
    """
    x = linear_features(trials)
    n_classes = cascade.shape[1]
    scores = np.empty(cascade.shape)
    for fold in np.unique(folds):
        is_test = folds == fold
        model = fit_discriminant(x[~is_test], y[~is_test], n_classes)
        scores[is_test] = discriminant_scores(model, x[is_test])
    spread = np.std(scores - scores.mean(axis=1, keepdims=True))
    if spread == 0:
        spread = 1.0
    evidence = np.stack([_log_probabilities(cascade), scores / spread], axis=-1)

    log_shares = np.log(np.bincount(y) / len(y))
    evidence[..., 0] -= (
        log_shares  # the forests' votes already hold the classes' shares
    )

    def cost(weights: np.ndarray) -> float:
        pooled = log_softmax(evidence @ weights + log_shares, axis=1)
        of_true_class = pooled[np.arange(len(y)), y]
        from_prior = np.sum((weights - _PRIOR_WEIGHTS) ** 2) / (2 * _PRIOR_SPREAD**2)
        return float(from_prior - of_true_class.sum())

    weights = minimize(cost, _PRIOR_WEIGHTS, bounds=[(0, None), (0, None)]).x
    model = fit_discriminant(x, y, n_classes)
    scaled = {name: values / spread for name, values in model.items()}
    return scaled | {"log_shares": log_shares}, weights


def pooled_probabilities(
    trials: np.ndarray, cascade: np.ndarray, model: LinearModel, weights: np.ndarray
) -> np.ndarray:
    """Combine the cascade's probabilities with the linear model; (n_trials, n_classes)."""
    scores = discriminant_scores(model, linear_features(trials))
    log_shares = model["log_shares"]
    evidence = np.stack([_log_probabilities(cascade) - log_shares, scores], axis=-1)
    return softmax(evidence @ weights + log_shares, axis=1)
