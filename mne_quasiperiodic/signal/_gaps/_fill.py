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
from ..._utils.runs import bridge, find_runs, held
from .._period import find_period
from ._methods import METHODS, Recipe, candidates, fill_one
from ._trials import choose, hidden_stretches

_HELD = 3  # equal samples in a row


def mark_missing(x: np.ndarray, missing: str | Sequence[str]) -> np.ndarray:
    """Return a copy of a 1-D signal with NaN at all the samples that count as missing."""
    kinds = [missing] if isinstance(missing, str) else list(missing)
    for kind in kinds:
        check_option("missing", kind, ("nan", "zeros", "held"))
    absent = ~np.isfinite(x)
    if "zeros" in kinds:
        absent |= x == 0
    if "held" in kinds:  # the first of the equal samples was measured
        absent[1:] |= held(x, _HELD)[1:] & (x[1:] == x[:-1])
    return np.where(absent, np.nan, x)


def longest_gap(max_gap: float, sfreq: float) -> int:
    """Return the most samples that a gap may have to be filled."""
    return int(check_positive("max_gap", max_gap) * sfreq + 1e-6)


def fillable(x: np.ndarray, longest: int) -> np.ndarray:
    """Return the runs of NaN that are short enough and inside, shape (n_gaps, 2)."""
    gaps = find_runs(np.isnan(x))
    return gaps[
        (gaps[:, 0] > 0) & (gaps[:, 1] < len(x)) & (np.diff(gaps)[:, 0] <= longest)
    ]


def check_settings(method: str, order: int | None, degree: int | None) -> None:
    """Refuse an unknown method, or an order and degree that do not fit it."""
    check_option("method", method, ("auto", *METHODS))
    if (order, degree) != (None, None) and not method.startswith("ccfa"):
        raise ValueError(
            f"Only the CCFA methods have an order and a degree, not {method!r}."
        )
    lowest = 2 if degree is None else check_integer("degree", degree, 0)
    if order is not None and check_integer("order", order, 2) <= lowest:
        raise ValueError(
            f"The order ({order} samples) must exceed the degree ({lowest})."
        )


def learn_recipe(
    stretches: Sequence[np.ndarray],
    sfreq: float,
    longest: int,
    method: str,
    order: int | None,
    degree: int | None,
) -> tuple[Recipe, float]:
    """Choose a recipe for the unbroken stretches of one channel; also return its error."""
    gaps = [fillable(x, longest) for x in stretches]
    # Stretches are joined by NaN, so that no stand-in spans two of them.
    joined = np.concatenate([np.r_[x, np.full(longest + 1, np.nan)] for x in stretches])
    firsts = np.cumsum([0] + [len(x) + longest + 1 for x in stretches])
    joined = joined[: -longest - 1]
    period = sfreq
    if method in ("auto", "autoregressive"):
        period = find_period(bridge(max(stretches, key=len)), sfreq) or min(
            sfreq, 4 * longest
        )
    everywhere = np.concatenate(
        [own + first for own, first in zip(gaps, firsts, strict=False)]
    )
    trials = hidden_stretches(joined, everywhere, period, longest)
    return choose(joined, trials, candidates(method, order, degree, float(period)))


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
        Patashov 2021; ``"ccfa-weighted"`` gives the gap no weight, and uses the windows
        that span it.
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
    """
    x = as_samples(x)
    sfreq = check_positive("sfreq", sfreq)
    check_settings(method, order, degree)
    longest = longest_gap(max_gap, sfreq)
    out = np.array([mark_missing(row, missing) for row in as_rows(x)])
    rows = []
    for row in out:
        gaps = fillable(row, longest)
        if len(gaps) or return_report:
            recipe, error = learn_recipe([row], sfreq, longest, method, order, degree)
            fill_all(row, gaps, [recipe] * len(gaps))
            rows.append(
                (recipe.method, error, np.diff(gaps).sum(), np.isnan(row).sum())
            )
    if not return_report:
        return out.reshape(x.shape)
    import pandas as pd

    columns = ["method", "expected_error", "n_filled", "n_left"]
    return out.reshape(x.shape), pd.DataFrame(rows, columns=columns)


def fill_all(x: np.ndarray, gaps: np.ndarray, recipes: Sequence[Recipe]) -> None:
    """Fill gaps in place, each from measured samples alone."""
    fills = [
        fill_one(x, (a, b), r) for (a, b), r in zip(gaps.tolist(), recipes, strict=True)
    ]
    for (start, stop), values in zip(gaps, fills, strict=True):
        x[start:stop] = values
