"""The integrity map, and traces under their flags."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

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
    make_panels,
)
from .._utils.runs import find_runs

_MOST_LABELS = 70  # rows of the map; with more, only every few get their name
_FEWEST_ROWS = 10  # the map is at least as high as this many rows need
_MOST_BLOCKS = 3000  # a longer trace is drawn as the extremes of about this many blocks
_SHORTEST_BLOCK = 3  # samples; the two extremes of fewer would save nothing
_TRACE_GAP = 4  # standard deviations of a typical trace, from one row to the next
_STEPPING = "#9FDDC9"  # a pale tint of the palette's green
_STEPS_ROW = -2  # the walks are drawn two rows above the first pair
_LABELLED_SHARE = 0.02  # of the recording: a shorter walk has no room for its cadence
_MAP_COLOURS = {
    "bad pair": DARK_RED,
    "lost in all pairs": ORANGE,
    "lost in one pair": PINK,
    "missing": GREY,
    "repaired": BLUE,
}


def _bars(mask: np.ndarray, sfreq: float) -> list[tuple[float, float]]:
    """Return the onset and duration in seconds of each run of a mask."""
    return [(start / sfreq, (stop - start) / sfreq) for start, stop in find_runs(mask)]


def _draw_walks(ax: Axes, stepping: pd.DataFrame, duration: float) -> None:
    """Draw the walks in a row above the pairs, with their steps a minute."""
    for onset, length, cadence in stepping.itertuples(index=False):
        ax.broken_barh([(onset, length)], (_STEPS_ROW - 0.6, 1.2), fc=_STEPPING)
        if length > _LABELLED_SHARE * duration:
            middle = onset + length / 2
            text = f"{60 * cadence:.0f}"
            ax.text(middle, _STEPS_ROW, text, ha="center", va="center_baseline", size=7)


def _draw_bad_pair(ax: Axes, row: int, duration: float, reason: str | None) -> None:
    ax.broken_barh([(0, duration)], (row - 0.5, 1), fc=DARK_RED, ec="w", lw=0.3)
    if reason is not None:
        text = literal(reason)
        ax.text(duration / 2, row, text, c="w", ha="center", va="center", size=7)


def _label_map(
    ax: Axes, pairs: Sequence[str], duration: float, has_walks: bool
) -> None:
    """Name the rows from the top down, and the axes."""
    step = math.ceil(len(pairs) / _MOST_LABELS)
    rows = list(range(0, len(pairs), step))
    labels = [literal(pair) for pair in pairs[::step]]
    top = -0.5
    if has_walks:
        rows.append(_STEPS_ROW)
        labels.append("steps/min")
        top = _STEPS_ROW - 0.8
    ax.set_yticks(rows, labels, fontsize=7)
    ax.set(xlim=(0, duration), ylim=(len(pairs) - 0.5, top))
    ax.set(xlabel="Time (s)", ylabel="Source-detector pair")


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
    axes: Any = None,
) -> Figure:
    """Draw a row for each pair: what was repaired or lost in it, or why it is bad.

    The arguments are those of an ``IntegrityMap``. ``axes`` is one Axes to draw in.
    """
    if repaired is None:
        repaired = np.zeros_like(spikes)
    if stepping is None:
        stepping = pd.DataFrame(columns=["onset", "duration", "cadence"])
    if with_ripple is None:
        with_ripple = np.ones(len(pairs), bool)
    layers = (
        (repaired, _MAP_COLOURS["repaired"]),
        (spikes & ~repaired, _MAP_COLOURS["lost in one pair"]),
        (missing & ~repaired, _MAP_COLOURS["missing"]),
    )
    duration = len(motion) / sfreq
    n_rows = min(max(len(pairs), _FEWEST_ROWS), _MOST_LABELS)
    fig, ax = make_panels(axes, size=(10, 1.6 + 0.15 * n_rows))

    walks = list(zip(stepping.onset, stepping.duration, strict=True))
    for first, stop in find_runs(with_ripple).tolist():
        ax.broken_barh(walks, (first - 0.5, stop - first), fc=_STEPPING, alpha=0.45)
    ax.broken_barh(_bars(motion, sfreq), (-0.5, len(pairs)), fc=ORANGE)
    has_room_for_reasons = len(pairs) <= _MOST_LABELS
    for row, pair in enumerate(pairs):
        if pair in bads:
            reason = bads[pair] if has_room_for_reasons else None
            _draw_bad_pair(ax, row, duration, reason)
            continue
        for masks, colour in layers:
            bars = _bars(masks[row], sfreq)
            if bars:
                ax.broken_barh(bars, (row - 0.3, 0.6), color=colour, lw=0.3)

    handles = [
        Patch(color=colour, label=label) for label, colour in _MAP_COLOURS.items()
    ]
    if walks:
        _draw_walks(ax, stepping, duration)
        handles.append(Patch(color=_STEPPING, label="step ripple (harmless)"))
    _label_map(ax, pairs, duration, has_walks=bool(walks))
    if axes is None:
        fig.legend(handles=handles, loc="upper center", ncols=6, frameon=False)
        fix_margins(fig, left=1.0, bottom=0.55, top=0.45)
    else:
        ax.legend(
            handles=handles,
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=3,
            frameon=False,
            fontsize="small",
        )
    return fig


def _thin(trace: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Keep the extremes of short blocks, so that no spike vanishes from a long trace."""
    block_length = len(trace) // _MOST_BLOCKS
    if block_length < _SHORTEST_BLOCK:
        return np.arange(len(trace)) / sfreq, trace
    starts = np.arange(0, len(trace), block_length)
    minima = np.fmin.reduceat(trace, starts)
    maxima = np.fmax.reduceat(trace, starts)
    return np.repeat(starts / sfreq, 2), np.column_stack([minima, maxima]).ravel()


def _row_gap(traces: np.ndarray) -> float:
    """Return a round distance between stacked traces, in their unit."""
    spread = np.nan_to_num(np.nanmedian(np.nanstd(traces, axis=1)))
    rounded = float(f"{_TRACE_GAP * spread:.1g}")
    return rounded if rounded > 0 else 1.0


def plot_before_after(
    pairs: Sequence[str],
    before: np.ndarray,
    after: np.ndarray,
    motion: np.ndarray,
    spikes: np.ndarray,
    sfreq: float,
    *,
    repaired: np.ndarray | None = None,
    axes: Any = None,
) -> Figure:
    """Stack (n_pairs, n_times) HbO in µM on one scale, before and after cleaning.

    ``axes`` are two Axes to draw in: for before, and for after.
    """
    if repaired is None:
        repaired = np.zeros_like(spikes)
    lost = spikes & ~repaired
    gap = _row_gap(before)
    bottom = -gap * (len(pairs) + 0.5)
    all_rows = (bottom, gap * (len(pairs) + 2))  # the lower edge and the height
    labels = [literal(pair) for pair in pairs]
    panel_height = 1.5 + 0.27 * max(len(pairs), 5)
    fig, panels = make_panels(axes, 2, size=(10, 2 * panel_height), sharex=True)

    titles = ("Before (straight line removed)", "After")
    for ax, traces, title in zip(panels, (before, after), titles, strict=True):
        ax.broken_barh(_bars(motion, sfreq), all_rows, fc=ORANGE, alpha=0.3)
        for row, trace in enumerate(traces):
            this_row = (-gap * (row + 0.3), 0.6 * gap)
            for mask, colour in ((repaired[row], SKY), (lost[row], PINK)):
                if mask.any():
                    ax.broken_barh(_bars(mask, sfreq), this_row, fc=colour, alpha=0.6)
            times, values = _thin(trace, sfreq)
            ax.plot(times, values - gap * row, c="k", lw=0.5)
        ax.set_yticks(-gap * np.arange(len(pairs)), labels, fontsize=8)
        ax.set_title(title, y=1)
        ax.set(ylabel=f"HbO (rows {gap:g} µM apart)")
        ax.set(ylim=(bottom, 1.5 * gap), xlim=(0, len(motion) / sfreq))
    panels[1].set_xlabel("Time (s)")

    handles = [
        Patch(color=ORANGE, alpha=0.3, label="lost in all pairs"),
        Patch(color=PINK, alpha=0.6, label="lost in one pair"),
        Patch(color=SKY, alpha=0.6, label="repaired"),
    ]
    if axes is None:
        fig.legend(handles=handles, loc="upper center", ncols=3, frameon=False)
        fix_margins(fig, left=1.05, bottom=0.55, top=0.7, gap=0.45)
    else:
        panels[1].legend(
            handles=handles, loc="upper right", ncols=3, fontsize="x-small"
        )
    return fig
