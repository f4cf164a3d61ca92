"""The mean, variability and asymmetry of strides."""

import numpy as np
import pandas as pd

from .._base.messages import Verbose, applies_verbose, logger, plural
from .._utils.docs import fill_doc
from ._inputs import SIDES, TIME_TOLERANCE
from ._strides import STRIDE_MEASURES

_COLUMNS = [
    "measure",
    "n",
    "mean",
    "sd",
    "cv",
    "left",
    "right",
    "asymmetry",
    "n_steady",
]


def _are_steady(strides: pd.DataFrame) -> pd.Series:
    """Flag the strides that are in no turn, and are not a leg's first or last of a bout."""
    is_steady = pd.Series(True, strides.index)
    if "bout" in strides and "onset" in strides:
        stops = strides.onset + strides.stride_time
        first_stop = stops.groupby(strides.bout).transform("min")
        last_onset = strides.onset.groupby(strides.bout).transform("max")
        is_steady &= strides.onset > first_stop - TIME_TOLERANCE
        is_steady &= stops < last_onset + TIME_TOLERANCE
    if "turning" in strides:
        is_steady &= ~strides.turning.astype(bool)
    return is_steady


def _pooled_sd(values: pd.Series, groups: pd.Series, sides: pd.Series) -> pd.Series:
    """Return each group's standard deviation about the means of its sides."""
    by_side = values.groupby([groups, sides])
    deviations = values - by_side.transform("mean")
    sum_of_squares = (deviations**2).groupby(groups).sum()
    freedom_of_sides = (by_side.count() - 1).clip(lower=0)
    degrees_of_freedom = freedom_of_sides.groupby(level=0).sum()
    return np.sqrt(sum_of_squares / degrees_of_freedom.where(degrees_of_freedom > 0))


def _summarise_measure(
    values: pd.Series, groups: pd.Series, sides: pd.Series, is_steady: pd.Series
) -> pd.DataFrame:
    """Summarise one measure, with a row for each group that has values."""
    # 1. Take the mean of all strides.
    table = values.groupby(groups).agg(n="count", mean="mean")

    # 2. Take the variability of the steady ones.
    steady = values.where(is_steady)
    table["n_steady"] = steady.groupby(groups).count()
    table["sd"] = _pooled_sd(steady, groups, sides)
    table["cv"] = 100 * table.sd / steady.groupby(groups).mean()

    # 3. Compare the sides.
    for side in SIDES:
        table[side] = values.where(sides == side).groupby(groups).mean()
    table["asymmetry"] = 200 * (table.left - table.right) / (table.left + table.right)
    return table[table.n > 0]


@fill_doc
@applies_verbose
def stride_summary(
    strides: pd.DataFrame, *, by: str | None = None, verbose: Verbose = None
) -> pd.DataFrame:
    """Summarise strides by their mean, variability and asymmetry.

    The rule for which strides count towards the variability is this package's own.

    Parameters
    ----------
    strides : pandas.DataFrame
        From :func:`stride_table`, or some of its rows.
    by : str | None
        A column, such as ``"bout"``. Each of its values is then summarised apart.
    %(verbose)s

    Returns
    -------
    summary : pandas.DataFrame
        For each ``measure`` that has values: their number ``n`` and ``mean``; the standard
        deviation ``sd``, and the coefficient of variation ``cv`` in percent, both of
        ``n_steady`` strides; the means of ``left`` and ``right``; and ``asymmetry``.

    See Also
    --------
    stride_table : List the strides.
    dual_task_cost : Compare a measure with and without a second task.

    Notes
    -----
    1. The means are of all strides.
    2. ``sd`` and ``cv`` come from the steady strides: those in turns, and each leg's first and
       last of a bout, are left out. They are taken about each side's own mean, so that
       asymmetry does not inflate them.
    3. ``asymmetry`` is the difference between the sides as a percentage of their mean, positive
       if the left is larger.

    Examples
    --------
    The left step always takes 0.55 s, and the right one 0.45 s. That is asymmetry, and not
    variability:

    >>> import pandas as pd
    >>> from mne_quasiperiodic.gait import stride_summary
    >>> strides = pd.DataFrame({"side": ["left", "right"] * 5, "step_time": [0.55, 0.45] * 5})
    >>> stride_summary(strides)[["measure", "mean", "cv", "asymmetry"]].round(2)
         measure  mean   cv  asymmetry
    0  step_time   0.5  0.0       20.0
    """
    if by is not None and by not in strides:
        raise ValueError(
            f"by={by!r} is not a column. The strides have {', '.join(strides)}."
        )
    strides = strides.reset_index(drop=True)
    groups = pd.Series(0, strides.index) if by is None else strides[by]
    is_steady = _are_steady(strides)
    tables = {}
    for measure in STRIDE_MEASURES:
        if measure in strides:
            values = strides[measure].astype(float)
            tables[measure] = _summarise_measure(
                values, groups, strides.side, is_steady
            )
    summary = pd.concat(tables, names=["measure", "group"]).reset_index()
    summary = summary.sort_values("group", kind="stable", ignore_index=True)
    logger.info(
        f"stride_summary: the variability is of {is_steady.sum()} of "
        f"{plural(len(strides), 'stride')}, without turns and the ends of bouts."
    )
    if by is None:
        return summary[_COLUMNS]
    return summary.rename(columns={"group": by})[[by, *_COLUMNS]]
