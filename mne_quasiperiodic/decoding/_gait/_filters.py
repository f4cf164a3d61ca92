"""Mixtures of the region's sources whose mu and beta power falls most in walking.

The region's mean power blurs a rhythm that only a part of it has, and where that part lies
differs between people.
"""

import numpy as np
from scipy.linalg import eigh

_N_COMPONENTS = 8  # of the region's activity; the scalp resolves no more
_N_FILTERS = 2
_RIDGE = 1e-6


def region_components(kernel: np.ndarray) -> np.ndarray:
    """Return the principal components of a region's (n_sources, n_channels) kernel."""
    return np.linalg.svd(kernel, full_matrices=False)[2][:_N_COMPONENTS]


def fit_filters(spectra: np.ndarray, walks: np.ndarray) -> np.ndarray:
    """Return weights (n_filters, n_freqs, n, n) for cross-spectra (n_windows, n_freqs, n, n)."""
    gains = 1 / np.trace(
        spectra.mean(axis=0), axis1=1, axis2=2
    )  # each frequency counts alike
    covariances = np.einsum("wfij,f->wij", spectra, gains)
    walking = covariances[walks].mean(axis=0)
    both = walking + covariances[~walks].mean(axis=0)
    both += _RIDGE * np.trace(both) * np.eye(len(both))
    filters = eigh(walking, both)[1][:, :_N_FILTERS]
    return np.einsum("ia,ja,f->afij", filters, filters, gains)


def log_power(spectra: np.ndarray, filters: np.ndarray) -> np.ndarray:
    """Return each filter's log power, shape (..., n_filters)."""
    return np.log(np.maximum(np.einsum("...fij,afij->...a", spectra, filters), 1e-30))
