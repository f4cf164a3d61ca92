"""Brain and body signals side by side."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._base.figures import BLUE, GREEN, GREY, RED, subplots
from ._flatten import flatten
from .optodes import draw_dots


def plot_view(
    traces: Mapping[str, pd.Series],
    hbo: pd.DataFrame,
    positions: np.ndarray,
    time: float,
) -> Figure:
    """Stack traces indexed by seconds; beside them map a table of micromolar HbO at one time."""
    layout: Any = [[label, *["map"] * (not hbo.empty)] for label in traces]
    ratios = [2, 1][: len(layout[0])]
    fig, axes = plt.subplot_mosaic(
        layout,
        figsize=(10, max(1.6 * len(traces) + 0.5, 3)),
        width_ratios=ratios,
        layout="constrained",
    )
    end = max(trace.index[-1] for trace in traces.values())
    for (label, trace), colour in zip(traces.items(), (BLUE, RED, GREEN), strict=False):
        ax = axes[label]
        ax.plot(trace, c=colour, lw=1)
        ax.set(ylabel=label, xlim=(0, end))
        if not hbo.empty:
            ax.axvline(time, c="k", lw=1)
    ax.set_xlabel("Time (s)")
    if not hbo.empty:
        ax, (ends, view) = axes["map"], flatten(list(hbo), positions)
        values = hbo.iloc[np.abs(hbo.index - time).argmin()].to_numpy()
        limit = float(np.quantile(np.abs(hbo.fillna(0)), 0.995)) or 1.0
        fig.colorbar(
            draw_dots(ax, ends, values, limit, np.zeros(len(values), bool), 130),
            label="HbO (µM)",
            shrink=0.8,
        )
        ax.set(
            title=f"At {time:.1f} s",
            aspect="equal",
            xticks=[],
            yticks=[],
            frame_on=False,
        )
        ax.set_xlabel(view, fontsize=8, color="0.35")
        ax.margins(0.1)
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
