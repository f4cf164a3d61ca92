"""Scores of methods against a known truth."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._base.figures import BLUE, RED, SKY, make_panels

_METHOD_STYLES = (("k", "o"), (RED, "s"), (BLUE, "^"), (SKY, "v"))  # colour and marker
_METHOD_SPACING = 0.13  # of the distance between two amplitudes
_CHROMOPHORE_NAMES = {"hbo": "HbO", "hbr": "HbR"}


def _draw_quartiles(
    ax: Axes, signals: pd.DataFrame, column: str, methods: Sequence[str]
) -> None:
    """Draw each method's median and quartiles of one column, at each amplitude."""
    amplitudes = np.unique(signals.amplitude)
    ticks = np.arange(len(amplitudes))
    offsets = _METHOD_SPACING * (np.arange(len(methods)) - (len(methods) - 1) / 2)
    for method, offset, style in zip(methods, offsets, _METHOD_STYLES, strict=True):
        colour, marker = style
        values = signals[signals.method == method].groupby("amplitude")[column]
        median = values.quantile(0.5)
        below = median - values.quantile(0.25)
        above = values.quantile(0.75) - median
        ax.errorbar(
            ticks + offset,
            median,
            yerr=[below, above],
            fmt=marker,
            c=colour,
            capsize=2,
            label=method,
        )
    ax.axhline(0, c="0.6", lw=0.8, zorder=0)
    ax.set_xticks(ticks, [f"{amplitude * 1e6:.2f}" for amplitude in amplitudes])
    ax.set_xlabel("Planted HbO peak (µM)")


def plot_filter_scores(
    signals: pd.DataFrame, methods: Sequence[str], *, axes: Any = None
) -> Figure:
    """Draw the quartiles of four methods' loss and signal-to-noise ratio.

    ``axes`` are two for each chromophore, row by row: its loss, then its ratio.
    """
    by_chromophore = signals.assign(loss=100 * (1 - signals.gain)).groupby(
        "chromophore"
    )
    n_rows = len(by_chromophore)
    size = (10, 0.8 + 2.8 * n_rows)
    fig, panels = make_panels(axes, n_rows, 2, size=size, squeeze=False)
    for row, (chromophore, rows) in zip(panels, by_chromophore, strict=True):
        loss_ax, snr_ax = row
        name = _CHROMOPHORE_NAMES[chromophore]
        _draw_quartiles(loss_ax, rows, "loss", methods)
        loss_ax.set_ylabel(f"{name} loss of beta (%)")
        _draw_quartiles(snr_ax, rows, "snr", methods)
        snr_ax.set_ylabel(f"{name} SNR (dB)")

    if axes is None:
        handles, labels = panels[0, 0].get_legend_handles_labels()
        fig.legend(handles, labels, loc="outside upper center", ncols=4)
    else:
        panels[0, 0].legend(fontsize="small")
    return fig
