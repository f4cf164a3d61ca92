"""Gait events on their signals, strides over time, and taps."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._base.figures import BLUE, GREY, ORANGE, RED, figure_of, literal, make_panels

# The colour and the marker of each side's strides.
_SIDE_STYLES = {"left": (BLUE, "o"), "right": (RED, "s"), "unknown": (BLUE, "o")}
_MEASURE_LABELS = {
    "stride_time": "Stride time (s)",
    "step_time": "Step time (s)",
    "swing_time": "Swing time (s)",
    "step_length": "Step length (m)",
    "speed": "Speed (m/s)",
}

# Sizes in inches.
_WIDTH = 10
_MARGINS = 0.8  # above and below the panels, together
_EVENTS_HEIGHT = 2.2  # of each panel
_STRIDES_HEIGHT = 1.7  # of each panel
_TAPS_HEIGHT = 3  # of the figure


def _add_legend(panels: Sequence[Axes], n_columns: int, *, in_figure: bool) -> None:
    """Explain the last panel's marks above a new figure, or else above the first panel."""
    handles, labels = panels[-1].get_legend_handles_labels()
    if not handles:
        return
    if in_figure:
        figure_of(panels[0]).legend(
            handles, labels, loc="outside upper right", ncols=n_columns, frameon=False
        )
    else:
        panels[0].legend(
            handles,
            labels,
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=n_columns,
            frameon=False,
            fontsize="small",
            borderaxespad=0,
            columnspacing=0.5,
            handletextpad=0.2,
        )


def _mark_events(
    ax: Axes, times: np.ndarray, trace: np.ndarray, events: pd.DataFrame
) -> None:
    """Put a mark on a trace at each heel strike and toe-off."""
    for kind, rows in events.groupby("event"):
        is_strike = kind == "heel_strike"
        ax.plot(
            rows.time,
            np.interp(rows.time, times, trace),
            "v" if is_strike else "^",
            c=RED if is_strike else BLUE,
            label=kind.replace("_", " "),
        )


def plot_events(
    traces: Mapping[str, tuple[str, np.ndarray]],
    events: pd.DataFrame,
    sfreq: float,
    span: tuple[float, float],
    *,
    axes: Axes | Sequence[Axes] | None = None,
) -> Figure:
    """Draw each side's (axis label, samples) with its events, within a span in seconds.

    ``axes`` has one Axes for each trace, in their order. By default a new figure is made.
    """
    size = (_WIDTH, _MARGINS + _EVENTS_HEIGHT * len(traces))
    fig, grid = make_panels(axes, len(traces), size=size, sharex=True, squeeze=False)
    panels = list(grid[:, 0])
    events_in_span = events[events.time.between(*span)]
    for ax, side in zip(panels, traces, strict=True):
        label, trace = traces[side]
        times = np.arange(len(trace)) / sfreq
        is_shown = (times >= span[0]) & (times <= span[1])
        ax.plot(times[is_shown], trace[is_shown], c="k", lw=0.8)

        # A trace without a side, such as the trunk's, shows both legs' events.
        shown_events = events_in_span
        if side in _SIDE_STYLES:
            shown_events = events_in_span[events_in_span.side == side]
        _mark_events(ax, times, trace, shown_events)
        title = "Trunk" if side == "unknown" else side.capitalize()
        ax.set(ylabel=literal(label), xlim=span, title=title)
    panels[-1].set_xlabel("Time (s)")
    _add_legend(panels, 2, in_figure=axes is None)
    return fig


def _draw_measure(ax: Axes, strides: pd.DataFrame, measure: str) -> None:
    """Draw one measure of each stride by side, and circle the strides in turns."""
    for side, rows in strides.groupby("side"):
        colour, marker = _SIDE_STYLES[side]
        label = "either side" if side == "unknown" else side
        ax.plot(rows.onset, rows[measure], marker, c=colour, ms=3.5, label=label)
    if "turning" in strides and strides.turning.any():
        rows = strides[strides.turning]
        ax.plot(
            rows.onset, rows[measure], "o", c=GREY, mfc="none", ms=8, label="turning"
        )


def plot_strides(
    strides: pd.DataFrame,
    duration: float,
    *,
    axes: Axes | Sequence[Axes] | None = None,
) -> Figure:
    """Draw each measure that has values against time, by side.

    ``axes`` has one Axes for each of ``stride_time``, ``step_time``, ``swing_time``,
    ``step_length`` and ``speed`` that has values, in that order. By default a new figure is made.
    """
    measures = []
    for measure in _MEASURE_LABELS:
        if measure in strides and strides[measure].notna().any():
            measures.append(measure)
    size = (_WIDTH, _MARGINS + _STRIDES_HEIGHT * len(measures))
    fig, grid = make_panels(axes, len(measures), size=size, sharex=True, squeeze=False)
    panels = list(grid[:, 0])
    for ax, measure in zip(panels, measures, strict=True):
        _draw_measure(ax, strides, measure)
        ax.set(ylabel=_MEASURE_LABELS[measure], xlim=(0, duration))
    panels[-1].set_xlabel("Time (s)")
    _add_legend(panels, 3, in_figure=axes is None)
    return fig


def plot_taps(
    trace: np.ndarray, sfreq: float, taps: pd.DataFrame, *, axes: Axes | None = None
) -> Figure:
    """Draw a trace with its taps, and shade the hesitations.

    ``axes`` is one Axes. By default a new figure is made.
    """
    fig, ax = make_panels(axes, size=(_WIDTH, _TAPS_HEIGHT))
    times = np.arange(len(trace)) / sfreq
    ax.plot(times, trace, c=GREY, lw=0.8)
    heights = np.interp(taps.time, times, trace)
    ax.plot(taps.time, heights, "v", c=RED, ms=4, label="tap")
    for index, tap in enumerate(taps[taps.hesitation].itertuples()):
        label = "hesitation" if index == 0 else None  # one entry in the legend
        ax.axvspan(tap.time - tap.interval, tap.time, fc=ORANGE, alpha=0.3, label=label)
    ax.set(xlabel="Time (s)", ylabel="Flexion (data units)", xlim=(0, times[-1]))
    _add_legend([ax], 2, in_figure=axes is None)
    return fig
