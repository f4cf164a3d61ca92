"""Mixtures of the region's sources whose mu and beta power falls most in walking.

The region's mean power blurs a rhythm that only a part of it has, and where that part lies
differs between people. The mixtures are common spatial patterns. ``mne.decoding.CSP`` takes
samples, whereas only the cross-spectra of each window are kept here.
"""

import numpy as np
from scipy.linalg import eigh

_N_COMPONENTS = 8  # of the region's activity; the scalp resolves no more
_N_FILTERS = 2  # mixtures that become features
_RIDGE = 1e-6  # of the total power; keeps the covariance invertible
_LEAST_POWER = 1e-30  # keeps the logarithm finite


def region_components(kernel: np.ndarray) -> np.ndarray:
    """Return the principal components of a region's (n_sources, n_channels) kernel."""
    _, _, components = np.linalg.svd(kernel, full_matrices=False)
    return components[:_N_COMPONENTS]


def fit_filters(spectra: np.ndarray, is_walking: np.ndarray) -> np.ndarray:
    """Return weights (n_filters, n_freqs, n, n) for cross-spectra (n_windows, n_freqs, n, n)."""
    mean_power = np.trace(spectra.mean(axis=0), axis1=1, axis2=2)
    gains = 1 / mean_power  # so that each frequency counts alike
    covariances = np.einsum("wfij,f->wij", spectra, gains)
    walking = covariances[is_walking].mean(axis=0)
    standing = covariances[~is_walking].mean(axis=0)
    both = walking + standing
    both += _RIDGE * np.trace(both) * np.eye(len(both))
    _, mixtures = eigh(walking, both)  # by their rising share of power in walking
    filters = mixtures[:, :_N_FILTERS]
    return np.einsum("ia,ja,f->afij", filters, filters, gains)


def log_power(spectra: np.ndarray, filters: np.ndarray) -> np.ndarray:
    """Return each filter's log power, shape (..., n_filters)."""
    power = np.einsum("...fij,afij->...a", spectra, filters)
    return np.log(np.maximum(power, _LEAST_POWER))
