"""Brain and body signals side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._base.figures import BLUE, GREEN, GREY, ORANGE, RED, subplots
from .._base.sensors import body_side
from ._flatten import flatten
from .optodes import draw_dots

_WIDTHS = {"traces": 6.5, "map": 3.5, "body": 2.2}  # inches
_SIDE_COLOURS = {"left": BLUE, "right": ORANGE, None: "0.3"}
_COLOUR_QUANTILE = 0.995  # of all HbO values, so that one spike does not set the scale


@dataclass(frozen=True)
class Pose:
    """A stick figure at one moment."""

    bones: np.ndarray  # (n_bones, 2 ends, 2), across and up
    names: Sequence[str]  # one for each bone, which may tell its side
    limits: np.ndarray  # (2, 2): the least and the greatest value at any moment


def _draw_map(ax: Axes, hbo: pd.DataFrame, positions: np.ndarray, time: float) -> None:
    ends, view = flatten(list(hbo), positions)
    values = hbo.iloc[np.abs(hbo.index - time).argmin()].to_numpy()
    limit = float(np.quantile(np.abs(hbo.fillna(0)), _COLOUR_QUANTILE)) or 1.0
    dots = draw_dots(ax, ends, values, limit, np.zeros(len(values), bool), 130)
    ax.figure.colorbar(dots, label="HbO (µM)", shrink=0.8)
    ax.set_xlabel(view, fontsize=8, color="0.35")
    ax.margins(0.1)


def _draw_pose(ax: Axes, pose: Pose) -> None:
    sides = set()
    for bone, name in zip(pose.bones, pose.names, strict=True):
        side = body_side(name)
        label = side if side not in sides else None
        sides.add(side)
        ax.plot(*bone.T, "o-", c=_SIDE_COLOURS[side], lw=2, ms=4, label=label)
    ax.update_datalim(pose.limits)
    ax.margins(0.05)
    if sides != {None}:
        ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=2,
            frameon=False,
            fontsize=8,
        )


def plot_view(
    traces: Mapping[str, pd.Series],
    hbo: pd.DataFrame,
    positions: np.ndarray,
    time: float,
    pose: Pose | None = None,
) -> Figure:
    """Stack traces indexed by seconds; beside them draw micromolar HbO and the body."""
    panels = []
    if not hbo.empty:
        panels.append("map")
    if pose is not None:
        panels.append("body")
    layout: Any = [[label, *panels] for label in traces]
    widths = [_WIDTHS[panel] for panel in ("traces", *panels)]
    fig, axes = plt.subplot_mosaic(
        layout,
        figsize=(max(sum(widths), 10), max(1.6 * len(traces) + 0.5, 3)),
        width_ratios=widths,
        layout="constrained",
    )
    end = max(trace.index[-1] for trace in traces.values())
    for (label, trace), colour in zip(traces.items(), (BLUE, RED, GREEN), strict=False):
        ax = axes[label]
        ax.plot(trace, c=colour, lw=1)
        ax.set(ylabel=label, xlim=(0, end))
        if panels:
            ax.axvline(time, c="k", lw=1)
    ax.set_xlabel("Time (s)")
    if not hbo.empty:
        _draw_map(axes["map"], hbo, positions, time)
    if pose is not None:
        _draw_pose(axes["body"], pose)
    for panel in panels:
        axes[panel].set(
            title=f"At {time:.1f} s",
            aspect="equal",
            xticks=[],
            yticks=[],
            frame_on=False,
        )
    return fig


def plot_lags(
    lags: np.ndarray, correlations: np.ndarray, peaks: pd.DataFrame
) -> Figure:
    """Draw each channel's cross-correlation, with a dot at its peak."""
    fig, ax = subplots(size=(7, 3.2))
    ax.plot(lags, correlations.T, c=GREY, lw=0.8)
    ax.plot(peaks.lag, peaks.correlation, "o", c=RED, ms=4)
    ax.axvline(0, c="k", lw=0.6)
    ax.set(xlabel="Lag of HbO after the movement (s)", ylabel="Correlation")
    return fig
