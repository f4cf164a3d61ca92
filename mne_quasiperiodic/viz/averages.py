"""Trial averages."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from .._base.figures import CHROMOPHORE, fix_margins, literal, subplots


class BlockAverage(NamedTuple):
    """One condition: for each chromophore, trials in µM, (n_trials, n_pairs, n_times).

    A trial is NaN in the pairs that have lost it.
    """

    title: str
    times: np.ndarray
    trials: dict[str, np.ndarray]


def plot_block_averages(averages: Sequence[BlockAverage]) -> Figure:
    """Draw each pair's mean, and the mean of all with its standard error over trials."""
    n_columns = min(len(averages), 3)
    n_rows = -(-len(averages) // n_columns)
    size = (min(3 + 3.5 * n_columns, 11), 0.8 + 3 * n_rows)
    fig, axes = subplots(n_rows, n_columns, size=size, sharey=True, squeeze=False)
    for ax in axes.flat[len(averages) :]:
        ax.set_axis_off()
    for ax, (title, times, trials) in zip(axes.flat, averages, strict=False):
        for kind, values in trials.items():
            colour = CHROMOPHORE[kind]
            known = np.ma.masked_invalid(values)
            lines = [np.c_[times, pair] for pair in known.mean(axis=0).filled(np.nan)]
            ax.add_collection(LineCollection(lines, colors=colour, lw=0.4, alpha=0.3))
            each = np.ma.compress_rows(known.mean(axis=1))
            mean = each.mean(axis=0)
            ax.plot(
                times, mean, c=colour, lw=2.5, label="Hb" + kind[-1].upper(), zorder=3
            )
            if len(each) > 1:
                error = each.std(axis=0, ddof=1) / np.sqrt(len(each))
                ax.fill_between(times, mean - error, mean + error, fc=colour, alpha=0.3)
        ax.axvline(0, c="k", lw=0.6)
        ax.axhline(0, c="k", lw=0.6)
        ax.set_title(literal(title), fontsize=10, y=1)
        ax.set(xlabel="Time from onset (s)", xlim=(times[0], times[-1]))
    for ax in axes[:, 0]:
        ax.set_ylabel("Change (µM)")
    axes[0, 0].legend(frameon=False, loc="upper left")
    fix_margins(fig, 0.85, 0.55, 0.35, gap=0.85)
    return fig
