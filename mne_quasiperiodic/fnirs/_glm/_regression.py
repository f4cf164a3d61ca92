"""Robust regression with doubtful rows and autoregressive noise."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy.fft import dct, idct
from scipy.ndimage import minimum_filter1d

from ..._base.messages import progress
from ..._utils.running import MAD_TO_SD
from ..._utils.runs import bridge
from .._censoring import Usable
from ._autoregressive import reflection_coefficients, whiten
from ._bins import Bins

FEWEST_SPARE = 8  # residual degrees of freedom
_MEMORY = 8.0  # s: span of the autoregressive noise model
_ROUNDS = 3  # of fitting the noise, the weights and the coefficients in turn
_MOST_EXCLUDED = 0.25  # the share of a bin that may be bridged
_DOUBTFUL_WEIGHT = 0.1  # the most that a doubtful row weighs
_FIRST_DOUBTFUL_WEIGHT = 1e-6  # before any residual has been seen
_OUTLIER = 2.0  # robust SDs from which a row's weight falls with its squared residual
_LEAST_GAIN = 0.15  # of the high-pass: what it damped more than this is not restored
_SHIFTS = 32  # decoys for each condition


def estimable(design: np.ndarray, n_conditions: int) -> np.ndarray:
    """Flag the leading columns that the rows can tell from all other columns."""
    if len(design) < np.count_nonzero(design.any(axis=0)) + FEWEST_SPARE:
        return np.zeros(n_conditions, bool)
    identified = np.diag(np.linalg.pinv(design, rcond=1e-7) @ design) > 1 - 1e-6
    return identified[:n_conditions]


def _weighted_fit(design: np.ndarray, y: np.ndarray, weights: np.ndarray) -> np.ndarray:
    root = np.sqrt(weights)
    return np.linalg.lstsq(design * root[:, None], y * root)[0]


def _undo_high_pass(x: np.ndarray, bins: Bins) -> np.ndarray:
    """Restore the slow noise that the high-pass took out of residuals.

    A short autoregressive model cannot follow the filter's notch. It would average over
    it, and so take the noise at the design's own rate for smaller than it is.
    """
    if not bins.l_freq:
        return x
    out = np.empty_like(x)
    for part in bins.parts:
        count = part.stop - part.start
        freqs = np.arange(count) / (2 * count * bins.seconds)
        gains = freqs**4 / (freqs**4 + bins.l_freq**4)
        gains[0] = 1
        out[part] = idct(dct(x[part]) / np.maximum(gains, _LEAST_GAIN))
    return out


class Channel:
    """One channel's regression, while it is being fitted.

    Attributes
    ----------
    design : ndarray, shape (n_bins, n_columns)
        The regressors.
    kept : ndarray of bool, shape (n_bins,)
        The rows that are not excluded.
    can_be_fitted : bool
        Whether enough rows are kept, and they vary.
    coefficients : ndarray, shape (n_columns,)
        The latest estimate.
    weights : ndarray, shape (n_kept,)
        Of the whitened rows.
    """

    def __init__(
        self, usable: Usable, row: int, design: np.ndarray, bins: Bins
    ) -> None:
        excluded = usable.excluded[row]
        values = bridge(usable.signals.data[0, row], excluded)
        rows = np.array([values, excluded, usable.doubtful[row]])
        self._y, share_excluded, share_doubtful = bins.means(rows)
        self._bins = bins
        self._order = max(round(_MEMORY / bins.seconds), 1)
        self._reflections = np.zeros(self._order)
        self.design = design
        self.kept = share_excluded <= _MOST_EXCLUDED
        self._n_before = bins.n_before(self.kept)
        n_needed = np.count_nonzero(design[self.kept].any(axis=0)) + FEWEST_SPARE
        self.can_be_fitted = bool(
            self.kept.sum() >= n_needed and np.ptp(self._y[self.kept]) > 0
        )
        self.coefficients = np.zeros(design.shape[1])
        self.weights = np.zeros(self.kept.sum())
        if not self.can_be_fitted:
            return

        # A whitened row is made from the rows before it too, and shares their doubt.
        trusted = share_doubtful[self.kept] == 0
        trusted = minimum_filter1d(trusted, self._order + 1, origin=self._order // 2)
        if trusted.sum() < FEWEST_SPARE:  # there is nothing better to set them against
            trusted[:] = True
        self._trusted = trusted
        self._most_weights = np.where(trusted, 1, _DOUBTFUL_WEIGHT)
        self.weights = np.where(trusted, 1, _FIRST_DOUBTFUL_WEIGHT)
        self.coefficients = _weighted_fit(
            design[self.kept], self._y[self.kept], self.weights
        )

    def own_noise(self) -> np.ndarray:
        """Return the reflection coefficients of the sound rows' residuals."""
        weights = np.zeros(len(self._y))
        weights[self.kept] = np.where(self.weights > _DOUBTFUL_WEIGHT, self.weights, 0)
        residual = bridge(self._y - self.design @ self.coefficients, weights == 0)
        residual = _undo_high_pass(residual, self._bins)
        return reflection_coefficients(residual, weights, self._order)

    def unit_residual(self) -> np.ndarray:
        """Return the weighted residuals with a length of one, shape (n_bins,)."""
        residual = np.zeros(len(self._y))
        residual[self.kept] = (self._y - self.design @ self.coefficients)[self.kept]
        residual[self.kept] *= np.sqrt(self.weights)
        return residual / (np.linalg.norm(residual) or 1)

    def _whiten(self, columns: np.ndarray) -> np.ndarray:
        return whiten(columns[self.kept], self._n_before, self._reflections)

    def refit(self, reflections: np.ndarray) -> None:
        """Whiten with a noise model, weigh each row by its residual, and fit again."""
        self._reflections = reflections
        white = self._whiten(np.column_stack([self._y, self.design]))
        sizes = np.abs(white[:, 0] - white[:, 1:] @ self.coefficients)
        limit = _OUTLIER * MAD_TO_SD * np.median(sizes[self._trusted])
        self.weights = self._most_weights
        if limit > 0:
            robust = (limit / np.maximum(sizes, limit)) ** 2
            self.weights = np.minimum(robust, self._most_weights)
        self.coefficients = _weighted_fit(white[:, 1:], white[:, 0], self.weights)

    def _dispersion(self, residual: np.ndarray, rank: int) -> tuple[float, float]:
        """Return the noise's variance and its degrees of freedom.

        Rows that lost weight to their own residual tell less than the others. As in
        Huber's correction, the variance is raised by their share.
        """
        most = self._most_weights
        n_rows = most.sum() ** 2 / np.sum(most**2)
        df = max(n_rows - rank, 1)
        share_whole = most[self.weights == most].sum() / most.sum()
        variance = residual @ residual / most.sum() * n_rows / df
        return variance / max(share_whole, 0.5) ** 2, df

    def statistics(self, n_conditions: int) -> Any:
        """Return nilearn's fit of the whitened and weighted rows.

        No short noise model fits real recordings fully. So copies of each condition are
        shifted in time, where they can explain only noise. If they explain more than the
        model allows, that condition's standard error is raised to match.
        """
        from nilearn.glm import OLSModel

        n_bins, n_columns = self.design.shape
        shifts = np.unique(np.linspace(0, n_bins, _SHIFTS + 2).astype(int)[1:-1])
        shifted = (np.arange(n_bins)[:, None] - shifts) % n_bins
        decoys = self.design[shifted, :n_conditions].reshape(n_bins, -1)
        white = self._whiten(np.column_stack([self._y, self.design, decoys]))
        white *= np.sqrt(self.weights)[:, None]
        values, columns, decoys = np.split(white, [1, 1 + n_columns], axis=1)

        fit = OLSModel(columns).fit(values)
        residual = (values - columns @ fit.theta)[:, 0]
        variance, fit.df_residuals = self._dispersion(residual, fit.df_model)
        fit.dispersion = np.array([variance])

        decoys = decoys - columns @ (fit.model.calc_beta @ decoys)
        explained = ((residual @ decoys) ** 2).reshape(-1, n_conditions).sum(axis=0)
        sizes = (decoys**2).sum(axis=0).reshape(-1, n_conditions).sum(axis=0)
        allowed = sizes * variance
        inflation = np.ones(n_columns)
        too_much = np.flatnonzero(explained > allowed)
        inflation[too_much] = explained[too_much] / allowed[too_much]
        fit.cov = fit.cov * np.sqrt(np.outer(inflation, inflation))
        return fit


def fit_together(channels: list[Channel], groups: Sequence[Hashable]) -> None:
    """Fit channels in place; each one's noise model moves halfway to its group's mean."""
    for group in dict.fromkeys(groups):
        members = [
            channel
            for channel, name in zip(channels, groups, strict=True)
            if name == group and channel.can_be_fitted
        ]
        if not members:
            continue
        for _ in progress(range(_ROUNDS), "Fitting"):
            models = np.array([channel.own_noise() for channel in members])
            shrunk = (models + models.mean(axis=0)) / 2
            for channel, reflections in zip(members, shrunk, strict=True):
                channel.refit(reflections)
