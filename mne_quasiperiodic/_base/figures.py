"""Colours, units and figure handling that all plots share."""

from typing import Any

import matplotlib.pyplot as plt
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
_RIGHT = 0.15  # inches
CHROMOPHORE = {"hbo": RED, "hbr": BLUE}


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


def fix_margins(
    fig: Figure, left: float, bottom: float, top: float, *, gap: float = 0.0
) -> None:
    """Place the panels by margins in inches, which draws in half the time of a search for them."""
    width, height = fig.get_size_inches()
    n_rows = fig.axes[0].get_gridspec().nrows  # type: ignore[union-attr]
    panel = (height - bottom - top - gap * (n_rows - 1)) / n_rows
    fig.set_layout_engine(None)
    fig.subplots_adjust(
        left / width,
        bottom / height,
        1 - _RIGHT / width,
        1 - top / height,
        0.08,
        gap / panel,
    )


def finish(fig: Figure, show: bool) -> Figure:
    """Show a figure if asked and if there is a screen."""
    plt_show(show)
    return fig
