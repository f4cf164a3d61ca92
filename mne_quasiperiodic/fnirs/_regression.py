"""Regression with censored rows and autoregressive noise."""

from typing import Any

import numpy as np
import pandas as pd

from ..signal._autoregressive import reflection_coefficients, whiten

FEWEST_SPARE = 8  # residual degrees of freedom
_SHIFTS = 48  # decoys for each condition


def estimable(design: np.ndarray, n_conditions: int) -> np.ndarray:
    """Flag the leading columns that the rows can tell from all other columns."""
    if len(design) < np.count_nonzero(design.any(axis=0)) + FEWEST_SPARE:
        return np.zeros(n_conditions, bool)
    identified = np.diag(np.linalg.pinv(design, rcond=1e-7) @ design) > 1 - 1e-6
    return identified[:n_conditions]


def noise_models(
    y: np.ndarray, design: np.ndarray, keep: np.ndarray, types: list[str], order: int
) -> np.ndarray:
    """Fit each channel's residuals, then move halfway to its chromophore's mean."""
    own = []
    for values, rows in zip(y, keep, strict=True):
        residual = values - design @ np.linalg.lstsq(design[rows], values[rows])[0]
        own.append(reflection_coefficients(residual, rows, order))
    return (own + pd.DataFrame(own).groupby(types).transform("mean").to_numpy()) / 2


def fit_channel(
    y: np.ndarray,
    design: np.ndarray,
    keep: np.ndarray,
    n_conditions: int,
    noise: np.ndarray,
) -> Any:
    """Return nilearn's fit of the whitened rows that are kept.

    No short noise model fits real recordings fully. So copies of each condition are
    shifted in time, where they can explain only noise. If they explain more than the
    model allows, that condition's standard error is raised to match.
    """
    from nilearn.glm import OLSModel

    shifts = np.unique(np.linspace(0, len(y), _SHIFTS + 2).astype(int)[1:-1])
    decoys = design[(np.arange(len(y))[:, None] - shifts) % len(y), :n_conditions]
    stacked = np.c_[y, design, decoys.reshape(len(y), -1)][keep]
    white = whiten(stacked, np.flatnonzero(keep), noise)
    values, columns, decoys = np.split(white, [1, 1 + design.shape[1]], axis=1)
    fit = OLSModel(columns).fit(values)
    residual = (values - columns @ fit.theta)[:, 0]
    fit.dispersion = np.array([residual @ residual / fit.df_residuals])
    decoys = decoys - columns @ (fit.model.calc_beta @ decoys)
    explained = ((residual @ decoys) ** 2).reshape(-1, n_conditions).sum(axis=0)
    allowed = (decoys**2).sum(axis=0).reshape(-1, n_conditions).sum(
        axis=0
    ) * fit.dispersion
    inflation = np.ones(design.shape[1])
    np.divide(explained, allowed, inflation[:n_conditions], where=explained > allowed)
    fit.cov = fit.cov * np.sqrt(np.outer(inflation, inflation))
    return fit
