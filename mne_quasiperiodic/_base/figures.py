"""Colours, units and figure handling that all plots share."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from mne.viz.utils import plt_show

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE = "#0072B2"
SKY = "#56B4E9"
GREEN = "#009E73"
ORANGE = "#E69F00"
RED = "#D55E00"
PINK = "#CC79A7"
GREY = "#999999"
DARK_RED = "#7A1B0C"
CYCLE = (BLUE, ORANGE, GREEN, PINK, SKY, RED, "black")
CHROMOPHORE = {"hbo": RED, "hbr": BLUE}

_RIGHT_MARGIN = 0.15  # inches
_COLUMN_GAP = 0.08  # of a panel's width


def display_unit(ch_type: str | None) -> tuple[float, str]:
    """Return the factor from SI and the unit in which a channel type is shown."""
    units = {"hbo": (1e6, "µM"), "hbr": (1e6, "µM"), "eeg": (1e6, "µV")}
    return units.get(ch_type or "", (1.0, "data units"))


def literal(text: object) -> str:
    """Keep Matplotlib from reading a user's label as mathematics."""
    return str(text).replace("$", r"\$")


def subplots(*shape: int, size: tuple[float, float], **options: Any) -> Any:
    """Make a figure of a size in inches, with a layout that keeps labels apart."""
    return plt.subplots(*shape, figsize=size, layout="constrained", **options)


def check_axes(axes: Any, n_panels: int) -> list[Axes]:
    """Return the user's axes as a flat list, if there is one for each panel."""
    given = list(np.ravel(np.array(axes, dtype=object)))
    if not all(isinstance(ax, Axes) for ax in given):
        raise TypeError("axes must be Matplotlib Axes, such as plt.subplots() makes.")
    if len(given) != n_panels:
        raise ValueError(
            f"This plot needs {n_panels} axes, one for each panel; got {len(given)}."
        )
    if any(figure_of(ax) is not figure_of(given[0]) for ax in given):
        raise ValueError("All axes must be in the same figure.")
    return given


def figure_of(ax: Axes) -> Figure:
    """Return the whole figure that holds an Axes, also if that is in a subfigure."""
    figure: Any = ax.figure
    return figure.figure


def make_panels(
    axes: Any, *shape: int, size: tuple[float, float], **options: Any
) -> Any:
    """Return the figure and its panels, as :func:`subplots` does, or the user's own.

    Parameters
    ----------
    axes : matplotlib.axes.Axes | sequence of Axes | None
        The user's axes, row by row. None makes a new figure.
    *shape : int
        The numbers of rows and columns; one panel by default.
    size : tuple of float
        Width and height of a new figure, in inches.
    **options
        For :func:`matplotlib.pyplot.subplots`. Only ``squeeze`` affects the user's axes.
    """
    if axes is None:
        return subplots(*shape, size=size, **options)
    n_rows = shape[0] if shape else 1
    n_columns = shape[1] if len(shape) > 1 else 1
    given = check_axes(axes, n_rows * n_columns)
    figure = figure_of(given[0])
    grid = np.array(given, dtype=object).reshape(n_rows, n_columns)
    if not options.get("squeeze", True):
        return figure, grid
    if grid.size == 1:
        return figure, given[0]
    return figure, grid.squeeze()


def fix_margins(
    fig: Figure, left: float, bottom: float, top: float, *, gap: float = 0.0
) -> None:
    """Place the panels by margins, and a gap between the rows, in inches.

    The figure then draws in half the time that a layout engine needs.
    """
    width, height = fig.get_size_inches()
    n_rows = fig.axes[0].get_gridspec().nrows  # type: ignore[union-attr]
    panel_height = (height - bottom - top - gap * (n_rows - 1)) / n_rows
    fig.set_layout_engine(None)
    fig.subplots_adjust(
        left=left / width,
        bottom=bottom / height,
        right=1 - _RIGHT_MARGIN / width,
        top=1 - top / height,
        wspace=_COLUMN_GAP,
        hspace=gap / panel_height,
    )


def finish(fig: Figure, show: bool) -> Figure:
    """Show a figure if asked and if there is a screen."""
    plt_show(show)
    return fig
