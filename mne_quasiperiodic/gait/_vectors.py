"""Small operations on a vector at each sample, such as a sensor's three axes."""

import numpy as np

TINY = 1e-300  # added to a divisor, so that zero over zero gives zero

# Hz. Below this frequency, an accelerometer's signal is taken to be gravity.
GRAVITY_CUTOFF = 0.25


def dot_per_sample(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the dot products of two arrays (n_axes, n_times), without a copy of that size."""
    return np.einsum("it,it->t", a, b)


def norm_per_sample(vectors: np.ndarray) -> np.ndarray:
    """Return the lengths of vectors (n_axes, n_times), without a copy of that size."""
    return np.sqrt(dot_per_sample(vectors, vectors))


def main_axis(vectors: np.ndarray) -> np.ndarray:
    """Return the unit vector, of either sign, along which vectors (n_axes, n_times) lie most."""
    _, directions = np.linalg.eigh(vectors @ vectors.T)
    return directions[:, -1]


def is_complete(data: np.ndarray) -> np.ndarray:
    """Flag the samples at which all rows of data (n_axes, n_times) are finite."""
    return np.isfinite(data).all(axis=0)
