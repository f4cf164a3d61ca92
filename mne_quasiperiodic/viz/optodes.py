"""Values drawn on the optode layout."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .._base.figures import BLUE, DARK_RED, GREEN, GREY, ORANGE, RED, literal, subplots
from ._flatten import flatten, optode_names

__all__ = [
    "draw_dots",
    "flatten",
    "plot_connections",
    "plot_layout",
    "plot_seed_map",
    "plot_t_maps",
]


def _canvas(
    pairs: Sequence[str], positions: np.ndarray, n_panels: int = 1
) -> tuple[Figure, list[Axes], np.ndarray]:
    """Make panels that fit the layout, and return each pair's two ends on them."""
    ends, view = flatten(pairs, positions)
    low = ends.min(axis=(0, 1))
    high = ends.max(axis=(0, 1))
    margin = 0.06 * (high - low).max()
    low = low - margin
    high = high + margin
    n_columns = min(n_panels, 2)
    n_rows = -(-n_panels // n_columns)
    height = np.clip(8 / n_columns * (high - low)[1] / (high - low)[0], 1.6, 6.5)
    size = (9, n_rows * (height + 0.4) + 0.7)
    fig, grid = subplots(n_rows, n_columns, size=size, squeeze=False)
    for ax in grid.flat:
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        ax.set_axis_off()
    fig.supxlabel(view, fontsize=9, color="0.35")
    return fig, list(grid.flat[:n_panels]), ends


def plot_layout(
    pairs: Sequence[str], positions: np.ndarray, bads: Collection[str]
) -> Figure:
    """Draw sources, detectors, and the good and bad pairs between them."""
    fig, (ax,), ends = _canvas(pairs, positions)
    bad = np.array([pair in bads for pair in pairs])
    handles = []
    for chosen, colour, dash, label in (
        (~bad, GREEN, "-", "good pair"),
        (bad, DARK_RED, ":", "bad pair"),
    ):
        ax.add_collection(
            LineCollection(list(ends[chosen]), colors=colour, ls=dash, lw=2)
        )
        handles.append(Line2D([], [], color=colour, ls=dash, lw=2, label=label))
    ax.plot(*ends[bad].mean(axis=1).T, "x", c=DARK_RED, zorder=4)
    for side, colour, marker, label in (
        (0, RED, "o", "source"),
        (1, BLUE, "s", "detector"),
    ):
        places = {
            optode_names(p)[side]: end[side] for p, end in zip(pairs, ends, strict=True)
        }
        xy = np.array(list(places.values()))
        handles += ax.plot(*xy.T, marker, c=colour, ms=6, label=label)
        for name, place in places.items():
            shift = (-4, -9) if side else (4, 4)
            align = "right" if side else "left"
            ax.annotate(
                literal(name),
                place,
                shift,
                textcoords="offset points",
                size=7,
                ha=align,
            )
    fig.legend(handles=handles, loc="outside upper center", ncols=4, frameon=False)
    return fig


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
    middle = ends.mean(axis=1)
    known = np.isfinite(values)
    ax.plot(*middle[~known].T, "x", c=GREY)
    middle = middle[known]
    values = values[known]
    ringed = ringed[known]
    return ax.scatter(
        middle[:, 0],
        middle[:, 1],
        c=values,
        s=size,
        cmap="RdBu_r",
        vmin=-limit,
        vmax=limit,
        edgecolors=np.where(ringed, "k", "0.7").tolist(),
        linewidths=np.where(ringed, 2, 0.5).tolist(),
    )


def plot_t_maps(
    pairs: Sequence[str], positions: np.ndarray, table: pd.DataFrame, chromophore: str
) -> Figure:
    """Draw a panel for each condition of a table with ``pair``, ``t`` and ``q_value``."""
    groups = table.groupby("condition", sort=False)
    fig, axes, ends = _canvas(pairs, positions, len(groups))
    limit = float(np.fmax(table.t.abs().max(), 3))
    for ax, (condition, rows) in zip(axes, groups, strict=True):
        rows = rows.set_index("pair").reindex(pairs)
        ringed = rows.q_value.to_numpy() < 0.05
        dots = draw_dots(
            ax, ends, rows.t.to_numpy(), limit, ringed, 170 / min(len(axes), 2)
        )
        ax.set_title(literal(condition))
    label = f"t, {chromophore.replace('hbo', 'HbO').replace('hbr', 'HbR')} (ringed: q < 0.05)"
    fig.colorbar(dots, ax=axes, label=label, shrink=0.9)
    return fig


def plot_seed_map(
    pairs: Sequence[str], positions: np.ndarray, values: np.ndarray, seed: int
) -> Figure:
    """Draw each pair's correlation with a seed, which is ringed."""
    fig, (ax,), ends = _canvas(pairs, positions)
    dots = draw_dots(ax, ends, values, 1, np.arange(len(pairs)) == seed, 330)
    for (x, y), value in zip(ends.mean(axis=1), values, strict=True):
        if np.isfinite(value):
            colour = "w" if abs(value) > 0.6 else "k"
            ax.text(x, y, f"{value:.2f}", size=6.5, ha="center", va="center", c=colour)
    ax.set_title(f"Seed {literal(pairs[seed])} (ringed)")
    fig.colorbar(dots, ax=ax, label="Correlation with the seed", shrink=0.9)
    return fig


def plot_connections(
    pairs: Sequence[str], positions: np.ndarray, matrix: np.ndarray, threshold: float
) -> Figure:
    """Join correlated pairs, in three classes of colour and by rising line width."""
    fig, (ax,), ends = _canvas(pairs, positions)
    middle = ends.mean(axis=1)
    links = np.transpose(np.triu_indices(len(pairs), 1))
    values = matrix[links[:, 0], links[:, 1]]
    levels = np.linspace(threshold, 1, 4)
    handles = []
    for i, colour in enumerate((BLUE, ORANGE, DARK_RED)):
        chosen = (values >= levels[i]) & ((values < levels[i + 1]) | (i == 2))
        widths = 0.3 + 2 * (values[chosen] - threshold) / (1 - threshold)
        lines = list(middle[links[chosen]])
        ax.add_collection(LineCollection(lines, colors=colour, lw=widths, alpha=0.75))
        label = f"r from {levels[i]:.2f} to {levels[i + 1]:.2f}"
        handles.append(Line2D([], [], color=colour, lw=0.7 * (i + 1), label=label))
    shown = np.isfinite(matrix).any(axis=0)
    ax.plot(*middle[~shown].T, "x", c=GREY)
    ax.scatter(
        middle[shown, 0], middle[shown, 1], s=40, c="w", edgecolors="k", zorder=3
    )
    fig.legend(handles=handles, loc="outside upper center", ncols=3, frameon=False)
    return fig
