"""How the slopes of one pair's channels usually follow from those before them."""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d

from .._covariance import covariance_factor

ORDER = 4  # earlier slopes, a second apart: enough to carry a Mayer wave on
FEWEST_POINTS = 20  # seconds from which a pair's usual behaviour can be learned
_MOST_POINTS = 2000  # more would not change the model
_OUTLIER = 9.0  # squared distance from which a point counts less and less
_ROUNDS = 2  # of fitting the model and weighing the points by its errors
_RIDGE = 1e-6  # for channels that are exactly proportional


class SlopeModel(NamedTuple):
    """A vector autoregressive model of a pair's slopes.

    Attributes
    ----------
    factor : ndarray, shape (n_channels, n_channels)
        The Cholesky factor of the covariance of the prediction errors. Slopes that are
        multiplied by its inverse are called scaled.
    taps : ndarray, shape (ORDER + 1, n_channels, n_channels)
        The filter that turns scaled slopes into errors of unit variance.
    """

    factor: np.ndarray
    taps: np.ndarray


def squared_distance(signals: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """Return the squared Mahalanobis length of each column of (n_channels, n_times)."""
    return np.sum((np.linalg.inv(factor) @ signals) ** 2, axis=0)


def _delayed_copies(signals: np.ndarray) -> np.ndarray:
    """Stack delayed copies of the signals, shape (ORDER * n_channels, n_times)."""
    padded = np.pad(signals, ((0, 0), (ORDER, 0)))
    return np.vstack([padded[:, ORDER - lag : -lag] for lag in range(1, ORDER + 1)])


def apply_taps(taps: np.ndarray, signals: np.ndarray) -> np.ndarray:
    """Filter (n_channels, n_times) with a matrix for each lag."""
    out = taps[0] @ signals
    for lag in range(1, min(len(taps), signals.shape[1])):
        out[:, lag:] += taps[lag] @ signals[:, :-lag]
    return out


def _outlier_weights(distances: np.ndarray) -> np.ndarray:
    """Weigh points by their squared distances: 1 up to ``_OUTLIER``, and then less."""
    return (_OUTLIER / np.maximum(distances, _OUTLIER)) ** 2


def learn_slope_model(slopes: np.ndarray, measured: np.ndarray) -> SlopeModel | None:
    """Fit centred slopes (n_channels, n_times), passing over their outliers.

    ``measured`` (n_times,) is False where the data were bridged. The result is None if
    there are too few points, or if a channel hardly ever changes.
    """
    if measured.sum() < FEWEST_POINTS:
        return None
    slope_factor = covariance_factor(slopes[:, measured])
    if not np.isfinite(slope_factor).all():
        return None
    whitened = np.linalg.inv(slope_factor) @ slopes
    earlier = _delayed_copies(whitened)
    weights = np.where(measured, _outlier_weights(np.sum(whitened**2, axis=0)), 0)
    # A prediction is only as good as the worst of the points that it is made from.
    weights = minimum_filter1d(weights, ORDER + 1, origin=ORDER // 2)

    stride = math.ceil(len(weights) / _MOST_POINTS)
    if measured[::stride].sum() >= FEWEST_POINTS:
        whitened = whitened[:, ::stride]
        earlier = earlier[:, ::stride]
        weights = weights[::stride]
        measured = measured[::stride]

    ridge = _RIDGE * len(weights) * np.eye(len(earlier))
    for _ in range(_ROUNDS):
        weighted = earlier * weights
        gram = weighted @ earlier.T + ridge
        predictor = np.linalg.solve(gram, weighted @ whitened.T).T
        errors = whitened - predictor @ earlier
        error_factor = covariance_factor(errors[:, measured])
        if not np.isfinite(error_factor).all():
            return None
        distances = squared_distance(errors, error_factor)
        weights = np.minimum(weights, _outlier_weights(distances))

    # Express the predictor for slopes that are scaled to errors of unit variance.
    inverse = np.linalg.inv(error_factor)
    taps = [np.eye(len(slopes))]
    for block in np.hsplit(predictor, ORDER):
        taps.append(-inverse @ block @ error_factor)
    return SlopeModel(slope_factor @ error_factor, np.array(taps))
