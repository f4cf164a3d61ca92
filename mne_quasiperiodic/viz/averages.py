"""Trial averages."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from .._base.figures import CHROMOPHORE, fix_margins, literal, make_panels

_MAX_COLUMNS = 3


class BlockAverage(NamedTuple):
    """One condition: for each chromophore, trials in µM, (n_trials, n_pairs, n_times).

    A trial is NaN in the pairs that have lost it.
    """

    title: str
    times: np.ndarray
    trials: dict[str, np.ndarray]


def _draw_chromophore(
    ax: Axes, times: np.ndarray, trials: np.ndarray, chromophore: str
) -> None:
    """Draw a thin line for each pair, and a thick one with its standard error for them all."""
    colour = CHROMOPHORE[chromophore]
    usable = np.ma.masked_invalid(trials)
    pair_means = usable.mean(axis=0).filled(np.nan)
    lines = [np.c_[times, pair_mean] for pair_mean in pair_means]
    ax.add_collection(LineCollection(lines, colors=colour, lw=0.4, alpha=0.3))

    trial_means = np.ma.compress_rows(usable.mean(axis=1))
    mean = trial_means.mean(axis=0)
    label = "Hb" + chromophore[-1].upper()
    ax.plot(times, mean, c=colour, lw=2.5, label=label, zorder=3)
    if len(trial_means) > 1:
        error = trial_means.std(axis=0, ddof=1) / np.sqrt(len(trial_means))
        ax.fill_between(times, mean - error, mean + error, fc=colour, alpha=0.3)


def plot_block_averages(
    averages: Sequence[BlockAverage], *, axes: Any = None
) -> Figure:
    """Draw each pair's mean, and the mean of all pairs with its standard error over trials.

    ``axes`` holds one Axes for each of the ``averages``, in their order.
    """
    n_columns = min(len(averages), _MAX_COLUMNS)
    n_rows = math.ceil(len(averages) / n_columns)
    size = (min(3 + 3.5 * n_columns, 11), 0.8 + 3 * n_rows)
    # The user's axes may lie anywhere, so each is labelled as a row of its own.
    shape = (n_rows, n_columns) if axes is None else (len(averages), 1)
    fig, grid = make_panels(axes, *shape, size=size, sharey=True, squeeze=False)
    for ax in grid.flat[len(averages) :]:
        ax.set_axis_off()

    for ax, (title, times, trials) in zip(grid.flat, averages, strict=False):
        for chromophore, values in trials.items():
            _draw_chromophore(ax, times, values, chromophore)
        ax.axvline(0, c="k", lw=0.6)
        ax.axhline(0, c="k", lw=0.6)
        ax.set_title(literal(title), fontsize=10, y=1)
        ax.set(xlabel="Time from onset (s)", xlim=(times[0], times[-1]))
    for ax in grid[:, 0]:
        ax.set_ylabel("Change (µM)")
    grid[0, 0].legend(frameon=False, loc="upper left")
    if axes is None:
        fix_margins(fig, left=0.85, bottom=0.55, top=0.35, gap=0.85)
    return fig
