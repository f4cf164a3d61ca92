"""A gait decoder's features, cadences, states and sources."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._base.figures import BLUE, GREEN, GREY, ORANGE, subplots

_STATES = {"walking": BLUE, "standing": ORANGE}


def plot_features(
    mu: pd.Series, beta: pd.Series, truth: pd.Series, unit: str
) -> Figure:
    """Scatter each window's mu and beta feature by its true state."""
    fig, ax = subplots(size=(5, 3.8))
    for (state, colour), marker in zip(_STATES.items(), "o^", strict=True):
        ax.scatter(
            mu[truth == state],
            beta[truth == state],
            16,
            colour,
            marker=marker,
            label=state,
        )
    ax.set(xlabel=f"Mu ({unit})", ylabel=f"Beta ({unit})")
    ax.legend(frameon=False)
    return fig


def plot_cadences(rhythm: pd.Series, truth: pd.Series, cadence: float | None) -> Figure:
    """Draw the estimates' histogram for walking, and for standing as a control."""
    fig, axes = subplots(2, size=(5, 3.8), sharex=True, sharey=True)
    for ax, (state, colour) in zip(axes, _STATES.items(), strict=True):
        own = rhythm[truth == state].dropna()
        ax.hist(
            own,
            np.arange(0.045, 3.1, 0.1),
            weights=np.ones(len(own)) / max(len(own), 1),
            color=colour,
        )
        ax.axvline(own.median(), c="k", label="median")
        if cadence is not None:
            ax.axvline(cadence, c=GREEN, ls="--", label="true cadence")
        ax.set(ylabel=f"Share, {state}")
    ax.set_xlabel("Estimate (steps/s)")
    ax.legend(frameon=False)
    return fig


def plot_states(table: pd.DataFrame) -> Figure:
    """Draw the probability of walking and the cadence over time."""
    fig, (top, bottom) = subplots(2, size=(9, 4), sharex=True)
    time = table.onset + table.duration / 2
    top.plot(time, table.probability, ".-", c=BLUE)
    if (lost := time[table.state == "rejected"]).size:
        top.plot(lost, np.full(len(lost), 0.5), "x", c=GREY, label="rejected")
        top.legend(frameon=False)
    top.set(ylabel="P(walking)", ylim=(-0.05, 1.05))
    dots = bottom.scatter(
        time,
        table.cadence,
        14,
        table.confidence.fillna(0),
        cmap="viridis_r",
        vmin=0,
        vmax=1,
    )
    bottom.set(xlabel="Time (s)", ylabel="Cadence (steps/s)", ylim=(0, 3.1))
    if table.confidence.notna().any():
        fig.colorbar(dots, label="Confidence")
    return fig


def plot_sources(positions: np.ndarray, decibels: np.ndarray) -> Figure:
    """Draw values at (n, 3) MNI positions in metres, the largest on top."""
    from nilearn.plotting import plot_markers

    fig, ax = subplots(size=(9, 3))
    fig.set_layout_engine("none")
    order = np.argsort(np.abs(decibels))
    limit = np.abs(decibels).max()
    plot_markers(
        decibels[order],
        1e3 * positions[order],
        6,
        "RdBu_r",
        -limit,
        limit,
        display_mode="lyrz",
        axes=ax,
    )
    fig.suptitle("Walking against standing, 8 to 30 Hz (dB)")
    return fig
