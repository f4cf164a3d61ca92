"""Principal spectral component analysis (PSCA), as Hehenberger 2017 applies it to a window."""

from collections.abc import Iterable

import numpy as np

# The ratio of the two largest eigenvalues above which the first component counts as an
# artifact. It is the rule of thumb of Hehenberger 2017, section 4.4.
_LEAST_DOMINANCE = 5.0


def artifact_component(blocks: Iterable[np.ndarray]) -> np.ndarray | None:
    """Return the first principal component of spectra if it dominates, and else None.

    Each block holds decibels against a baseline, shape (n_freqs, n_observations). The
    covariance is summed block by block, so that the spectra of all sources need not be in
    memory together, as they would for scikit-learn's PCA.
    """
    n_observations = 0
    total = np.zeros(1)
    products = np.zeros(1)
    for block in blocks:
        n_observations += block.shape[1]
        total = total + block.sum(axis=1, dtype=float)
        products = products + block @ block.T
    scatter = products - np.outer(total, total) / n_observations
    eigenvalues, components = np.linalg.eigh(scatter)  # in rising order
    if eigenvalues[-1] > _LEAST_DOMINANCE * eigenvalues[-2]:
        return components[:, -1]
    return None


def remove_component(component: np.ndarray, spectra: np.ndarray) -> np.ndarray:
    """Project a component out of spectra, shape (n_freqs, ...)."""
    loadings = np.tensordot(component, spectra, 1)
    return spectra - np.multiply.outer(component, loadings)
