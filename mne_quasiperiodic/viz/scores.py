"""Scores of methods against a known truth."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._base.figures import BLUE, RED, SKY, subplots


def plot_filter_scores(signals: pd.DataFrame, methods: Sequence[str]) -> Figure:
    """Draw quartiles of each method's loss and SNR, a row for each chromophore."""
    kinds = signals.groupby("chromophore")
    fig, axes = subplots(
        len(kinds), 2, size=(10, 0.8 + 2.8 * len(kinds)), squeeze=False
    )
    styles = list(zip(methods, ("k", RED, BLUE, SKY), "os^v", strict=True))
    for (loss, snr), (kind, rows) in zip(axes, kinds, strict=True):
        rows = rows.assign(loss=100 * (1 - rows.gain))
        for ax, column, label in (
            (loss, "loss", "loss of beta (%)"),
            (snr, "snr", "SNR (dB)"),
        ):
            for i, (method, colour, marker) in enumerate(styles):
                own = rows[rows.method == method].groupby("amplitude")[column]
                low, middle, high = (own.quantile(q) for q in (0.25, 0.5, 0.75))
                x = np.arange(len(middle)) + 0.13 * (i - 1.5)
                spread = [middle - low, high - middle]
                ax.errorbar(
                    x, middle, spread, fmt=marker, c=colour, capsize=2, label=method
                )
            ax.axhline(0, c="0.6", lw=0.8, zorder=0)
            ax.set_xticks(range(len(middle)), [f"{a * 1e6:.2f}" for a in middle.index])
            ax.set(
                xlabel="Planted HbO peak (µM)", ylabel=f"Hb{kind[-1].upper()} {label}"
            )
    fig.legend(*loss.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return fig
