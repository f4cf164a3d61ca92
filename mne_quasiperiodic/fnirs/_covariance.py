"""A covariance of a few channels that ignores outliers."""

import numpy as np
from scipy.special import chdtri

from .._utils.compiling import compiled

_MOST_SAMPLES = 1000


@compiled
def _trimmed(z: np.ndarray, median: float, limit: float) -> np.ndarray:
    """Refit to the rows within a Mahalanobis limit, scaled to have the given median."""
    n_rows, size = z.shape
    distance = np.zeros(n_rows)
    for t in range(n_rows):
        for i in range(size):
            distance[t] = max(distance[t], abs(z[t, i]))
    reach = 6.0
    calibration = 1.0
    covariance = np.zeros((size, size))
    for _ in range(4):
        count = max((distance < reach).sum(), 1)
        for i in range(size):
            for j in range(size):
                total = 0.0
                for t in range(n_rows):
                    total += z[t, i] * z[t, j] * (distance[t] < reach)
                # The ridge is for channels that are exactly proportional.
                covariance[i, j] = total / count + 1e-4 * (i == j)
        inverse = np.linalg.inv(covariance)
        distance[:] = 0
        for i in range(size):
            for j in range(size):
                for t in range(n_rows):
                    distance[t] += z[t, i] * inverse[i, j] * z[t, j]
        calibration = np.median(distance) / median
        reach = calibration * limit
    return covariance * calibration


def covariance_factor(x: np.ndarray) -> np.ndarray:
    """Return the Cholesky factor for (n_channels, n_times) about zero; NaN if flat."""
    size = len(x)
    x = x[:, :: -(-x.shape[1] // _MOST_SAMPLES)]
    scale = np.sort(np.abs(x))[:, x.shape[1] // 2]
    if not scale.all():
        return np.full((size, size), np.nan)
    z = np.ascontiguousarray(x.T / scale)
    return scale[:, None] * np.linalg.cholesky(
        _trimmed(z, chdtri(size, 0.5), chdtri(size, 0.01))
    )
