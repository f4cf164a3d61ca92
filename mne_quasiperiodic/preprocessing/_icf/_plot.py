"""Empirical modes beside their spectra."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._base.figures import BLUE, GREY, ORANGE, literal, make_panels

# The size of a new figure, in inches.
_WIDTH = 10
_BASE_HEIGHT = 1.6
_ROW_HEIGHT = 0.75
_SHADE_TOP = 1.05  # just above a spectrum's peak, which is scaled to one


def _draw_signal(
    ax: Axes, legend_ax: Axes, times: np.ndarray, modes: np.ndarray, kept: np.ndarray
) -> None:
    """Draw the signal and its filtered form, with the legend in the panel beside them."""
    ax.plot(times, modes.sum(axis=0), color=GREY, lw=0.6, label="input")
    ax.plot(times, modes[kept].sum(axis=0), color=BLUE, label="filtered")
    handles, labels = ax.get_legend_handles_labels()
    legend_ax.legend(handles, labels, loc="center left")
    legend_ax.tick_params(which="both", bottom=False)


def _draw_spectrum(
    ax: Axes, freqs: np.ndarray, energy: np.ndarray, passes: np.ndarray, colour: str
) -> None:
    """Draw a spectrum over a grey stop band; a log axis has no place for zero hertz."""
    ax.semilogx(freqs[1:], energy[1:] / energy.max(), color=colour)
    ax.fill_between(freqs[1:], _SHADE_TOP, where=(~passes[1:]).tolist(), fc="0.9")


def _align_column(column: Sequence[Axes], model: Axes) -> None:
    """Give a column of the user's axes one x axis, which is labelled at the bottom only."""
    scale = model.get_xscale()
    limits = model.get_xlim()
    for ax in column:
        ax.set(xscale=scale, xlim=limits)
    for ax in column[:-1]:
        ax.tick_params(which="both", labelbottom=False)


def plot_modes(
    modes: np.ndarray,
    kept: np.ndarray,
    spectra: Sequence[tuple[np.ndarray, np.ndarray]],
    passes: Callable[[np.ndarray], np.ndarray],
    *,
    sfreq: float,
    title: str,
    unit: str,
    axes: Any = None,
) -> Figure:
    """Draw (n_modes, n_times) modes, residue last, and all but the last's spectrum."""
    size = (_WIDTH, _BASE_HEIGHT + _ROW_HEIGHT * len(modes))
    fig, panels = make_panels(
        axes, len(modes) + 1, 2, size=size, sharex="col", width_ratios=(3, 1)
    )
    time_axes, spectrum_axes = panels.T
    times = np.arange(modes.shape[1]) / sfreq

    _draw_signal(time_axes[0], spectrum_axes[0], times, modes, kept)
    for i, (mode, is_kept) in enumerate(zip(modes, kept, strict=True)):
        row = i + 1
        colour = BLUE if is_kept else ORANGE
        decision = "kept" if is_kept else "dropped"
        name = "rest" if i == len(spectra) else f"mode {row}"
        time_axes[row].plot(times, mode, color=colour, lw=0.7)
        time_axes[row].set_ylabel(f"{name}\n{decision}", fontsize=8)
        if i < len(spectra):
            freqs, energy = spectra[i]
            _draw_spectrum(spectrum_axes[row], freqs, energy, passes(freqs), colour)

    time_axes[0].set_title(literal(title))
    time_axes[-1].set(xlabel="Time (s)", xlim=(0, max(times[-1], 1 / sfreq)))
    spectrum_axes[0].set_title("Energy (grey: stop band)", fontsize=10)
    spectrum_axes[-1].set_xlabel("Frequency (Hz)")
    spectrum_axes[0].set_frame_on(False)
    spectrum_axes[-1].set_frame_on(False)
    for ax in spectrum_axes:
        ax.set_yticks([])
    if axes is None:
        fig.supylabel(f"Amplitude ({unit})", fontsize=10)
    else:
        time_axes[0].set_ylabel(f"Amplitude\n({unit})", fontsize=8)
        _align_column(time_axes, model=time_axes[-1])
        _align_column(spectrum_axes, model=spectrum_axes[1])
    return fig
