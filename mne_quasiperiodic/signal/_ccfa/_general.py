"""Cumulative curve fitting approximation (Patashov 2021)."""

import numpy as np
from numpy.typing import ArrayLike

from ..._utils.checks import as_rows, as_samples, check_integer, check_option
from ._linear import smooth_inner
from ._loop import CurveFit, Weights, custom_pass, polynomial_pass
from ._weights import check_fraction, make_weights, sample_reliability

_BLOCK = 16_000  # samples that fit the processor's cache
_WINDOWS_IN_BLOCK = 16  # at least, so that the blocks' overlap costs little
_WINDOWS_FOR_CONVOLUTION = 4  # in a signal; a shorter one is mostly its two ends
_STEPS = {"forward": [1], "backward": [-1], "both": [1, -1]}  # of each pass along time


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


def check_times(times: ArrayLike, n_times: int) -> np.ndarray:
    """Return rising timestamps, counted from the first."""
    axis = as_samples(times, "times")
    if axis.shape != (n_times,):
        raise ValueError(f"times must have shape ({n_times},); got {axis.shape}.")
    is_rising = np.diff(axis) > 0
    if not is_rising.all() or not np.isfinite(axis).all():
        first_fault = np.argmin(is_rising) + 1
        raise ValueError(
            f"times must be finite and rising, but are not at sample {first_fault}."
        )
    return axis - axis[0]


def _are_equal(weights: Weights) -> bool:
    """Tell whether all places and all fits weigh the same, and the source nothing."""
    return bool(
        np.ptp(weights.fit) == 0
        and np.ptp(weights.recombination) == 0
        and weights.source == 0
    )


def _linear_pass(x: np.ndarray, weights: Weights, degree: int, out: np.ndarray) -> None:
    """Run the open loop with equal weights: a convolution, but for the two ends."""
    order = len(weights.fit)
    n_end = 2 * order - 2
    axis = np.arange(float(n_end))
    reliability = np.ones(n_end)
    is_closed = np.zeros(n_end, bool)
    for end in (slice(None, n_end), slice(-n_end, None)):
        out[end] = polynomial_pass(
            x[end].copy(), axis, reliability, is_closed, weights, degree
        )
    step = max(_BLOCK, _WINDOWS_IN_BLOCK * order)
    for first in range(0, len(x) - n_end, step):
        block = x[first : first + step + n_end]
        inner = smooth_inner(block - block[0], order, degree) + block[0]
        start = first + order - 1
        out[start : start + len(inner)] = inner


def _closed_samples(reliability: np.ndarray, loop: str, threshold: float) -> np.ndarray:
    """Flag the samples that later windows see corrected (delta in Patashov 2021)."""
    if loop == "semi-open":
        return reliability <= threshold
    return np.full(len(reliability), loop == "closed")


def _directed_pass(
    step: int,
    x: np.ndarray,
    axis: np.ndarray,
    reliability: np.ndarray,
    is_closed: np.ndarray,
    weights: Weights,
    degree: int,
    curve_fit: CurveFit | None,
) -> np.ndarray:
    """Run CCFA once: forwards if ``step`` is 1, and backwards if it is -1."""
    x = x[::step].copy()
    axis = axis[::step].copy()
    reliability = reliability[::step].copy()
    is_closed = is_closed[::step].copy()
    if curve_fit is None:
        smoothed = polynomial_pass(x, axis, reliability, is_closed, weights, degree)
    else:
        smoothed = custom_pass(x, reliability, is_closed, weights, curve_fit)
    return smoothed[::step]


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
    """Smooth signals by cumulative curve fitting approximation (CCFA).

    A curve is fitted to every window, and each sample becomes a weighted mean of the
    fits that cover it. The method is from Patashov 2021 :footcite:`Patashov2021`, whose
    symbols are given in brackets.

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

    See Also
    --------
    fill_gaps : Fill gaps, and leave the other samples as they are.
    mne_quasiperiodic.preprocessing.CCFAFilter : The same on MNE objects.
    mne_quasiperiodic.preprocessing.CCFADetrend : Remove the drift that CCFA finds.

    Notes
    -----
    A window moves along the signal, one sample at a time. At each place:

    1. A curve is fitted by least squares. Each sample weighs its reliability times the
       fit weight of its place.
    2. The fit is added to each sample's weighted sum of fits.
    3. Samples in the closed loop move towards the fit, and become more reliable. Later
       windows see them so corrected.

    In the end each sample's sum is divided by the sum of its weights. The open loop with
    equal weights is a linear filter, and runs as one convolution with the same result.

    Differences from Patashov 2021:

    - Reliabilities are normalised once, and then evolve. Samples near the ends use the
      windows that fit. Patashov 2021 leaves both open.
    - The formula behind ``reliability="derivative"`` is this package's own. Patashov 2021
      says only that a high derivative means a low reliability.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    A spike leaks into a plain fit, but not if the reliability is estimated:

    >>> import numpy as np
    >>> from mne_quasiperiodic.signal import ccfa
    >>> wave = np.sin(np.arange(200) / 10)
    >>> x = wave.copy()
    >>> x[100] += 5
    >>> plain = ccfa(x, order=10, degree=3)
    >>> weighted = ccfa(x, order=10, degree=3, reliability="derivative")
    >>> round(float(np.abs(plain - wave).max()), 2)
    2.0
    >>> round(float(np.abs(weighted - wave).max()), 2)
    0.03
    """
    x = as_samples(x)
    n_times = x.shape[-1]
    check_order(order, degree, n_times)
    check_option("direction", direction, _STEPS)
    threshold = check_fraction("threshold", threshold, zero=True)
    weights = make_weights(
        order, loop, balance, suppression, fit_weights, recombination, source_weight
    )
    axis = None if times is None else check_times(times, n_times)
    if curve_fit is not None and times is not None:
        raise ValueError(
            "curve_fit cannot take uneven times into account; give only one of the two."
        )
    rows = as_rows(x)
    out = np.zeros(rows.shape)

    is_plain = reliability is None and times is None and curve_fit is None
    is_linear = loop == "open" and is_plain and _are_equal(weights)
    is_long = n_times >= _WINDOWS_FOR_CONVOLUTION * order
    if is_linear and is_long and np.isfinite(rows).all():
        for row, result in zip(rows, out, strict=True):
            _linear_pass(row, weights, degree, result)
        return out.reshape(x.shape)

    reliabilities = sample_reliability(x, reliability)
    if axis is None:
        axis = np.arange(float(n_times))
    steps = _STEPS[direction]
    for row, row_reliability, result in zip(rows, reliabilities, out, strict=True):
        is_closed = _closed_samples(row_reliability, loop, threshold)
        for step in steps:
            smoothed = _directed_pass(
                step, row, axis, row_reliability, is_closed, weights, degree, curve_fit
            )
            result += smoothed / len(steps)
    return out.reshape(x.shape)
