"""The integrity map, and traces under their flags."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .._base.figures import BLUE, DARK_RED, GREY, ORANGE, SKY, literal, subplots
from ..signal._runs import find_runs

_MOST_LABELS = 70
_MOST_POINTS = 3000


def _bars(mask: np.ndarray, sfreq: float) -> list[tuple[float, float]]:
    return [(start / sfreq, (stop - start) / sfreq) for start, stop in find_runs(mask)]


def plot_integrity(
    pairs: Sequence[str],
    bads: Mapping[str, str],
    motion: np.ndarray,
    spikes: np.ndarray,
    missing: np.ndarray,
    sfreq: float,
) -> Figure:
    """Draw a row for each pair: motion, spikes, missing samples, or why it is bad."""
    duration = len(motion) / sfreq
    fig, ax = subplots(size=(10, 1.6 + 0.15 * min(max(len(pairs), 10), _MOST_LABELS)))
    ax.broken_barh(_bars(motion, sfreq), (-0.5, len(pairs)), fc=ORANGE)
    for row, pair in enumerate(pairs):
        if pair in bads:
            ax.broken_barh([(0, duration)], (row - 0.5, 1), fc=DARK_RED, ec="w", lw=0.3)
            if len(pairs) <= _MOST_LABELS:
                text = literal(bads[pair])
                ax.text(
                    duration / 2, row, text, c="w", ha="center", va="center", size=7
                )
            continue
        for mask, colour in ((spikes[row], BLUE), (missing[row], GREY)):
            ax.broken_barh(_bars(mask, sfreq), (row - 0.3, 0.6), color=colour, lw=0.3)
    step = -(-len(pairs) // _MOST_LABELS)
    ax.set_yticks(range(0, len(pairs), step), map(literal, pairs[::step]), fontsize=7)
    ax.set(xlim=(0, duration), ylim=(len(pairs) - 0.5, -0.5))
    ax.set(xlabel="Time (s)", ylabel="Source-detector pair")
    keys = {"bad pair": DARK_RED, "motion": ORANGE, "spike": BLUE, "missing": GREY}
    handles = [Patch(color=colour, label=label) for label, colour in keys.items()]
    fig.legend(handles=handles, loc="outside upper center", ncols=4, frameon=False)
    return fig


def _thin(x: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Keep the extremes of short blocks, so that no spike vanishes from a long trace."""
    block = len(x) // _MOST_POINTS
    if block < 3:
        return np.arange(len(x)) / sfreq, x
    starts = np.arange(0, len(x), block)
    extremes = np.c_[np.fmin.reduceat(x, starts), np.fmax.reduceat(x, starts)]
    return np.repeat(starts / sfreq, 2), extremes.ravel()


def plot_before_after(
    pairs: Sequence[str],
    before: np.ndarray,
    after: np.ndarray,
    motion: np.ndarray,
    spikes: np.ndarray,
    sfreq: float,
) -> Figure:
    """Stack (n_pairs, n_times) HbO in µM on one scale, before and after cleaning."""
    spread = np.nan_to_num(np.nanmedian(np.nanstd(before, axis=1)))
    gap = float(f"{4 * spread:.1g}") or 1.0
    height = 1.5 + 0.27 * max(len(pairs), 5)
    fig, axes = subplots(2, size=(10, 2 * height), sharex=True)
    titles = ("Before (straight line removed)", "After")
    for ax, traces, title in zip(axes, (before, after), titles, strict=True):
        extent = (-gap * (len(pairs) + 0.5), gap * (len(pairs) + 2))
        ax.broken_barh(_bars(motion, sfreq), extent, fc=ORANGE, alpha=0.3)
        for row, trace in enumerate(traces):
            band = (-gap * (row + 0.3), 0.6 * gap)
            ax.broken_barh(_bars(spikes[row], sfreq), band, fc=SKY, alpha=0.6)
            times, values = _thin(trace, sfreq)
            ax.plot(times, values - gap * row, c="k", lw=0.5)
        ax.set_yticks(-gap * np.arange(len(pairs)), map(literal, pairs), fontsize=8)
        ax.set(title=title, ylabel=f"HbO (rows {gap:g} µM apart)")
        ax.set(ylim=(extent[0], 1.5 * gap), xlim=(0, len(motion) / sfreq))
    axes[1].set_xlabel("Time (s)")
    handles = [
        Patch(color=ORANGE, alpha=0.3, label="motion"),
        Patch(color=SKY, alpha=0.6, label="spike"),
    ]
    fig.legend(handles=handles, loc="outside upper center", ncols=2, frameon=False)
    return fig
