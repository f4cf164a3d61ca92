"""Checking and estimating the weights of general CCFA."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import median_filter

from ..._utils.checks import check_option, check_positive
from ..._utils.running import median_and_spread
from ..._utils.runs import bridge
from ._loop import Weights

_NEIGHBOURS = 7  # slopes in the running median that each slope is compared with
# An ordinary departure from that median is the larger of two sizes:
_NOISE_SDS = 5  # this many robust SDs of the slope's changes,
_STEEP_QUANTILE = 0.9  # and half of this quantile of the absolute slope.
_DISTRUST_EXPONENT = 4  # how steeply the reliability falls beyond an ordinary departure
_LEAST_RELIABLE = 1e-4  # an estimated weight is never zero, which would mean "missing"


def _check_unit_weights(
    name: str, values: ArrayLike, shape: tuple[int, ...]
) -> np.ndarray:
    """Return weights from 0 to 1 as a new array of a shape; one row serves for all."""
    array = np.asarray(values, float)
    if array.shape not in (shape, shape[-1:]):
        raise ValueError(f"{name} must have shape {shape}; got {array.shape}.")
    if not ((array >= 0) & (array <= 1)).all():
        raise ValueError(f"{name} must hold weights from 0 to 1.")
    if not array.any(axis=-1).all():
        raise ValueError(f"{name} must hold a weight above zero.")
    return np.array(np.broadcast_to(array, shape), order="C")


def check_fraction(name: str, value: float, *, zero: bool) -> float:
    """Return a number below one, and above zero (or at zero, if allowed)."""
    if check_positive(name, value, zero=zero) >= 1:
        raise ValueError(f"{name} must be below 1; got {value!r}.")
    return float(value)


def _recombination_weights(
    recombination: ArrayLike | str, order: int, loop: str, balance: float
) -> tuple[np.ndarray, float]:
    """Return the fits' weights by place in the window, and the default source weight."""
    if isinstance(recombination, str):
        check_option("recombination", recombination, ("uniform", "exponential"))
        if recombination == "exponential":
            return (1 - balance) * balance ** np.arange(order), balance**order
        by_place = np.full(order, 1 / order)
    else:
        by_window = _check_unit_weights("recombination", recombination, (order,))
        # The first window that covers a sample holds it in its last place.
        by_place = by_window[::-1].copy()
    source = 0.0 if loop == "open" else float(by_place.min())
    return by_place, source


def make_weights(
    order: int,
    loop: str,
    balance: float,
    suppression: ArrayLike | None,
    fit_weights: ArrayLike | None,
    recombination: ArrayLike | str,
    source_weight: float | None,
) -> Weights:
    """Check a window's weights, and fill in the published defaults."""
    check_option("loop", loop, ("open", "semi-open", "closed"))
    balance = check_fraction("balance", balance, zero=False)
    if fit_weights is None:
        fit_weights = np.ones(order)
    else:
        fit_weights = _check_unit_weights("fit_weights", fit_weights, (order,))
    if suppression is None:
        suppression = np.linspace(0, 1, order)
    else:
        suppression = _check_unit_weights("suppression", suppression, (order,))
        if (np.diff(suppression) < 0).any():
            raise ValueError("suppression must not fall from one weight to the next.")
    by_place, source = _recombination_weights(recombination, order, loop, balance)
    if source_weight is not None:
        source = check_positive("source_weight", source_weight, zero=True)
    return Weights(fit_weights, suppression, by_place, source, balance)


def _derivative_reliability(x: np.ndarray) -> np.ndarray:
    """Distrust the samples at which the slope leaves that of their neighbours."""
    slope = np.diff(bridge(x))
    departure = np.abs(slope - median_filter(slope, _NEIGHBOURS, mode="mirror"))
    _, noise = median_and_spread(np.diff(slope))
    steep_slope = np.quantile(np.abs(slope), _STEEP_QUANTILE)
    ordinary = max(_NOISE_SDS * noise, steep_slope / 2)
    if ordinary == 0:  # the signal is flat nearly everywhere
        ordinary = float(np.abs(slope).mean())
    # A sample is judged by the worse of the two slopes that meet at it.
    worst = np.maximum(np.r_[0, departure], np.r_[departure, 0])
    reliability = 1 / (1 + (worst / ordinary) ** _DISTRUST_EXPONENT)
    return np.maximum(reliability, _LEAST_RELIABLE)


def sample_reliability(
    x: np.ndarray, reliability: ArrayLike | str | None
) -> np.ndarray:
    """Return each sample's reliability, (n_signals, n_times); zero where it is missing."""
    rows = x.reshape(-1, x.shape[-1])
    if reliability is None:
        weights = np.ones(rows.shape)
    elif isinstance(reliability, str):
        check_option("reliability", reliability, ("derivative",))
        weights = np.array([_derivative_reliability(row) for row in rows])
    else:
        weights = _check_unit_weights("reliability", reliability, x.shape)
        weights = weights.reshape(rows.shape)
    weights[~np.isfinite(rows)] = 0
    return weights
