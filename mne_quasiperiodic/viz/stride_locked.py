"""Gait-related potentials, gait phase modulation and the P300."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._base.figures import BLUE, CYCLE, GREY, ORANGE, RED, literal, subplots


def plot_grp(
    cycles: Mapping[str, Mapping[str, np.ndarray]], table: pd.DataFrame
) -> Figure:
    """Draw each condition's cycle in volts, by channel, with the table's peaks."""
    names = list(next(iter(cycles.values())))
    fig, axes = subplots(
        len(names),
        size=(8, 0.9 + 2 * len(names)),
        sharex=True,
        sharey=True,
        squeeze=False,
    )
    rows = table.set_index(["condition", "ch_name"])
    for ax, name in zip(axes[:, 0], names, strict=True):
        for (condition, own), colour in zip(cycles.items(), cycle(CYCLE)):
            x = 1e6 * own[name]
            row = rows.loc[condition, name]
            ax.plot(
                100 * np.arange(len(x)) / len(x),
                x,
                c=colour,
                label=literal(f"{condition}, {row.n_strides} strides"),
            )
            for peak in ("p1", "p2"):
                where = row[f"{peak}_latency"]
                height = 1e6 * row[f"{peak}_amplitude"]
                ax.plot(where, height, "o", c=colour, ms=4)
                if f"{peak}_latency_low" in row:
                    ax.plot(
                        row[[f"{peak}_latency_low", f"{peak}_latency_high"]],
                        [height] * 2,
                        c=colour,
                    )
                    ax.plot(
                        [where] * 2,
                        1e6 * row[[f"{peak}_amplitude_low", f"{peak}_amplitude_high"]],
                        c=colour,
                    )
        ax.set(ylabel=f"{literal(name)} (µV)", xlim=(0, 100))
    ax.set_xlabel("Gait cycle (%)")
    fig.legend(
        *ax.get_legend_handles_labels(),
        loc="outside upper center",
        ncols=3,
        frameon=False,
    )
    return fig


def plot_gpm(table: pd.DataFrame) -> Figure:
    """Draw each channel's magnitude, with dots where it is significant."""
    fig, ax = subplots(size=(7, 3.2))
    for (name, rows), colour in zip(table.groupby("ch_name", sort=False), cycle(CYCLE)):
        ax.plot(rows.freq, rows.magnitude, c=colour, label=literal(name))
        ax.plot(
            *rows[rows.p_corrected < 0.05][["freq", "magnitude"]].to_numpy().T,
            "o",
            c=colour,
        )
    ax.set(
        xlabel="Frequency (Hz)",
        ylabel="GPM magnitude",
        ylim=(0, 1.05),
        title="Dots: corrected p < 0.05",
    )
    ax.legend(frameon=False)
    return fig


def plot_p300(
    times: np.ndarray, target: np.ndarray, standard: np.ndarray, latency: float
) -> Figure:
    """Draw the two responses in volts, and shade the measured 100 ms."""
    fig, ax = subplots(size=(7, 3.2))
    ax.plot(times, 1e6 * target, c=BLUE, label="target")
    if np.isfinite(standard).all():
        ax.plot(times, 1e6 * standard, c=GREY, label="standard")
    if np.isfinite(latency):
        ax.axvspan(latency - 0.05, latency + 0.05, fc=ORANGE, alpha=0.3, label="P300")
    ax.axhline(0, c="k", lw=0.6)
    ax.set(
        xlabel="Time (s)",
        ylabel="Amplitude (µV)",
        xlim=(max(times[0], -0.2), min(times[-1], 1)),
    )
    ax.legend(frameon=False, title=None if np.isfinite(latency) else "no peak")
    return fig


def plot_cleaning(spectra: pd.DataFrame, step_rate: float | None) -> Figure:
    """Draw spectra in V^2/Hz, named ``before``, ``after`` and ``standing``, on log axes."""
    fig, ax = subplots(size=(9, 3.8))
    labels = {"before": ("Walking, before", RED), "after": ("Walking, after", BLUE)}
    labels["standing"] = ("Standing, after", GREY)
    for name, (label, colour) in labels.items():
        power = spectra[name].loc[0.5:].dropna()
        if len(power):
            ax.semilogx(10 * np.log10(power / 1e-12), c=colour, lw=1.2, label=label)
    for harmonic in range(1, 5) if step_rate else ():
        ax.axvline(harmonic * (step_rate or 0), c="k", lw=0.6, ls=":")
    ax.set_xticks([1, 2, 5, 10, 20, 50], ["1", "2", "5", "10", "20", "50"])
    ax.set(xlabel="Frequency (Hz)", ylabel="Power (dB against 1 µV²/Hz)")
    fig.legend(loc="outside upper right", ncols=3, frameon=False)
    return fig
