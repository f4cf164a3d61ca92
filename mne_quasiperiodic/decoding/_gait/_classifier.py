"""Telling walking from standing by linear discriminant analysis (LDA) with shrinkage."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from ._features import Features
from ._filters import fit_filters, log_power

_FEWEST_WINDOWS = 2  # of each state, which a variance needs


@dataclass(frozen=True)
class StateClassifier:
    """The weights of the band features and, if there are spatial filters, of their power."""

    coef: np.ndarray
    intercept: float
    filters: np.ndarray | None = None
    filter_coef: np.ndarray | None = None

    def walking_probability(self, features: Features) -> float:
        """Return the probability that a window is of walking."""
        score = features.bands @ self.coef + self.intercept
        if features.spectra is not None and self.filters is not None:
            score += log_power(features.spectra, self.filters) @ self.filter_coef
        return expit(score)


def _fit_lda(
    values: np.ndarray, is_walking: np.ndarray
) -> tuple[np.ndarray, float, float]:
    """Return the weights, the intercept, and the spread of the training scores."""
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto", priors=[0.5, 0.5])
    lda.fit(values, is_walking)
    spread = lda.decision_function(values).std()
    return lda.coef_[0], float(lda.intercept_[0]), float(spread)


def band_values(windows: Sequence[Features]) -> np.ndarray:
    """Return the windows' band features, shape (n_windows, n_features)."""
    return np.array([window.bands for window in windows], float)


def fit_classifier(
    windows: Sequence[Features], is_walking: np.ndarray
) -> StateClassifier:
    """Fit an LDA to the bands. With cross-spectra, average it with one of filtered power."""
    if min(is_walking.sum(), (~is_walking).sum()) < _FEWEST_WINDOWS:
        raise ValueError(
            "GaitDecoder needs at least two windows of each state that are not rejected. "
            "Train on more data, or raise reject."
        )
    coef, intercept, band_spread = _fit_lda(band_values(windows), is_walking)
    if windows[0].spectra is None:
        return StateClassifier(coef, intercept)

    spectra = np.array([window.spectra for window in windows])
    filters = fit_filters(spectra, is_walking)
    filter_coef, filter_intercept, filter_spread = _fit_lda(
        log_power(spectra, filters), is_walking
    )
    # Equal spreads give the filters as much say as the bands have.
    gain = band_spread / filter_spread if filter_spread else 0.0
    return StateClassifier(
        coef=coef / 2,
        intercept=(intercept + gain * filter_intercept) / 2,
        filters=filters,
        filter_coef=gain * filter_coef / 2,
    )
