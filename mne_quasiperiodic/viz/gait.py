"""Gait events on their signals, strides over time, and taps."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._base.figures import BLUE, GREY, ORANGE, RED, literal, subplots

_SIDES = {"left": (BLUE, "o"), "right": (RED, "s"), "unknown": (BLUE, "o")}


def plot_events(
    traces: Mapping[str, tuple[str, np.ndarray]],
    events: pd.DataFrame,
    sfreq: float,
    span: tuple[float, float],
) -> Figure:
    """Draw each side's (axis label, samples) with its events, within a span in seconds."""
    fig, axes = subplots(
        len(traces), size=(10, 0.8 + 2.2 * len(traces)), sharex=True, squeeze=False
    )
    for ax, (side, (label, x)) in zip(axes[:, 0], traces.items(), strict=True):
        times = np.arange(len(x)) / sfreq
        shown = (times >= span[0]) & (times <= span[1])
        ax.plot(times[shown], x[shown], c="k", lw=0.8)
        own = events[events.time.between(*span)]
        if (
            side in _SIDES
        ):  # any other trace, such as the trunk's, shows both legs' events
            own = own[own.side == side]
        for kind, rows in own.groupby("event"):
            marker, colour = ("v", RED) if kind == "heel_strike" else ("^", BLUE)
            ax.plot(
                rows.time,
                np.interp(rows.time, times, x),
                marker,
                c=colour,
                label=kind.replace("_", " "),
            )
        ax.set(
            ylabel=literal(label),
            xlim=span,
            title=side.capitalize().replace("Unknown", "Trunk"),
        )
    axes[-1, 0].set_xlabel("Time (s)")
    if (legend := ax.get_legend_handles_labels())[0]:
        fig.legend(*legend, loc="outside upper right", ncols=2, frameon=False)
    return fig


def plot_strides(strides: pd.DataFrame, duration: float) -> Figure:
    """Draw each measure that has values against time, by side."""
    labels = {"stride_time": "Stride time (s)", "step_time": "Step time (s)"}
    labels |= {"swing_time": "Swing time (s)", "step_length": "Step length (m)"}
    labels |= {"speed": "Speed (m/s)"}
    labels = {
        key: label
        for key, label in labels.items()
        if key in strides and strides[key].count()
    }
    fig, axes = subplots(
        len(labels), size=(10, 0.8 + 1.7 * len(labels)), sharex=True, squeeze=False
    )
    for ax, (key, label) in zip(axes[:, 0], labels.items(), strict=True):
        for side, rows in strides.groupby("side"):
            colour, marker = _SIDES[side]
            ax.plot(
                rows.onset,
                rows[key],
                marker,
                c=colour,
                ms=3.5,
                label=side.replace("unknown", "either side"),
            )
        if "turning" in strides and strides.turning.any():
            turning = strides[strides.turning]
            ax.plot(
                turning.onset,
                turning[key],
                "o",
                c=GREY,
                mfc="none",
                ms=8,
                label="turning",
            )
        ax.set(ylabel=label, xlim=(0, duration))
    ax.set_xlabel("Time (s)")
    fig.legend(
        *ax.get_legend_handles_labels(),
        loc="outside upper right",
        ncols=3,
        frameon=False,
    )
    return fig


def plot_taps(trace: np.ndarray, sfreq: float, taps: pd.DataFrame) -> Figure:
    """Draw a trace with its taps, and shade the hesitations."""
    fig, ax = subplots(size=(10, 3))
    times = np.arange(len(trace)) / sfreq
    ax.plot(times, trace, c=GREY, lw=0.8)
    ax.plot(
        taps.time, np.interp(taps.time, times, trace), "v", c=RED, ms=4, label="tap"
    )
    for i, tap in enumerate(taps[taps.hesitation].itertuples()):
        ax.axvspan(
            tap.time - tap.interval,
            tap.time,
            fc=ORANGE,
            alpha=0.3,
            label="_" * i + "hesitation",
        )
    ax.set(xlabel="Time (s)", ylabel="Flexion (data units)", xlim=(0, times[-1]))
    fig.legend(loc="outside upper right", ncols=2, frameon=False)
    return fig
