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

FEWEST_SPARE = 8  # residual degrees of freedom that a fit must have
_MEMORY = 8.0  # s: span of the autoregressive noise model
_ROUNDS = 3  # of fitting the noise, the weights and the coefficients in turn
_MOST_EXCLUDED = 0.25  # the share of a bin that may be bridged
_DOUBTFUL_WEIGHT = 0.1  # the most that a doubtful row weighs
_FIRST_DOUBTFUL_WEIGHT = 1e-6  # before any residual has been seen
_OUTLIER = 2.0  # robust SDs from which a row's weight falls with its squared residual
_LEAST_GAIN = 0.15  # of the high-pass: what it damped more than this is not restored
_HIGH_PASS_POWER = 4  # of the frequency, in the model of the high-pass's gain
_N_SHIFTS = 32  # time-shifted copies of each condition, which test the noise model
_LEAST_WHOLE = 0.5  # floor of the share of rows at full weight, in Huber's correction
_RANK_TOLERANCE = 1e-7  # share of the largest singular value; less counts as zero
_IDENTIFIED = 1 - 1e-6  # share of a column that must lie in the span of the rows


def estimable(design: np.ndarray, n_conditions: int) -> np.ndarray:
    """Flag the leading columns that the rows can tell from all other columns."""
    if len(design) < np.count_nonzero(design.any(axis=0)) + FEWEST_SPARE:
        return np.zeros(n_conditions, bool)
    projector = np.linalg.pinv(design, rcond=_RANK_TOLERANCE) @ design
    return np.diag(projector)[:n_conditions] > _IDENTIFIED


def _weighted_fit(
    design: np.ndarray, values: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    root = np.sqrt(weights)
    return np.linalg.lstsq(design * root[:, None], values * root)[0]


def _undo_high_pass(residual: np.ndarray, bins: Bins) -> np.ndarray:
    """Restore the slow noise that the high-pass took out of residuals.

    A short autoregressive model cannot follow the filter's notch. It would average over
    it, and so take the noise at the design's own rate for smaller than it is.
    """
    if not bins.l_freq:
        return residual
    out = np.empty_like(residual)
    for part in bins.parts:
        count = part.stop - part.start
        freqs = np.arange(count) / (2 * count * bins.seconds)
        powers = freqs**_HIGH_PASS_POWER
        gains = powers / (powers + bins.l_freq**_HIGH_PASS_POWER)
        gains[0] = 1  # the mean is left as it is
        out[part] = idct(dct(residual[part]) / np.maximum(gains, _LEAST_GAIN))
    return out


def _shifted_copies(columns: np.ndarray) -> np.ndarray:
    """Rotate columns in time, shape (n_bins, n_shifts * n_columns), shift by shift."""
    n_bins = len(columns)
    evenly_spaced = np.linspace(0, n_bins, _N_SHIFTS + 2).astype(int)
    shifts = np.unique(evenly_spaced[1:-1])
    source_bins = (np.arange(n_bins)[:, None] - shifts) % n_bins
    return columns[source_bins].reshape(n_bins, -1)


def _excess_explained(
    copies: np.ndarray, residual: np.ndarray, variance: float, n_conditions: int
) -> np.ndarray:
    """Return how many times more than white noise allows each condition's copies explain.

    The result is at least 1, and has shape (n_conditions,).
    """
    squared_projections = (residual @ copies) ** 2
    explained = squared_projections.reshape(-1, n_conditions).sum(axis=0)
    squared_lengths = (copies**2).sum(axis=0)
    allowed = squared_lengths.reshape(-1, n_conditions).sum(axis=0) * variance
    excess = np.ones(n_conditions)
    is_excessive = explained > allowed
    excess[is_excessive] = explained[is_excessive] / allowed[is_excessive]
    return excess


class ChannelFit:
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
        series = np.array([values, excluded, usable.doubtful[row]])
        self._values, share_excluded, share_doubtful = bins.means(series)
        self._bins = bins
        self._order = max(round(_MEMORY / bins.seconds), 1)
        self._reflections = np.zeros(self._order)
        self.design = design
        self.kept = share_excluded <= _MOST_EXCLUDED
        self._n_before = bins.n_before(self.kept)
        n_needed = np.count_nonzero(design[self.kept].any(axis=0)) + FEWEST_SPARE
        has_enough = self.kept.sum() >= n_needed
        self.can_be_fitted = bool(has_enough and np.ptp(self._values[self.kept]) > 0)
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
        self._weight_limits = np.where(trusted, 1, _DOUBTFUL_WEIGHT)
        self.weights = np.where(trusted, 1, _FIRST_DOUBTFUL_WEIGHT)
        self.coefficients = _weighted_fit(
            design[self.kept], self._values[self.kept], self.weights
        )

    def _residual(self) -> np.ndarray:
        return self._values - self.design @ self.coefficients

    def noise_model(self) -> np.ndarray:
        """Return the reflection coefficients of the sound rows' residuals."""
        weights = np.zeros(len(self._values))
        weights[self.kept] = np.where(self.weights > _DOUBTFUL_WEIGHT, self.weights, 0)
        residual = bridge(self._residual(), weights == 0)
        residual = _undo_high_pass(residual, self._bins)
        return reflection_coefficients(residual, weights, self._order)

    def unit_residual(self) -> np.ndarray:
        """Return the weighted residuals with a length of one, shape (n_bins,)."""
        residual = np.zeros(len(self._values))
        residual[self.kept] = self._residual()[self.kept] * np.sqrt(self.weights)
        length = np.linalg.norm(residual)
        return residual / length if length else residual

    def _whiten(self, columns: np.ndarray) -> np.ndarray:
        return whiten(columns[self.kept], self._n_before, self._reflections)

    def refit(self, reflections: np.ndarray) -> None:
        """Whiten with a noise model, weigh each row by its residual, and fit again."""
        self._reflections = reflections
        white = self._whiten(np.column_stack([self._values, self.design]))
        values = white[:, 0]
        design = white[:, 1:]
        sizes = np.abs(values - design @ self.coefficients)
        limit = _OUTLIER * MAD_TO_SD * np.median(sizes[self._trusted])
        self.weights = self._weight_limits
        if limit > 0:
            robust = (limit / np.maximum(sizes, limit)) ** 2
            self.weights = np.minimum(robust, self._weight_limits)
        self.coefficients = _weighted_fit(design, values, self.weights)

    def _dispersion(self, residual: np.ndarray, rank: int) -> tuple[float, float]:
        """Return the noise's variance and its degrees of freedom.

        Rows that lost weight to their own residual tell less than the others. As in
        Huber's correction, the variance is raised by their share.
        """
        limits = self._weight_limits
        n_rows = limits.sum() ** 2 / np.sum(limits**2)  # the effective number
        df = max(n_rows - rank, 1)
        share_whole = limits[self.weights == limits].sum() / limits.sum()
        variance = residual @ residual / limits.sum() * n_rows / df
        return variance / max(share_whole, _LEAST_WHOLE) ** 2, df

    def statistics(self, n_conditions: int) -> Any:
        """Return nilearn's fit of the whitened and weighted rows.

        No short noise model fits real recordings fully. So copies of each condition are
        shifted in time, where they can explain only noise. If they explain more than the
        model allows, that condition's standard error is raised to match.
        """
        from nilearn.glm import OLSModel

        n_columns = self.design.shape[1]
        copies = _shifted_copies(self.design[:, :n_conditions])
        white = self._whiten(np.column_stack([self._values, self.design, copies]))
        white *= np.sqrt(self.weights)[:, None]
        values, design, copies = np.split(white, [1, 1 + n_columns], axis=1)

        fit = OLSModel(design).fit(values)
        residual = (values - design @ fit.theta)[:, 0]
        variance, fit.df_residuals = self._dispersion(residual, fit.df_model)
        fit.dispersion = np.array([variance])

        # Only the part of a copy that the design lacks can explain the residual.
        copies = copies - design @ (fit.model.calc_beta @ copies)
        inflation = np.ones(n_columns)
        inflation[:n_conditions] = _excess_explained(
            copies, residual, variance, n_conditions
        )
        fit.cov = fit.cov * np.sqrt(np.outer(inflation, inflation))
        return fit


def fit_together(channels: list[ChannelFit], groups: Sequence[Hashable]) -> None:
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
            models = np.array([channel.noise_model() for channel in members])
            shrunk = (models + models.mean(axis=0)) / 2
            for channel, reflections in zip(members, shrunk, strict=True):
                channel.refit(reflections)
