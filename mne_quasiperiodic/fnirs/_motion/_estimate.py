"""Splitting suspect slopes into the usual signal and an artifact.

The slopes are taken as the sum of the pair's usual process and of an artifact whose
covariance changes from second to second. Given that covariance, the most probable
artifact solves one banded linear system. The artifact in turn gives a better covariance,
which after a few rounds is large only at its moments and in its direction. Motion and
blood flow move a pair's channels in different proportions, so most of a response
survives under an artifact.
"""

import numpy as np
from scipy.linalg import solveh_banded

from ._usual import ORDER, apply_taps

_ROUNDS = 3  # of estimating the artifact and its covariance in turn
_LEAST_SUSPICION = 0.02  # points below this are left exactly as they are
_OFFSETS = np.arange(-2, 3)  # the points over which the artifact's covariance is taken
_WINDOW = np.array([0.01, 0.205, 0.57, 0.205, 0.01])  # a Gaussian with an SD of 0.7
_ANY_DIRECTION = 0.15  # the share of the artifact's variance that may point anywhere
_LEAST_VARIANCE = 1e-8  # of scaled slopes, so that every covariance has an inverse


def _usual_precision(taps: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return the usual process's inverse covariance at some points, as lower bands."""
    n_channels = taps.shape[1]
    # One block for each lag, and a last one of zeros for points that are further apart.
    by_lag = np.zeros((ORDER + 2, n_channels, n_channels))
    for lag in range(ORDER + 1):
        for first in range(ORDER + 1 - lag):
            by_lag[lag] += taps[first].T @ taps[first + lag]
    bands = np.zeros(((ORDER + 1) * n_channels, len(points) * n_channels))
    for step in range(min(ORDER + 1, len(points))):
        lags = points[step:] - points[: len(points) - step]
        _add_blocks(bands, by_lag[np.minimum(lags, ORDER + 1)], step)
    return bands


def _add_blocks(bands: np.ndarray, blocks: np.ndarray, step: int) -> None:
    """Add matrices to the block diagonal that lies ``step`` below the main one."""
    size = blocks.shape[1]
    for row in range(size):
        for column in range(size):
            band = step * size + row - column
            if band >= 0:  # the upper triangle is not stored
                places = slice(column, len(blocks) * size, size)
                bands[band, places] += blocks[:, row, column]


def _inverses(matrices: np.ndarray) -> np.ndarray:
    """Invert symmetric matrices (k, k, n) of one or two rows, faster than NumPy does."""
    if len(matrices) == 1:
        return 1 / matrices
    first = matrices[0, 0]
    second = matrices[1, 1]
    cross = matrices[0, 1]
    determinant = first * second - cross * cross
    return np.array([[second, -cross], [-cross, first]]) / determinant


def _artifact_precision(
    artifact: np.ndarray, suspicion: np.ndarray, points: np.ndarray
) -> np.ndarray:
    """Return the inverse of the artifact's covariance, shape (n_points, k, k)."""
    neighbours = np.clip(points + _OFFSETS[:, None], 0, artifact.shape[1] - 1)
    values = artifact[:, neighbours]  # (n_channels, n_offsets, n_points)
    covariance = np.einsum("iop,jop,o->ijp", values, values, _WINDOW)
    covariance *= suspicion[points]
    floor = _ANY_DIRECTION * np.trace(covariance) + _LEAST_VARIANCE
    covariance += np.eye(len(artifact))[..., None] * floor
    return _inverses(covariance).T


def artifact_slopes(
    errors: np.ndarray, taps: np.ndarray, suspicion: np.ndarray
) -> np.ndarray:
    """Estimate the artifact in the scaled slopes of one unbroken stretch.

    Parameters
    ----------
    errors : ndarray, shape (n_channels, n_points)
        The usual model's prediction errors.
    taps : ndarray, shape (ORDER + 1, n_channels, n_channels)
        That model.
    suspicion : ndarray, shape (n_points,)
        From 0 to 1: how freely each slope may be changed.

    Returns
    -------
    artifact : ndarray, shape (n_channels, n_points)
        What to subtract from the scaled slopes.
    """
    points = np.flatnonzero(suspicion > _LEAST_SUSPICION)
    if not points.size:
        return np.zeros_like(errors)
    usual_precision = _usual_precision(taps, points)
    # The right-hand side: the errors through the transposed filter, backwards in time.
    evidence = apply_taps(taps.swapaxes(1, 2), errors[:, ::-1])[:, ::-1]
    evidence = evidence[:, points].T.ravel()

    artifact = errors  # the first guess
    for _ in range(_ROUNDS):
        bands = usual_precision.copy()
        _add_blocks(bands, _artifact_precision(artifact, suspicion, points), 0)
        if len(evidence) == 1:
            solution = evidence / bands[0]
        else:
            solution = solveh_banded(bands[: len(evidence)], evidence, lower=True)
        artifact = np.zeros_like(errors)
        artifact[:, points] = solution.reshape(len(points), -1).T
    return artifact
