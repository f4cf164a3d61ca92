"""Cumulative curve fitting approximation (Patashov 2021)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import median_filter

from ..._utils.checks import (
    as_rows,
    as_samples,
    check_integer,
    check_option,
    check_positive,
)
from ..._utils.running import median_and_spread
from ..._utils.runs import bridge
from ._linear import smooth_inner
from ._loop import CurveFit, Weights, custom_pass, polynomial_pass

_BLOCK = 16_000  # samples that fit the processor's cache
_LEAST_RELIABLE = 1e-4  # an estimated weight is never zero, which would mean "missing"


def check_order(order: int, degree: int, n_times: int) -> None:
    """Refuse a window that cannot hold the polynomial, or that outlasts the signal."""
    check_integer("degree", degree, 0)
    check_integer("order", order, 2)
    if degree >= order:
        raise ValueError(
            f"degree {degree} needs a window of more than {degree} samples, but the order "
            f"is {order}. Lower the degree or raise the order."
        )
    if order > n_times:
        raise ValueError(
            f"The order, {order} samples, exceeds the signal's {n_times}. Lower the order."
        )


def _unit_weights(name: str, values: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    array = np.asarray(values, float)
    if array.shape not in (shape, shape[-1:]):
        raise ValueError(f"{name} must have shape {shape}; got {array.shape}.")
    if not ((array >= 0) & (array <= 1)).all():
        raise ValueError(f"{name} must hold weights from 0 to 1.")
    if not array.any(axis=-1).all():
        raise ValueError(f"{name} must hold a weight above zero.")
    return np.array(np.broadcast_to(array, shape), order="C")


def _fraction(name: str, value: float, *, zero: bool) -> float:
    if check_positive(name, value, zero=zero) >= 1:
        raise ValueError(f"{name} must be below 1; got {value!r}.")
    return float(value)


def make_weights(
    order: int,
    loop: str,
    balance: float = 0.5,
    suppression: ArrayLike | None = None,
    fit_weights: ArrayLike | None = None,
    recombination: ArrayLike | str = "uniform",
    source_weight: float | None = None,
) -> Weights:
    """Check a window's weights, and fill in the published defaults."""
    check_option("loop", loop, ("open", "semi-open", "closed"))
    chi = _fraction("balance", balance, zero=False)
    alpha = np.ones(order)
    epsilon = np.linspace(0, 1, order)
    if fit_weights is not None:
        alpha = _unit_weights("fit_weights", fit_weights, (order,))
    if suppression is not None:
        epsilon = _unit_weights("suppression", suppression, (order,))
        if (np.diff(epsilon) < 0).any():
            raise ValueError("suppression must not fall from one weight to the next.")
    if not isinstance(recombination, str):
        omega = _unit_weights("recombination", recombination, (order,))[::-1].copy()
    else:
        check_option("recombination", recombination, ("uniform", "exponential"))
        omega = np.full(order, 1 / order)
    source = 0.0 if loop == "open" else float(omega.min())
    if isinstance(recombination, str) and recombination == "exponential":
        omega = (1 - chi) * chi ** np.arange(order)
        source = chi**order
    if source_weight is not None:
        source = check_positive("source_weight", source_weight, zero=True)
    return Weights(alpha, epsilon, omega, source, chi)


def derivative_reliability(x: np.ndarray) -> np.ndarray:
    """Distrust the samples at which the slope leaves that of their neighbours."""
    slope = np.diff(bridge(x))
    surprise = np.abs(slope - median_filter(slope, 7, mode="mirror"))
    ordinary = max(
        5 * median_and_spread(np.diff(slope))[1], np.quantile(np.abs(slope), 0.9) / 2
    )
    ordinary = ordinary or float(np.abs(slope).mean())
    worst = np.maximum(np.r_[0, surprise], np.r_[surprise, 0])
    return np.maximum(1 / (1 + (worst / ordinary) ** 4), _LEAST_RELIABLE)


def check_times(times: ArrayLike, n_times: int) -> np.ndarray:
    """Return rising timestamps, counted from the first."""
    axis = as_samples(times, "times")
    if axis.shape != (n_times,):
        raise ValueError(f"times must have shape ({n_times},); got {axis.shape}.")
    if not (rising := np.diff(axis) > 0).all() or not np.isfinite(axis).all():
        raise ValueError(
            f"times must be finite and rising, but are not at sample {np.argmin(rising) + 1}."
        )
    return axis - axis[0]


def _linear_pass(x: np.ndarray, weights: Weights, degree: int, out: np.ndarray) -> None:
    """Run the open loop with equal weights: a convolution, but for the two ends."""
    order = len(weights.fit)
    n_end = 2 * order - 2
    plain = (
        np.arange(float(n_end)),
        np.ones(n_end),
        np.zeros(n_end, bool),
        weights,
        degree,
    )
    out[:n_end] = polynomial_pass(x[:n_end].copy(), *plain)
    out[-n_end:] = polynomial_pass(x[-n_end:].copy(), *plain)
    step = max(_BLOCK, 16 * order)
    for first in range(0, len(x) - n_end, step):
        part = x[first : first + step + n_end]
        inner = smooth_inner(part - part[0], order, degree) + part[0]
        out[first + order - 1 :][: len(inner)] = inner


def ccfa(
    x: ArrayLike,
    order: int,
    degree: int,
    *,
    loop: str = "open",
    reliability: ArrayLike | str | None = None,
    threshold: float = 0.0,
    balance: float = 0.5,
    suppression: ArrayLike | None = None,
    fit_weights: ArrayLike | None = None,
    recombination: ArrayLike | str = "uniform",
    source_weight: float | None = None,
    direction: str = "forward",
    times: ArrayLike | None = None,
    curve_fit: CurveFit | None = None,
) -> np.ndarray:
    """Smooth signals by cumulative curve fitting approximation.

    A curve is fitted to every window, and each sample becomes a weighted mean of the
    fits that cover it (Patashov 2021). The thesis's symbols are given in brackets.

    Parameters
    ----------
    x : array-like, shape (..., n_times)
        Signals in any unit. NaN samples count as missing.
    order : int
        The window in samples (k).
    degree : int
        Degree of the polynomials (p), below ``order``.
    loop : {"open", "semi-open", "closed"}
        Whether a fit sees the original samples, or those that earlier windows have
        corrected (lambda). ``"semi-open"`` corrects only the unreliable ones.
    reliability : array-like, shape (..., n_times) | "derivative" | None
        Trust in each sample from 0, missing, to 1 (beta). ``"derivative"`` lowers it
        where the slope jumps, as at a spike.
    threshold : float
        The reliability up to which the semi-open loop corrects a sample (theta).
    balance : float
        The share of a reliable sample that survives each correction (chi).
    suppression : array-like, shape (order,) | None
        Rising factors by which a corrected sample's unreliability shrinks, from the
        window's first sample to its last (epsilon). By default evenly from 0 to 1.
    fit_weights : array-like, shape (order,) | None
        Weight of each place in the window in the fit (alpha); equal by default.
    recombination : {"uniform", "exponential"} | array-like, shape (order,)
        Weight of each fit, from the first window that covers a sample to the last
        (omega). ``"exponential"`` is the series that ``balance`` implies.
    source_weight : float | None
        Weight of the original sample (omega 0). By default 0 for the open loop and else
        the least recombination weight; ``balance ** order`` for ``"exponential"``.
    direction : {"forward", "backward", "both"}
        ``"both"`` averages two passes. It matters unless the loop is open and all
        weights are equal.
    times : array-like, shape (n_times,) | None
        Rising timestamps, if the samples are unevenly spaced.
    curve_fit : callable | None
        ``curve_fit(values, weights)`` returns one window's fitted values, in place of
        the polynomial. Missing values are zero with weight zero.

    Returns
    -------
    smoothed : ndarray, shape (..., n_times)
        Near the ends, from the fewer windows that fit. NaN where no window held a
        reliable sample. To fill gaps, :func:`fill_gaps` is more accurate.
    """
    x = as_samples(x)
    n_times = x.shape[-1]
    check_order(order, degree, n_times)
    check_option("direction", direction, ("forward", "backward", "both"))
    threshold = _fraction("threshold", threshold, zero=True)
    weights = make_weights(
        order, loop, balance, suppression, fit_weights, recombination, source_weight
    )
    axis = None if times is None else check_times(times, n_times)
    if curve_fit is not None and times is not None:
        raise ValueError("curve_fit is not told the times; give only one of the two.")
    rows = as_rows(x)
    out = np.zeros(rows.shape)
    uniform = not (
        np.ptp(weights.fit) or np.ptp(weights.recombination) or weights.source
    )
    plain = loop == "open" and all(v is None for v in (reliability, times, curve_fit))
    if uniform and plain and n_times >= 4 * order and np.isfinite(rows).all():
        for row, result in zip(rows, out, strict=True):
            _linear_pass(row, weights, degree, result)
        return out.reshape(x.shape)
    trust = np.ones(rows.shape)
    if isinstance(reliability, str):
        check_option("reliability", reliability, ("derivative",))
        trust = np.array([derivative_reliability(row) for row in rows])
    elif reliability is not None:
        trust = _unit_weights("reliability", reliability, x.shape).reshape(rows.shape)
    trust[~np.isfinite(rows)] = 0
    axis = np.arange(float(n_times)) if axis is None else axis
    steps = {"forward": [1], "backward": [-1], "both": [1, -1]}[direction]
    for row, beta, result in zip(rows, trust, out, strict=True):
        closed = beta <= {"open": -1, "semi-open": threshold, "closed": 1}[loop]
        for step in steps:
            y, t, b, c = (a[::step].copy() for a in (row, axis, beta, closed))
            if curve_fit is None:
                one = polynomial_pass(y, t, b, c, weights, degree)
            else:
                one = custom_pass(y, b, c, weights, curve_fit)
            result += one[::step] / len(steps)
    return out.reshape(x.shape)
