"""A study's grand averages, and each person's values."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from .._base.figures import CYCLE, literal, subplots


def _panels(count: int, n_columns: int, **options: bool) -> tuple[Figure, list[Axes]]:
    n_columns = min(count, n_columns)
    n_rows = -(-count // n_columns)
    size = (min(2 + 3 * n_columns, 10), 0.5 + 2.7 * n_rows)
    fig, grid = subplots(n_rows, n_columns, size=size, squeeze=False, **options)
    for ax in grid.flat[count:]:
        ax.set_axis_off()
    return fig, list(grid.flat[:count])


def _reach(sd: np.ndarray, n: np.ndarray | int) -> np.ndarray:
    """Return half the width of a mean's 95% interval."""
    return stats.t.ppf(0.975, n - 1) * sd / np.sqrt(n)


def _legend(fig: Figure, axes: Sequence[Axes]) -> None:
    handles: dict[str, Any] = {}
    for ax in axes:
        lines, labels = ax.get_legend_handles_labels()
        handles |= dict(zip(labels, lines, strict=True))
    fig.legend(
        list(handles.values()),
        list(handles),
        loc="outside upper right",
        ncols=4,
        frameon=False,
    )


def plot_grand_averages(averages: pd.DataFrame, groups: Sequence[str]) -> Figure:
    """Draw each group's mean with its 95% interval, for each measure and region."""
    panels = averages.groupby(["region", "measure"], sort=False)
    fig, axes = _panels(
        len(panels), min(max(averages.measure.nunique(), 2), 3), sharey=True
    )
    for ax, ((region, measure), table) in zip(axes, panels, strict=True):
        for (group, kind), own in table.groupby(
            ["group", "chromophore"], observed=True
        ):
            course = (own.change * 1e6).groupby(own.time).agg(["mean", "std", "count"])
            course = course[course["count"] > course["count"].max() / 2]
            colour = CYCLE[groups.index(group) % len(CYCLE)]
            label = f"{literal(group)}, Hb{kind[-1].upper()}"
            ax.plot(
                course["mean"], c=colour, ls="-" if kind == "hbo" else "--", label=label
            )
            reach = _reach(course["std"], course["count"])
            ax.fill_between(
                course.index,
                course["mean"] - reach,
                course["mean"] + reach,
                fc=colour,
                alpha=0.2,
            )
        ax.axhline(0, c="k", lw=0.6)
        ax.axvline(0, c="k", lw=0.6)
        ax.set_title(literal(f"{measure}, {region}"), fontsize=10)
        ax.set(xlabel="Time from onset (s)", ylabel="Change (µM)")
    _legend(fig, axes)
    return fig


def plot_people(values: pd.DataFrame, groups: Sequence[str]) -> Figure:
    """Draw each ``value`` by ``group`` with the mean's 95% interval, for each ``title``."""
    panels = values.groupby("title", sort=False)
    fig, axes = _panels(len(panels), 3)
    for ax, (title, table) in zip(axes, panels, strict=True):
        for group, own in table.groupby("group", observed=True).value:
            place = groups.index(group)
            spread = np.linspace(-0.2, 0.05, len(own))
            ax.plot(place + spread, own, "o", ms=4, c=CYCLE[place % len(CYCLE)])
            ax.errorbar(
                place + 0.2,
                own.mean(),
                _reach(own.std(), len(own)),
                fmt="s",
                c="k",
                ms=4,
            )
        ax.set_xticks(range(len(groups)), map(literal, groups))
        ax.set_title(literal(title), fontsize=10)
        ax.set(xlim=(-0.6, len(groups) - 0.4), ylabel=table.unit.iloc[0])
    return fig


def plot_relations(points: pd.DataFrame, groups: Sequence[str]) -> Figure:
    """Draw ``y`` against ``x`` by ``group``, for each two ``x_label`` and ``y_label``."""
    panels = points.groupby(["y_label", "x_label"], sort=False)
    fig, axes = _panels(len(panels), 3)
    for ax, ((y_label, x_label), table) in zip(axes, panels, strict=True):
        for group, own in table.groupby("group", observed=True):
            colour = CYCLE[groups.index(group) % len(CYCLE)]
            ax.plot(own.x, own.y, "o", ms=4, c=colour, label=literal(group))
        ax.set_xlabel(literal(x_label), fontsize=9)
        ax.set_ylabel(literal(y_label), fontsize=9)
    _legend(fig, axes)
    return fig
