"""Finding and filling the gaps in signals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._utils.checks import (
    as_rows,
    as_samples,
    check_integer,
    check_option,
    check_positive,
)
from ..._utils.docs import fill_doc
from ..._utils.runs import bridge, find_runs, flag_repeats
from .._period import find_period
from ._methods import METHODS, Recipe, candidate_recipes, fill_one
from ._trials import choose_recipe, hidden_stretches

# From this many equal samples in a row, the repeats count as missing.
_MIN_EQUAL_SAMPLES = 3
_ROUNDING = 1e-6  # samples, so that rounding error does not shorten max_gap by one
_LOWEST_CHOSEN_DEGREE = 2
# Without a rhythm, the period is taken as one second or, if less, this many longest gaps.
_PERIOD_IN_GAPS = 4


def mark_missing(x: np.ndarray, missing: str | Sequence[str]) -> np.ndarray:
    """Return a copy of a 1-D signal with NaN at all the samples that count as missing."""
    kinds = [missing] if isinstance(missing, str) else list(missing)
    for kind in kinds:
        check_option("missing", kind, ("nan", "zeros", "held"))
    absent = ~np.isfinite(x)
    if "zeros" in kinds:
        absent |= x == 0
    if "held" in kinds:
        is_repeat = x[1:] == x[:-1]  # the first of the equal samples was measured
        absent[1:] |= flag_repeats(x, _MIN_EQUAL_SAMPLES)[1:] & is_repeat
    return np.where(absent, np.nan, x)


def longest_gap(max_gap: float, sfreq: float) -> int:
    """Return the most samples that a gap may have to be filled."""
    return int(check_positive("max_gap", max_gap) * sfreq + _ROUNDING)


def fillable(x: np.ndarray, longest: int) -> np.ndarray:
    """Return the runs of NaN that are short enough and inside, shape (n_gaps, 2)."""
    gaps = find_runs(np.isnan(x))
    starts, stops = gaps.T
    is_inside = (starts > 0) & (stops < len(x))
    return gaps[is_inside & (stops - starts <= longest)]


def check_settings(method: str, order: int | None, degree: int | None) -> None:
    """Refuse an unknown method, or an order and degree that do not fit it."""
    check_option("method", method, ("auto", *METHODS))
    has_settings = order is not None or degree is not None
    if has_settings and not method.startswith("ccfa"):
        raise ValueError(
            f"Only the CCFA methods have an order and a degree, not {method!r}."
        )
    lowest = _LOWEST_CHOSEN_DEGREE
    if degree is not None:
        lowest = check_integer("degree", degree, 0)
    if order is not None and check_integer("order", order, 2) <= lowest:
        raise ValueError(
            f"The order ({order} samples) must exceed the degree ({lowest})."
        )


def _join_stretches(
    stretches: Sequence[np.ndarray], longest: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the stretches as one signal, and the fillable gaps in it.

    More NaN than any gap holds lies between them, so that no stand-in spans two.
    """
    separator = np.full(longest + 1, np.nan)
    pieces = []
    gaps = []
    first = 0
    for x in stretches:
        pieces += [x, separator]
        gaps.append(fillable(x, longest) + first)
        first += len(x) + len(separator)
    return np.concatenate(pieces[:-1]), np.concatenate(gaps)


def _model_period(stretches: Sequence[np.ndarray], sfreq: float, longest: int) -> float:
    """Return the period of the longest stretch in samples, or a default without one."""
    period = find_period(bridge(max(stretches, key=len)), sfreq)
    if period is None:
        return min(sfreq, _PERIOD_IN_GAPS * longest)
    return period


def learn_recipe(
    stretches: Sequence[np.ndarray],
    sfreq: float,
    longest: int,
    method: str,
    order: int | None,
    degree: int | None,
) -> tuple[Recipe, float]:
    """Choose a recipe for the unbroken stretches of one channel; also return its error."""
    # 2. Hide known stretches that resemble the gaps.
    joined, gaps = _join_stretches(stretches, longest)
    period = sfreq  # one second
    if method in ("auto", "autoregressive"):
        period = _model_period(stretches, sfreq, longest)
    trials = hidden_stretches(joined, gaps, period, longest)

    # 3. Take the recipe that restores them best.
    recipes = candidate_recipes(method, order, degree, float(period))
    return choose_recipe(joined, trials, recipes)


def fill_all(x: np.ndarray, gaps: np.ndarray, recipes: Sequence[Recipe]) -> None:
    """Fill gaps in place, each from measured samples alone."""
    fills = []
    for (start, stop), recipe in zip(gaps.tolist(), recipes, strict=True):
        fills.append(fill_one(x, (start, stop), recipe))
    for (start, stop), values in zip(gaps, fills, strict=True):
        x[start:stop] = values


@fill_doc
def fill_gaps(
    x: ArrayLike,
    sfreq: float,
    *,
    method: str = "auto",
    max_gap: float = 1.0,
    missing: str | Sequence[str] = "nan",
    order: int | None = None,
    degree: int | None = None,
    return_report: bool = False,
) -> Any:
    """Fill the gaps in signals, and leave every other sample as it is.

    Parameters
    ----------
    x : array-like, shape (..., n_times)
        Signals in any unit, each filled on its own.
    %(sfreq)s
    method : {"auto", "autoregressive", "spline", "linear", "ccfa", "ccfa-weighted"}
        ``"auto"`` hides known stretches that resemble the gaps, and takes the method that
        restores them best. ``"autoregressive"`` uses the neighbouring cycles, and becomes
        a spline where too little signal is near. ``"ccfa"`` is the closed loop of
        cumulative curve fitting approximation (CCFA) from Patashov 2021
        :footcite:`Patashov2021`; ``"ccfa-weighted"`` gives the gap no weight, and uses
        the windows that span it.
    max_gap : float
        In seconds. Longer gaps, and gaps at either end, stay NaN.
    missing : {"nan", "zeros", "held"} | list of str
        What counts as missing besides NaN and infinity: exact zeros, or the repeats in
        three or more equal samples.
    order, degree : int | None
        For the CCFA methods: the window in samples, and the polynomials' degree. By
        default they are chosen on hidden stretches.
    return_report : bool
        Whether to return the report too.

    Returns
    -------
    filled : ndarray, shape (..., n_times)
        A new array.
    report : pandas.DataFrame
        If asked for, a row for each signal: the ``method``; its ``expected_error``, the
        root-mean-square error on the hidden stretches in the unit of ``x``; and the
        numbers of samples ``n_filled`` and ``n_left`` missing.

    See Also
    --------
    ccfa : Smooth the whole signal.
    mne_quasiperiodic.preprocessing.GapFiller : The same on MNE objects.

    Notes
    -----
    1. The gaps are found that are short enough, and have a sample on each side.
    2. Known stretches of the same lengths are hidden, where the signal around them looks
       like that around the gaps.
    3. Each method and setting in question fills these, and the one with the least error
       is chosen.
    4. Each gap is filled from measured samples alone.

    A filled gap is an estimate: it continues the rhythm, and cannot hold an event that
    happened inside it.

    Differences from Patashov 2021:

    - The default chooses a method by hiding known stretches, because the fill as printed
      is less accurate than a cubic spline. That choice is this package's own, and the
      autoregressive fill is not in Patashov 2021 either.
    - The published fill, ``"ccfa"``, runs over the windows that touch the gap.
    - ``"ccfa-weighted"`` gives the gap no weight, and uses only windows that span it. The
      straight line with which the published fill starts otherwise pulls the fit down.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    A gap that hides a whole peak is restored from the other cycles:

    >>> import numpy as np
    >>> from mne_quasiperiodic.signal import fill_gaps
    >>> wave = np.cos(2 * np.pi * np.arange(600) / 30)
    >>> x = wave.copy()
    >>> x[293:308] = np.nan
    >>> filled, report = fill_gaps(x, sfreq=30, return_report=True)
    >>> report[["method", "n_filled", "n_left"]]
               method  n_filled  n_left
    0  autoregressive        15       0
    >>> round(float(filled[300]), 3)
    1.0
    """
    x = as_samples(x)
    sfreq = check_positive("sfreq", sfreq)
    check_settings(method, order, degree)
    longest = longest_gap(max_gap, sfreq)
    out = np.array([mark_missing(row, missing) for row in as_rows(x)])
    report_rows = []
    for row in out:
        # 1. Find the gaps.
        gaps = fillable(row, longest)
        if not len(gaps) and not return_report:
            continue
        recipe, error = learn_recipe([row], sfreq, longest, method, order, degree)
        # 4. Fill them.
        fill_all(row, gaps, [recipe] * len(gaps))
        n_filled = np.diff(gaps).sum()
        n_left = np.isnan(row).sum()
        report_rows.append((recipe.method, error, n_filled, n_left))
    filled = out.reshape(x.shape)
    if not return_report:
        return filled

    import pandas as pd  # slow to import, and needed for the report only

    columns = ["method", "expected_error", "n_filled", "n_left"]
    return filled, pd.DataFrame(report_rows, columns=columns)
