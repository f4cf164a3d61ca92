"""A gait decoder's features, cadences, states and sources."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._base.figures import BLUE, GREEN, GREY, ORANGE, make_panels

_COLOURS = {"walking": BLUE, "standing": ORANGE}
_MARKERS = {"walking": "o", "standing": "^"}
_HIGHEST_CADENCE = 3.1  # steps/s; the estimates reach 3
# In steps/s. No edge is a multiple of 0.01, so no estimate falls on one.
_CADENCE_BINS = np.arange(0.045, _HIGHEST_CADENCE, 0.1)
_SOURCES_TITLE = "Walking against standing, 8 to 30 Hz (dB)"


def plot_features(
    mu: pd.Series, beta: pd.Series, truth: pd.Series, unit: str, *, axes: Any = None
) -> Figure:
    """Scatter each window's mu and beta feature by its true state, in one Axes."""
    fig, ax = make_panels(axes, size=(5, 3.8))
    for state, colour in _COLOURS.items():
        in_state = truth == state
        marker = _MARKERS[state]
        ax.scatter(
            mu[in_state], beta[in_state], s=16, c=colour, marker=marker, label=state
        )
    ax.set(xlabel=f"Mu ({unit})", ylabel=f"Beta ({unit})")
    ax.legend(frameon=False)
    return fig


def plot_cadences(
    rhythm: pd.Series, truth: pd.Series, cadence: float | None, *, axes: Any = None
) -> Figure:
    """Draw the estimates' histogram in two Axes: walking, then standing as a control."""
    fig, panels = make_panels(axes, 2, size=(5, 3.8), sharex=True, sharey=True)
    for ax, (state, colour) in zip(panels, _COLOURS.items(), strict=True):
        estimates = rhythm[truth == state].dropna()
        shares = np.ones(len(estimates)) / max(len(estimates), 1)
        ax.hist(estimates, _CADENCE_BINS, weights=shares, color=colour)
        ax.axvline(estimates.median(), c="k", label="median")
        if cadence is not None:
            ax.axvline(cadence, c=GREEN, ls="--", label="true cadence")
        ax.set(ylabel=f"Share, {state}")
    panels[-1].set_xlabel("Estimate (steps/s)")
    panels[-1].legend(frameon=False)
    return fig


def plot_states(table: pd.DataFrame, *, axes: Any = None) -> Figure:
    """Draw two Axes over time: the probability of walking, then the cadence."""
    fig, (top, bottom) = make_panels(axes, 2, size=(9, 4), sharex=True)
    centres = table.onset + table.duration / 2
    top.plot(centres, table.probability, ".-", c=BLUE)
    rejected = centres[table.state == "rejected"]
    if rejected.size:
        top.plot(rejected, np.full(len(rejected), 0.5), "x", c=GREY, label="rejected")
        top.legend(frameon=False)
    top.set(ylabel="P(walking)", ylim=(-0.05, 1.05))

    confidence = table.confidence.fillna(0)
    dots = bottom.scatter(
        centres, table.cadence, s=14, c=confidence, cmap="viridis_r", vmin=0, vmax=1
    )
    bottom.set(
        xlabel="Time (s)", ylabel="Cadence (steps/s)", ylim=(0, _HIGHEST_CADENCE)
    )
    if axes is not None:  # the user's axes need not share their time axis
        bottom.set_xlim(top.get_xlim())
    if table.confidence.notna().any():
        bottom.figure.colorbar(dots, ax=bottom, label="Confidence")
    return fig


def plot_sources(
    positions: np.ndarray, decibels: np.ndarray, *, axes: Any = None
) -> Figure:
    """Draw values at (n, 3) MNI positions in metres, the largest on top.

    Four views of a glass brain and a colour bar fill the place of one Axes.
    """
    from nilearn.plotting import plot_markers

    fig, ax = make_panels(axes, size=(9, 3))
    if axes is None:
        fig.set_layout_engine("none")  # nilearn places the views itself
        fig.suptitle(_SOURCES_TITLE)
    else:
        ax.set_title(_SOURCES_TITLE)
    smallest_first = np.argsort(np.abs(decibels))
    limit = np.abs(decibels).max()
    plot_markers(
        decibels[smallest_first],
        1e3 * positions[smallest_first],
        node_size=6,
        node_cmap="RdBu_r",
        node_vmin=-limit,
        node_vmax=limit,
        display_mode="lyrz",
        axes=ax,
    )
    return fig
