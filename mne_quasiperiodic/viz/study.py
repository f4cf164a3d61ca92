"""A study's grand averages, and each person's values."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from .._base.figures import CYCLE, literal, make_panels, subplots

_MAX_COLUMNS = 3
# Where a group's dots and its mean lie, from its tick; the ticks are 1 apart.
_DOT_OFFSETS = (-0.2, 0.05)
_MEAN_OFFSET = 0.2


def _panels(
    axes: Any, n_panels: int, max_columns: int = _MAX_COLUMNS, *, sharey: bool = False
) -> tuple[Figure, list[Axes]]:
    """Return the user's axes, or a new grid in which the spare panels are blank."""
    n_columns = min(n_panels, max_columns)
    n_rows = math.ceil(n_panels / n_columns)
    size = (min(2 + 3 * n_columns, 10), 0.5 + 2.7 * n_rows)
    if axes is not None:
        fig, grid = make_panels(axes, n_panels, size=size, squeeze=False)
        return fig, list(grid.flat)
    fig, grid = subplots(n_rows, n_columns, size=size, squeeze=False, sharey=sharey)
    for ax in grid.flat[n_panels:]:
        ax.set_axis_off()
    return fig, list(grid.flat[:n_panels])


def _half_interval(sd: np.ndarray, n_people: np.ndarray | int) -> np.ndarray:
    """Return half the width of a mean's 95% confidence interval."""
    return stats.t.ppf(0.975, n_people - 1) * sd / np.sqrt(n_people)


def _colour(group: str, groups: Sequence[str]) -> str:
    return CYCLE[groups.index(group) % len(CYCLE)]


def _add_legend(fig: Figure, panels: Sequence[Axes], is_new_figure: bool) -> None:
    """Name each label once: above a new figure, or else inside the first panel."""
    by_label: dict[str, Any] = {}
    for ax in panels:
        handles, labels = ax.get_legend_handles_labels()
        by_label.update(zip(labels, handles, strict=True))
    handles = list(by_label.values())
    labels = list(by_label)
    if is_new_figure:
        fig.legend(handles, labels, loc="outside upper right", ncols=4, frameon=False)
    else:
        panels[0].legend(handles, labels, fontsize="small")


def _draw_time_course(
    ax: Axes, rows: pd.DataFrame, colour: str, style: str, label: str
) -> None:
    """Draw the mean and its interval, at the times that most of the people have."""
    micromolar = rows.change * 1e6
    course = micromolar.groupby(rows.time).agg(["mean", "std", "count"])
    course = course[course["count"] > course["count"].max() / 2]
    mean = course["mean"]
    margin = _half_interval(course["std"], course["count"])
    ax.plot(mean, c=colour, ls=style, label=label)
    ax.fill_between(course.index, mean - margin, mean + margin, fc=colour, alpha=0.2)


def plot_grand_averages(
    averages: pd.DataFrame, groups: Sequence[str], *, axes: Any = None
) -> Figure:
    """Draw each group's mean with its 95% confidence interval, for each measure and region.

    ``axes`` holds one Axes for each region and measure, in the order of the table.
    """
    tables = averages.groupby(["region", "measure"], sort=False)
    n_columns = min(max(averages.measure.nunique(), 2), _MAX_COLUMNS)
    fig, panels = _panels(axes, len(tables), n_columns, sharey=True)
    for ax, ((region, measure), table) in zip(panels, tables, strict=True):
        courses = table.groupby(["group", "chromophore"], observed=True)
        for (group, chromophore), rows in courses:
            style = "-" if chromophore == "hbo" else "--"
            label = f"{literal(group)}, Hb{chromophore[-1].upper()}"
            _draw_time_course(ax, rows, _colour(group, groups), style, label)
        ax.axhline(0, c="k", lw=0.6)
        ax.axvline(0, c="k", lw=0.6)
        ax.set_title(literal(f"{measure}, {region}"), fontsize=10)
        ax.set(xlabel="Time from onset (s)", ylabel="Change (µM)")
    _add_legend(fig, panels, is_new_figure=axes is None)
    return fig


def plot_people(
    values: pd.DataFrame, groups: Sequence[str], *, axes: Any = None
) -> Figure:
    """Draw each ``value`` by ``group``, with the mean and its 95% confidence interval.

    ``axes`` holds one Axes for each ``title``, in the order of the table.
    """
    tables = values.groupby("title", sort=False)
    fig, panels = _panels(axes, len(tables))
    for ax, (title, table) in zip(panels, tables, strict=True):
        for group, members in table.groupby("group", observed=True).value:
            tick = groups.index(group)
            offsets = np.linspace(*_DOT_OFFSETS, len(members))
            ax.plot(tick + offsets, members, "o", ms=4, c=_colour(group, groups))
            margin = _half_interval(members.std(), len(members))
            ax.errorbar(
                tick + _MEAN_OFFSET, members.mean(), margin, fmt="s", c="k", ms=4
            )
        ax.set_xticks(range(len(groups)), map(literal, groups))
        ax.set_title(literal(title), fontsize=10)
        ax.set(xlim=(-0.6, len(groups) - 0.4), ylabel=table.unit.iloc[0])
    return fig


def plot_relations(
    points: pd.DataFrame, groups: Sequence[str], *, axes: Any = None
) -> Figure:
    """Draw ``y`` against ``x``, in a colour for each ``group``.

    ``axes`` holds one Axes for each pair of ``y_label`` and ``x_label``, in the order of the
    table.
    """
    tables = points.groupby(["y_label", "x_label"], sort=False)
    fig, panels = _panels(axes, len(tables))
    for ax, ((y_label, x_label), table) in zip(panels, tables, strict=True):
        for group, members in table.groupby("group", observed=True):
            colour = _colour(group, groups)
            ax.plot(members.x, members.y, "o", ms=4, c=colour, label=literal(group))
        ax.set_xlabel(literal(x_label), fontsize=9)
        ax.set_ylabel(literal(y_label), fontsize=9)
    _add_legend(fig, panels, is_new_figure=axes is None)
    return fig
