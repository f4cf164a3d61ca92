"""How the slopes of one pair's channels usually follow from those before them."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d

from .._covariance import covariance_factor

ORDER = 4  # earlier slopes, a second apart: enough to carry a Mayer wave on
FEWEST_POINTS = 20  # seconds from which a pair's usual behaviour can be learned
_MOST_POINTS = 2000  # more would not change the model
_OUTLIER = 9.0  # squared distance from which a point counts less and less
_RIDGE = 1e-6  # for channels that are exactly proportional


class Usual(NamedTuple):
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


def squared_distance(x: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """Return the squared Mahalanobis length of each column of (n_channels, n_times)."""
    return np.sum((np.linalg.inv(factor) @ x) ** 2, axis=0)


def _earlier(x: np.ndarray) -> np.ndarray:
    """Stack delayed copies of x, shape (ORDER * n_channels, n_times)."""
    padded = np.pad(x, ((0, 0), (ORDER, 0)))
    return np.vstack([padded[:, ORDER - lag : -lag] for lag in range(1, ORDER + 1)])


def apply_taps(taps: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Filter (n_channels, n_times) with a matrix for each lag."""
    out = taps[0] @ x
    for lag in range(1, min(len(taps), x.shape[1])):
        out[:, lag:] += taps[lag] @ x[:, :-lag]
    return out


def _weights(distances: np.ndarray) -> np.ndarray:
    return (_OUTLIER / np.maximum(distances, _OUTLIER)) ** 2


def learn_usual(slopes: np.ndarray, measured: np.ndarray) -> Usual | None:
    """Fit centred slopes (n_channels, n_times), passing over their outliers.

    ``measured`` (n_times,) is False where the data were bridged. The result is None if
    there are too few points, or if a channel hardly ever changes.
    """
    if measured.sum() < FEWEST_POINTS:
        return None
    spread = covariance_factor(slopes[:, measured])
    if not np.isfinite(spread).all():
        return None
    white = np.linalg.inv(spread) @ slopes
    earlier = _earlier(white)
    weights = measured * _weights(np.sum(white**2, axis=0))
    # A prediction is only as good as the worst of the points that it is made from.
    weights = minimum_filter1d(weights, ORDER + 1, origin=ORDER // 2)
    thinned = slice(None, None, -(-len(weights) // _MOST_POINTS))
    if measured[thinned].sum() >= FEWEST_POINTS:
        white = white[:, thinned]
        earlier = earlier[:, thinned]
        weights = weights[thinned]
        measured = measured[thinned]
    for _ in range(2):
        weighted = earlier * weights
        gram = weighted @ earlier.T + _RIDGE * len(weights) * np.eye(len(earlier))
        predictor = np.linalg.solve(gram, weighted @ white.T).T
        errors = white - predictor @ earlier
        factor = covariance_factor(errors[:, measured])
        if not np.isfinite(factor).all():
            return None
        weights = np.minimum(weights, _weights(squared_distance(errors, factor)))
    inverse = np.linalg.inv(factor)
    taps = [np.eye(len(slopes))]
    taps += [-inverse @ block @ factor for block in np.hsplit(predictor, ORDER)]
    return Usual(spread @ factor, np.array(taps))
