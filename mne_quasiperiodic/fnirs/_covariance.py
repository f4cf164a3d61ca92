"""A covariance of a few channels that ignores outliers."""

import math

import numpy as np
from scipy.special import chdtri

from .._utils.compiling import compiled

_MOST_SAMPLES = 1000  # longer signals are thinned to this many, for speed
_ROUNDS = 4  # of leaving out the outliers and fitting again
# The first round leaves out samples beyond this many median absolute values.
_FIRST_LIMIT = 6.0
_OUTLIER_SHARE = 0.01  # of normal samples that the later rounds leave out
_RIDGE = 1e-4  # added to the variances, for channels that are exactly proportional


@compiled
def _trimmed_covariance(
    samples: np.ndarray, normal_median: float, normal_limit: float
) -> np.ndarray:
    """Return the covariance of (n_times, n_channels) samples without their outliers.

    ``normal_median`` and ``normal_limit`` are the median and the outlier limit of the
    squared Mahalanobis distance of normal samples. The result is scaled so that these
    samples have that median too.
    """
    n_times, n_channels = samples.shape

    # Until there is a covariance, a sample's distance is that of its largest channel.
    distances = np.zeros(n_times)
    for t in range(n_times):
        for i in range(n_channels):
            distances[t] = max(distances[t], abs(samples[t, i]))
    limit = _FIRST_LIMIT

    calibration = 1.0
    covariance = np.zeros((n_channels, n_channels))
    for _ in range(_ROUNDS):
        weights = np.where(distances < limit, 1.0, 0.0)
        n_inliers = max(weights.sum(), 1.0)
        for i in range(n_channels):
            for j in range(n_channels):
                total = 0.0
                for t in range(n_times):
                    total += samples[t, i] * samples[t, j] * weights[t]
                covariance[i, j] = total / n_inliers
            covariance[i, i] += _RIDGE

        inverse = np.linalg.inv(covariance)
        distances[:] = 0
        for i in range(n_channels):
            for j in range(n_channels):
                for t in range(n_times):
                    distances[t] += samples[t, i] * inverse[i, j] * samples[t, j]
        calibration = np.median(distances) / normal_median
        limit = calibration * normal_limit
    return covariance * calibration


def covariance_factor(signals: np.ndarray) -> np.ndarray:
    """Return the Cholesky factor of the covariance of (n_channels, n_times) about zero.

    It is NaN if a channel is zero for most of the time.
    """
    n_channels, n_times = signals.shape
    thinned = signals[:, :: math.ceil(n_times / _MOST_SAMPLES)]
    middle = thinned.shape[1] // 2
    scales = np.sort(np.abs(thinned))[:, middle]  # the upper median
    if not scales.all():
        return np.full((n_channels, n_channels), np.nan)

    samples = np.ascontiguousarray(thinned.T / scales)
    # Squared Mahalanobis distances of normal samples have a chi-squared distribution.
    normal_median = chdtri(n_channels, 0.5)
    normal_limit = chdtri(n_channels, _OUTLIER_SHARE)
    covariance = _trimmed_covariance(samples, normal_median, normal_limit)
    return scales[:, None] * np.linalg.cholesky(covariance)
