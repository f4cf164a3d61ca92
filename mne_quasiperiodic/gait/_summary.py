"""The mean, variability and asymmetry of strides."""

import numpy as np
import pandas as pd

from ._inputs import SIDES
from ._strides import MEASURES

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


def are_steady(strides: pd.DataFrame) -> pd.Series:
    """Flag the strides that are in no turn, and are not a leg's first or last of a bout."""
    is_steady = pd.Series(True, strides.index)
    if {"bout", "onset"} <= set(strides):
        ends = strides.onset + strides.stride_time
        first_end = ends.groupby(strides.bout).transform("min")
        last_onset = strides.onset.groupby(strides.bout).transform("max")
        is_steady &= (strides.onset > first_end - 1e-6) & (ends < last_onset + 1e-6)
    if "turning" in strides:
        is_steady &= ~strides.turning.astype(bool)
    return is_steady


def _describe(
    values: pd.Series, groups: pd.Series, sides: pd.Series, is_steady: pd.Series
) -> pd.DataFrame:
    """Summarise one measure, with a row for each group."""
    table = values.groupby(groups).agg(n="count", mean="mean")
    steady = values.where(is_steady)
    by_side = steady.groupby([groups, sides])
    squares = ((steady - by_side.transform("mean")) ** 2).groupby(groups).sum()
    freedom = (by_side.count() - 1).clip(lower=0).groupby(level=0).sum()
    table["sd"] = np.sqrt(squares / freedom.where(freedom > 0))
    table["cv"] = 100 * table.sd / steady.groupby(groups).mean()
    for side in SIDES:
        table[side] = values.where(sides == side).groupby(groups).mean()
    table["asymmetry"] = 200 * (table.left - table.right) / (table.left + table.right)
    table["n_steady"] = steady.groupby(groups).count()
    return table[table.n > 0]


def stride_summary(strides: pd.DataFrame, *, by: str | None = None) -> pd.DataFrame:
    """Summarise strides by their mean, variability and asymmetry.

    Parameters
    ----------
    strides : pandas.DataFrame
        From :func:`stride_table`, or some of its rows.
    by : str | None
        A column, such as ``"bout"``. Each of its values is then summarised apart.

    Returns
    -------
    summary : pandas.DataFrame
        For each ``measure`` that has values: their number ``n`` and ``mean``; ``sd``, and
        ``cv`` in percent; the means of ``left`` and ``right``; and ``asymmetry``, their
        difference as a percentage of their mean, positive if the left is larger.

        ``sd`` and ``cv`` come from ``n_steady`` strides: those in turns, and each leg's first
        and last of a bout, are left out. They are taken about each side's own mean, so that
        asymmetry does not inflate them.
    """
    if by is not None and by not in strides:
        raise ValueError(
            f"by={by!r} is not a column. The strides have {', '.join(strides)}."
        )
    strides = strides.reset_index(drop=True)
    groups = pd.Series(0, strides.index) if by is None else strides[by]
    is_steady = are_steady(strides)
    parts = {}
    for measure in MEASURES:
        if measure in strides:
            parts[measure] = _describe(
                strides[measure].astype(float), groups, strides.side, is_steady
            )
    summary = pd.concat(parts, names=["measure", "group"]).reset_index()
    summary = summary.sort_values("group", kind="stable", ignore_index=True)
    if by is None:
        return summary[_COLUMNS]
    return summary.rename(columns={"group": by})[[by, *_COLUMNS]]
