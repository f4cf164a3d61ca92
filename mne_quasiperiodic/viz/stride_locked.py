"""Gait-related potentials, gait phase modulation, the P300, and the cleaning of EEG."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._base.figures import BLUE, CYCLE, GREY, ORANGE, RED, literal, make_panels

_MICROVOLTS = 1e6  # in a volt
_ALPHA = 0.05  # the corrected p below which a modulation gets a dot
_P300_HALF_WIDTH = 0.05  # s to each side of the peak, which give the amplitude
_P300_VIEW = (-0.2, 1)  # s around the stimulus, beyond which nothing is shown
_LOWEST_FREQ = 0.5  # Hz; the spectra are of EEG that was high-passed there
_REFERENCE_POWER = 1e-12  # V²/Hz, so that 0 dB is 1 µV²/Hz
_N_HARMONICS = 4  # of the step rate, which get a dotted line
_FREQ_TICKS = (1, 2, 5, 10, 20, 50)  # Hz
_SPECTRUM_STYLES = {
    "before": ("Walking, before", RED),
    "after": ("Walking, after", BLUE),
    "standing": ("Standing, after", GREY),
}


def _draw_peak(ax: Axes, row: pd.Series, peak: str, colour: str) -> None:
    """Draw a dot at ``"p1"`` or ``"p2"``, and a cross of its intervals if the row has them."""
    latency = row[f"{peak}_latency"]
    amplitude = _MICROVOLTS * row[f"{peak}_amplitude"]
    ax.plot(latency, amplitude, "o", c=colour, ms=4)
    if f"{peak}_latency_low" not in row:
        return
    latencies = row[[f"{peak}_latency_low", f"{peak}_latency_high"]]
    amplitudes = _MICROVOLTS * row[[f"{peak}_amplitude_low", f"{peak}_amplitude_high"]]
    ax.plot(latencies, [amplitude, amplitude], c=colour)
    ax.plot([latency, latency], amplitudes, c=colour)


def plot_grp(
    cycles: Mapping[str, Mapping[str, np.ndarray]],
    table: pd.DataFrame,
    *,
    axes: Any = None,
) -> Figure:
    """Draw each condition's cycle in volts, by channel, with the table's peaks.

    ``axes`` holds one Axes for each channel, in the order of ``cycles``.
    """
    names = list(next(iter(cycles.values())))
    size = (8, 0.9 + 2 * len(names))
    fig, grid = make_panels(
        axes, len(names), size=size, sharex=True, sharey=True, squeeze=False
    )
    panels = grid[:, 0]
    rows = table.set_index(["condition", "ch_name"])
    for ax, name in zip(panels, names, strict=True):
        for condition, colour in zip(cycles, cycle(CYCLE)):
            potential = _MICROVOLTS * cycles[condition][name]
            percent = 100 * np.arange(len(potential)) / len(potential)
            row = rows.loc[condition, name]
            label = literal(f"{condition}, {row.n_strides} strides")
            ax.plot(percent, potential, c=colour, label=label)
            _draw_peak(ax, row, "p1", colour)
            _draw_peak(ax, row, "p2", colour)
        ax.set(ylabel=f"{literal(name)} (µV)", xlim=(0, 100))

    if axes is None:
        panels[-1].set_xlabel("Gait cycle (%)")
        lines, labels = panels[-1].get_legend_handles_labels()
        fig.legend(lines, labels, loc="outside upper center", ncols=3, frameon=False)
    else:
        for ax in panels:  # they may lie side by side
            ax.set_xlabel("Gait cycle (%)")
        panels[0].legend(frameon=False)
    return fig


def plot_gpm(table: pd.DataFrame, *, axes: Axes | None = None) -> Figure:
    """Draw each channel's magnitude, with dots where it is significant."""
    fig, ax = make_panels(axes, size=(7, 3.2))
    for (name, rows), colour in zip(table.groupby("ch_name", sort=False), cycle(CYCLE)):
        ax.plot(rows.freq, rows.magnitude, c=colour, label=literal(name))
        significant = rows[rows.p_corrected < _ALPHA]
        ax.plot(significant.freq, significant.magnitude, "o", c=colour)
    ax.set(
        xlabel="Frequency (Hz)",
        ylabel="GPM magnitude",
        ylim=(0, 1.05),
        title=f"Dots: corrected p < {_ALPHA}",
    )
    ax.legend(frameon=False)
    return fig


def plot_p300(
    times: np.ndarray,
    target: np.ndarray,
    standard: np.ndarray,
    latency: float,
    *,
    axes: Axes | None = None,
) -> Figure:
    """Draw the two responses in volts, and shade the measured 100 ms."""
    fig, ax = make_panels(axes, size=(7, 3.2))
    ax.plot(times, _MICROVOLTS * target, c=BLUE, label="target")
    if np.isfinite(standard).all():
        ax.plot(times, _MICROVOLTS * standard, c=GREY, label="standard")
    has_peak = np.isfinite(latency)
    if has_peak:
        start = latency - _P300_HALF_WIDTH
        stop = latency + _P300_HALF_WIDTH
        ax.axvspan(start, stop, fc=ORANGE, alpha=0.3, label="P300")
    ax.axhline(0, c="k", lw=0.6)
    earliest, latest = _P300_VIEW
    ax.set(
        xlabel="Time (s)",
        ylabel="Amplitude (µV)",
        xlim=(max(times[0], earliest), min(times[-1], latest)),
    )
    ax.legend(frameon=False, title=None if has_peak else "no peak")
    return fig


def plot_cleaning(
    spectra: pd.DataFrame, step_rate: float | None, *, axes: Axes | None = None
) -> Figure:
    """Draw spectra in V^2/Hz, named ``before``, ``after`` and ``standing``, on log axes."""
    fig, ax = make_panels(axes, size=(9, 3.8))
    for name, (label, colour) in _SPECTRUM_STYLES.items():
        power = spectra[name].loc[_LOWEST_FREQ:].dropna()
        if len(power):
            decibels = 10 * np.log10(power / _REFERENCE_POWER)
            ax.semilogx(decibels, c=colour, lw=1.2, label=label)
    if step_rate:
        for harmonic in range(1, _N_HARMONICS + 1):
            ax.axvline(harmonic * step_rate, c="k", lw=0.6, ls=":")
    ax.set_xticks(_FREQ_TICKS, [str(freq) for freq in _FREQ_TICKS])
    ax.set(xlabel="Frequency (Hz)", ylabel="Power (dB against 1 µV²/Hz)")
    if axes is None:
        fig.legend(loc="outside upper right", ncols=3, frameon=False)
    else:
        ax.legend(frameon=False)
    return fig
