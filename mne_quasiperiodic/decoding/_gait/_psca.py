"""Principal spectral component analysis, as Hehenberger 2017 applies it to one window."""

from collections.abc import Iterable

import numpy as np

_DOMINANCE = 5.0


def artifact_component(blocks: Iterable[np.ndarray]) -> np.ndarray | None:
    """Return the first component of spectra, if its eigenvalue is five times the second.

    Each block holds decibels against a baseline, shape (n_freqs, n_observations).
    """
    count = 0
    total = np.zeros(1)
    products = np.zeros(1)
    for block in blocks:
        count += block.shape[1]
        total = total + block.sum(axis=1, dtype=float)
        products = products + block @ block.T
    values, vectors = np.linalg.eigh(products - np.outer(total, total) / count)
    return vectors[:, -1] if values[-1] > _DOMINANCE * values[-2] else None


def without(component: np.ndarray, spectra: np.ndarray) -> np.ndarray:
    """Project a component out of spectra, shape (n_freqs, ...)."""
    return spectra - np.multiply.outer(component, np.tensordot(component, spectra, 1))
