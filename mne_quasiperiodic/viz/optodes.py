"""Values drawn on the optode layout."""

import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .._base.figures import (
    BLUE,
    DARK_RED,
    GREEN,
    GREY,
    ORANGE,
    RED,
    check_axes,
    figure_of,
    literal,
    subplots,
)
from ._flatten import flatten, optode_names

__all__ = [
    "draw_dots",
    "flatten",
    "plot_connections",
    "plot_layout",
    "plot_seed_map",
    "plot_t_maps",
]

_MARGIN = 0.06  # of the layout's longer side, left free around it
_MOST_COLUMNS = 2  # of panels in a new figure
_ALPHA = 0.05  # pairs with a lower q value are ringed
_LEAST_T_LIMIT = 3  # the colours span at least this t value
_DARK = 0.6  # a dot with a stronger correlation is dark, and gets white text
_LINK_COLOURS = (BLUE, ORANGE, DARK_RED)  # by rising correlation, as in Patashov 2021


class _Canvas:
    """Panels that fit an optode layout, in a new figure or on the user's axes.

    Attributes
    ----------
    figure : matplotlib.figure.Figure
        The figure that holds the panels.
    panels : list of Axes
        Where to draw.
    ends : ndarray, shape (n_pairs, 2, 2)
        The places of each pair's source and detector on a panel.
    """

    def __init__(
        self, pairs: Sequence[str], positions: np.ndarray, axes: Any, n_panels: int = 1
    ) -> None:
        self.ends, view = flatten(pairs, positions)
        low = self.ends.min(axis=(0, 1))
        high = self.ends.max(axis=(0, 1))
        margin = _MARGIN * (high - low).max()
        low = low - margin
        high = high + margin

        self._is_new = axes is None
        if self._is_new:
            self.figure, all_panels = _new_figure(high - low, n_panels)
            self.figure.supxlabel(view, fontsize=9, color="0.35")
        else:
            all_panels = check_axes(axes, n_panels)
            self.figure = figure_of(all_panels[0])
            for ax in all_panels:
                ax.text(
                    0.5,
                    0,
                    view,
                    transform=ax.transAxes,
                    ha="center",
                    va="top",
                    size=8,
                    c="0.35",
                )
        for ax in all_panels:
            ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
            ax.set_axis_off()
        self.panels = all_panels[:n_panels]

    def add_legend(self, handles: list[Line2D]) -> None:
        """Put a legend above the first panel."""
        if self._is_new:
            self.figure.legend(
                handles=handles,
                loc="outside upper center",
                ncols=len(handles),
                frameon=False,
            )
        else:
            self.panels[0].legend(
                handles=handles,
                loc="lower center",
                bbox_to_anchor=(0.5, 1),
                ncols=2,
                frameon=False,
                fontsize="small",
            )

    def add_colour_bar(self, dots: PathCollection, label: str) -> None:
        """Put a colour bar beside the last panel."""
        if self._is_new:
            self.figure.colorbar(dots, ax=self.panels, label=label, shrink=0.9)
        else:
            # An inset takes no room from the user's axes.
            inset = self.panels[-1].inset_axes((1.02, 0.05, 0.03, 0.9))
            inset.figure.colorbar(dots, cax=inset, label=label)


def _new_figure(extent: np.ndarray, n_panels: int) -> tuple[Figure, list[Axes]]:
    """Make a grid of at least ``n_panels`` panels for a layout's width and height."""
    n_columns = min(n_panels, _MOST_COLUMNS)
    n_rows = math.ceil(n_panels / n_columns)
    panel_width = 8 / n_columns  # inches, as are the other sizes
    panel_height = np.clip(panel_width * extent[1] / extent[0], 1.6, 6.5)
    size = (9, n_rows * (panel_height + 0.4) + 0.7)
    figure, grid = subplots(n_rows, n_columns, size=size, squeeze=False)
    return figure, list(grid.flat)


def _draw_pairs(
    ax: Axes, ends: np.ndarray, colour: str, style: str, label: str
) -> Line2D:
    """Join sources and detectors by lines, and return the legend's entry for them."""
    ax.add_collection(LineCollection(list(ends), colors=colour, ls=style, lw=2))
    return Line2D([], [], color=colour, ls=style, lw=2, label=label)


def _name_optodes(
    ax: Axes, places: dict[str, np.ndarray], offset: tuple[int, int], align: str
) -> None:
    """Write each optode's name at an offset in points from its place."""
    for name, (x, y) in places.items():
        text = literal(name)
        ax.annotate(text, (x, y), offset, textcoords="offset points", size=7, ha=align)


def plot_layout(
    pairs: Sequence[str],
    positions: np.ndarray,
    bads: Collection[str],
    *,
    axes: Any = None,
) -> Figure:
    """Draw sources, detectors, and the good and bad pairs between them.

    ``axes`` is one Axes to draw in.
    """
    canvas = _Canvas(pairs, positions, axes)
    ax = canvas.panels[0]
    is_bad = np.array([pair in bads for pair in pairs])
    handles = [
        _draw_pairs(ax, canvas.ends[~is_bad], GREEN, "-", "good pair"),
        _draw_pairs(ax, canvas.ends[is_bad], DARK_RED, ":", "bad pair"),
    ]
    bad_middles = canvas.ends[is_bad].mean(axis=1)
    ax.plot(*bad_middles.T, "x", c=DARK_RED, zorder=4)

    sources = {}
    detectors = {}
    for pair, ends in zip(pairs, canvas.ends, strict=True):
        source, detector = optode_names(pair)
        sources[source] = ends[0]
        detectors[detector] = ends[1]
    source_places = np.array(list(sources.values()))
    handles += ax.plot(*source_places.T, "o", c=RED, ms=6, label="source")
    _name_optodes(ax, sources, (4, 4), "left")
    detector_places = np.array(list(detectors.values()))
    handles += ax.plot(*detector_places.T, "s", c=BLUE, ms=6, label="detector")
    _name_optodes(ax, detectors, (-4, -9), "right")
    canvas.add_legend(handles)
    return canvas.figure


def draw_dots(
    ax: Axes,
    ends: np.ndarray,
    values: np.ndarray,
    limit: float,
    ringed: np.ndarray,
    size: float,
) -> PathCollection:
    """Colour each pair's middle by its value; NaN gets a cross."""
    ax.add_collection(LineCollection(list(ends), colors="0.85", lw=1, zorder=0))
    middles = ends.mean(axis=1)
    is_known = np.isfinite(values)
    ax.plot(*middles[~is_known].T, "x", c=GREY)
    return ax.scatter(
        middles[is_known, 0],
        middles[is_known, 1],
        c=values[is_known],
        s=size,
        cmap="RdBu_r",
        vmin=-limit,
        vmax=limit,
        edgecolors=np.where(ringed[is_known], "k", "0.7").tolist(),
        linewidths=np.where(ringed[is_known], 2, 0.5).tolist(),
    )


def plot_t_maps(
    pairs: Sequence[str],
    positions: np.ndarray,
    table: pd.DataFrame,
    chromophore: str,
    *,
    axes: Any = None,
) -> Figure:
    """Draw a panel for each condition of a table with ``pair``, ``t`` and ``q_value``.

    ``axes`` holds one Axes for each condition, in the order of the table.
    """
    conditions = table.groupby("condition", sort=False)
    canvas = _Canvas(pairs, positions, axes, len(conditions))
    limit = float(np.fmax(table.t.abs().max(), _LEAST_T_LIMIT))
    dot_size = 170 / min(len(conditions), _MOST_COLUMNS)
    for ax, (condition, rows) in zip(canvas.panels, conditions, strict=True):
        by_pair = rows.set_index("pair").reindex(pairs)
        ringed = by_pair.q_value.to_numpy() < _ALPHA
        dots = draw_dots(ax, canvas.ends, by_pair.t.to_numpy(), limit, ringed, dot_size)
        ax.set_title(literal(condition))
    name = chromophore.replace("hbo", "HbO").replace("hbr", "HbR")
    canvas.add_colour_bar(dots, f"t, {name} (ringed: q < {_ALPHA})")
    return canvas.figure


def plot_seed_map(
    pairs: Sequence[str],
    positions: np.ndarray,
    values: np.ndarray,
    seed: int,
    *,
    axes: Any = None,
) -> Figure:
    """Draw each pair's correlation with a seed, which is ringed.

    ``axes`` is one Axes to draw in.
    """
    canvas = _Canvas(pairs, positions, axes)
    ax = canvas.panels[0]
    is_seed = np.arange(len(pairs)) == seed
    dots = draw_dots(ax, canvas.ends, values, limit=1, ringed=is_seed, size=330)
    for (x, y), value in zip(canvas.ends.mean(axis=1), values, strict=True):
        if np.isfinite(value):
            colour = "w" if abs(value) > _DARK else "k"
            ax.text(x, y, f"{value:.2f}", size=6.5, ha="center", va="center", c=colour)
    ax.set_title(f"Seed {literal(pairs[seed])} (ringed)")
    canvas.add_colour_bar(dots, "Correlation with the seed")
    return canvas.figure


def plot_connections(
    pairs: Sequence[str],
    positions: np.ndarray,
    matrix: np.ndarray,
    threshold: float,
    *,
    axes: Any = None,
) -> Figure:
    """Join correlated pairs, in three classes of colour and by rising line width.

    ``axes`` is one Axes to draw in.
    """
    canvas = _Canvas(pairs, positions, axes)
    ax = canvas.panels[0]
    middles = canvas.ends.mean(axis=1)
    links = np.column_stack(np.triu_indices(len(pairs), 1))
    correlations = matrix[links[:, 0], links[:, 1]]
    edges = np.linspace(threshold, 1, len(_LINK_COLOURS) + 1)

    handles = []
    for rank, colour in enumerate(_LINK_COLOURS, 1):
        lower = edges[rank - 1]
        upper = edges[rank]
        in_class = correlations >= lower
        if rank < len(_LINK_COLOURS):  # the highest class includes its upper edge
            in_class &= correlations < upper
        widths = 0.3 + 2 * (correlations[in_class] - threshold) / (1 - threshold)
        lines = list(middles[links[in_class]])
        ax.add_collection(LineCollection(lines, colors=colour, lw=widths, alpha=0.75))
        label = f"r from {lower:.2f} to {upper:.2f}"
        handles.append(Line2D([], [], color=colour, lw=0.7 * rank, label=label))

    is_known = np.isfinite(matrix).any(axis=0)
    ax.plot(*middles[~is_known].T, "x", c=GREY)
    x, y = middles[is_known].T
    ax.scatter(x, y, s=40, c="w", edgecolors="k", zorder=3)
    canvas.add_legend(handles)
    return canvas.figure
