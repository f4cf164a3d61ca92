"""Brain and body signals side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure

from .._base.figures import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    check_axes,
    figure_of,
    make_panels,
)
from .._base.sensors import body_side
from ._flatten import flatten
from .optodes import draw_dots

_WIDTHS = {"traces": 6.5, "map": 3.5, "body": 2.2}  # inches
_MIN_SIZE = (10, 3)  # inches
_TRACE_HEIGHT = 1.6  # inches
_LABEL_HEIGHT = 0.5  # inches, for the time axis
_TRACE_COLOURS = (BLUE, RED, GREEN)
_SIDE_COLOURS = {"left": BLUE, "right": ORANGE, None: "0.3"}
_COLOUR_QUANTILE = 0.995  # of all HbO values, so that one spike does not set the scale


@dataclass(frozen=True)
class Pose:
    """A stick figure at one moment."""

    bones: np.ndarray  # (n_bones, 2 ends, 2), across and up
    names: Sequence[str]  # one for each bone, which may tell its side
    limits: np.ndarray  # (2, 2): the least and the greatest value at any moment


def _draw_map(
    ax: Axes, hbo: pd.DataFrame, positions: np.ndarray, time: float
) -> PathCollection:
    """Draw each pair's HbO at a time, and return the dots for a colour bar."""
    ends, viewpoint = flatten(list(hbo), positions)
    nearest = np.abs(hbo.index - time).argmin()
    values = hbo.iloc[nearest].to_numpy()
    limit = float(np.quantile(np.abs(hbo.fillna(0)), _COLOUR_QUANTILE))
    ringed = np.zeros(len(values), bool)
    dots = draw_dots(ax, ends, values, limit or 1.0, ringed, 130)
    ax.set_xlabel(viewpoint, fontsize=8, color="0.35")
    ax.margins(0.1)
    return dots


def _draw_pose(ax: Axes, pose: Pose) -> None:
    drawn_sides = set()
    for bone, name in zip(pose.bones, pose.names, strict=True):
        side = body_side(name)
        label = None if side in drawn_sides else side  # each side once in the legend
        drawn_sides.add(side)
        ax.plot(*bone.T, "o-", c=_SIDE_COLOURS[side], lw=2, ms=4, label=label)
    ax.update_datalim(pose.limits)
    ax.margins(0.05)
    if drawn_sides != {None}:
        ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=2,
            frameon=False,
            fontsize=8,
        )


def _view_panels(
    axes: Any, trace_labels: list[str], side_panels: list[str]
) -> tuple[Figure, dict[str, Axes]]:
    """Return the figure and its panels by name: the traces stacked, the others beside them."""
    if axes is not None:
        names = trace_labels + side_panels
        given = check_axes(axes, len(names))
        return figure_of(given[0]), dict(zip(names, given, strict=True))

    layout: Any = [[label, *side_panels] for label in trace_labels]
    widths = [_WIDTHS[panel] for panel in ("traces", *side_panels)]
    height = _TRACE_HEIGHT * len(trace_labels) + _LABEL_HEIGHT
    min_width, min_height = _MIN_SIZE
    return plt.subplot_mosaic(
        layout,
        figsize=(max(sum(widths), min_width), max(height, min_height)),
        width_ratios=widths,
        layout="constrained",
    )


def plot_view(
    traces: Mapping[str, pd.Series],
    hbo: pd.DataFrame,
    positions: np.ndarray,
    time: float,
    pose: Pose | None = None,
    *,
    axes: Any = None,
) -> Figure:
    """Stack traces indexed by seconds; beside them draw micromolar HbO and the body.

    ``axes`` holds one Axes for each trace, then one for the map if there is HbO, and one for
    the body if there is a pose.
    """
    side_panels = []
    if not hbo.empty:
        side_panels.append("map")
    if pose is not None:
        side_panels.append("body")
    fig, panels = _view_panels(axes, list(traces), side_panels)

    end = max(trace.index[-1] for trace in traces.values())
    for (label, trace), colour in zip(traces.items(), _TRACE_COLOURS, strict=False):
        ax = panels[label]
        ax.plot(trace, c=colour, lw=1)
        ax.set(ylabel=label, xlim=(0, end))
        if side_panels:
            ax.axvline(time, c="k", lw=1)
        # The user's axes need not be stacked, so each of them gets the label.
        if label == list(traces)[-1] or axes is not None:
            ax.set_xlabel("Time (s)")

    if not hbo.empty:
        ax = panels["map"]
        dots = _draw_map(ax, hbo, positions, time)
        if axes is None:
            fig.colorbar(dots, label="HbO (µM)", shrink=0.8)
        else:  # an inset leaves the user's layout as it is
            bar = ax.inset_axes((1.03, 0.1, 0.04, 0.8))
            ax.figure.colorbar(dots, cax=bar, label="HbO (µM)")
    if pose is not None:
        _draw_pose(panels["body"], pose)
    for name in side_panels:
        panels[name].set(
            title=f"At {time:.1f} s",
            aspect="equal",
            xticks=[],
            yticks=[],
            frame_on=False,
        )
    return fig


def plot_lags(
    lags: np.ndarray,
    correlations: np.ndarray,
    peaks: pd.DataFrame,
    *,
    axes: Axes | None = None,
) -> Figure:
    """Draw each channel's cross-correlation, with a dot at its peak."""
    fig, ax = make_panels(axes, size=(7, 3.2))
    ax.plot(lags, correlations.T, c=GREY, lw=0.8)
    ax.plot(peaks.lag, peaks.correlation, "o", c=RED, ms=4)
    ax.axvline(0, c="k", lw=0.6)
    ax.set(xlabel="Lag of HbO after the movement (s)", ylabel="Correlation")
    return fig
