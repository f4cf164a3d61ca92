"""The integrity map, and traces under their flags."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .._base.figures import (
    BLUE,
    DARK_RED,
    GREY,
    ORANGE,
    PINK,
    SKY,
    fix_margins,
    literal,
    subplots,
)
from .._utils.runs import find_runs

_MOST_LABELS = 70
_MOST_POINTS = 3000
_STEPPING = "#9FDDC9"  # a pale tint of the palette's green
_STEPS_ROW = -2
_LABELLED_SHARE = 0.02  # of the recording: a shorter walk has no room for its cadence


def _bars(mask: np.ndarray, sfreq: float) -> list[tuple[float, float]]:
    return [(start / sfreq, (stop - start) / sfreq) for start, stop in find_runs(mask)]


def _draw_walks(ax: Axes, stepping: pd.DataFrame, duration: float) -> None:
    """Draw the walks in a row above the pairs, with their steps a minute."""
    for onset, length, cadence in stepping.itertuples(index=False):
        ax.broken_barh([(onset, length)], (_STEPS_ROW - 0.6, 1.2), fc=_STEPPING)
        if length > _LABELLED_SHARE * duration:
            middle = onset + length / 2
            text = f"{60 * cadence:.0f}"
            ax.text(middle, _STEPS_ROW, text, ha="center", va="center_baseline", size=7)


def plot_integrity(
    pairs: Sequence[str],
    bads: Mapping[str, str],
    motion: np.ndarray,
    spikes: np.ndarray,
    missing: np.ndarray,
    sfreq: float,
    *,
    repaired: np.ndarray | None = None,
    stepping: pd.DataFrame | None = None,
    with_ripple: np.ndarray | None = None,
) -> Figure:
    """Draw a row for each pair: what was repaired or lost in it, or why it is bad."""
    if repaired is None:
        repaired = np.zeros_like(spikes)
    if stepping is None:
        stepping = pd.DataFrame(columns=["onset", "duration", "cadence"])
    if with_ripple is None:
        with_ripple = np.ones(len(pairs), bool)
    lost = spikes & ~repaired
    missing = missing & ~repaired
    duration = len(motion) / sfreq
    fig, ax = subplots(size=(10, 1.6 + 0.15 * min(max(len(pairs), 10), _MOST_LABELS)))
    walks = list(zip(stepping.onset, stepping.duration, strict=True))
    for first, stop in find_runs(with_ripple).tolist():
        ax.broken_barh(walks, (first - 0.5, stop - first), fc=_STEPPING, alpha=0.45)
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
        for masks, colour in ((repaired, BLUE), (lost, PINK), (missing, GREY)):
            bars = _bars(masks[row], sfreq)
            if len(bars):
                ax.broken_barh(bars, (row - 0.3, 0.6), color=colour, lw=0.3)

    step = -(-len(pairs) // _MOST_LABELS)
    ticks = dict(zip(range(0, len(pairs), step), pairs[::step], strict=True))
    keys = {
        "bad pair": DARK_RED,
        "lost in all pairs": ORANGE,
        "lost in one pair": PINK,
        "missing": GREY,
        "repaired": BLUE,
    }
    top = -0.5
    if walks:
        _draw_walks(ax, stepping, duration)
        ticks[_STEPS_ROW] = "steps/min"
        keys["step ripple (harmless)"] = _STEPPING
        top = _STEPS_ROW - 0.8
    ax.set_yticks(list(ticks), map(literal, ticks.values()), fontsize=7)
    ax.set(xlim=(0, duration), ylim=(len(pairs) - 0.5, top))
    ax.set(xlabel="Time (s)", ylabel="Source-detector pair")
    handles = [Patch(color=colour, label=label) for label, colour in keys.items()]
    fig.legend(handles=handles, loc="upper center", ncols=6, frameon=False)
    fix_margins(fig, 1.0, 0.55, 0.45)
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
    *,
    repaired: np.ndarray | None = None,
) -> Figure:
    """Stack (n_pairs, n_times) HbO in µM on one scale, before and after cleaning."""
    if repaired is None:
        repaired = np.zeros_like(spikes)
    lost = spikes & ~repaired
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
            for mask, colour in ((repaired[row], SKY), (lost[row], PINK)):
                if mask.any():
                    ax.broken_barh(_bars(mask, sfreq), band, fc=colour, alpha=0.6)
            times, values = _thin(trace, sfreq)
            ax.plot(times, values - gap * row, c="k", lw=0.5)
        ax.set_yticks(-gap * np.arange(len(pairs)), map(literal, pairs), fontsize=8)
        ax.set_title(title, y=1)
        ax.set(ylabel=f"HbO (rows {gap:g} µM apart)")
        ax.set(ylim=(extent[0], 1.5 * gap), xlim=(0, len(motion) / sfreq))
    axes[1].set_xlabel("Time (s)")
    handles = [
        Patch(color=ORANGE, alpha=0.3, label="lost in all pairs"),
        Patch(color=PINK, alpha=0.6, label="lost in one pair"),
        Patch(color=SKY, alpha=0.6, label="repaired"),
    ]
    fig.legend(handles=handles, loc="upper center", ncols=3, frameon=False)
    fix_margins(fig, 1.05, 0.55, 0.7, gap=0.45)
    return fig
