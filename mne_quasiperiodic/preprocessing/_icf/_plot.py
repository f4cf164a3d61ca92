"""Empirical modes beside their spectra."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.figure import Figure

from ..._base.figures import BLUE, GREY, ORANGE, literal, subplots


def plot_modes(
    modes: np.ndarray,
    kept: np.ndarray,
    spectra: Sequence[tuple[np.ndarray, np.ndarray]],
    passes: Callable[[np.ndarray], np.ndarray],
    *,
    sfreq: float,
    title: str,
    unit: str,
) -> Figure:
    """Draw (n_modes, n_times) modes, residue last, and all but the last's spectrum."""
    times = np.arange(modes.shape[1]) / sfreq
    fig, axes = subplots(
        len(modes) + 1,
        2,
        size=(10, 1.6 + 0.75 * len(modes)),
        sharex="col",
        width_ratios=(3, 1),
    )
    axes[0, 0].plot(times, modes.sum(axis=0), color=GREY, lw=0.6, label="input")
    axes[0, 0].plot(times, modes[kept].sum(axis=0), color=BLUE, label="filtered")
    axes[0, 0].set_title(literal(title))
    axes[0, 1].legend(*axes[0, 0].get_legend_handles_labels(), loc="center left")
    for i, (mode, keep) in enumerate(zip(modes, kept, strict=True)):
        trace, spectrum = axes[i + 1]
        colour = BLUE if keep else ORANGE
        name = "rest" if i == len(spectra) else f"mode {i + 1}"
        trace.plot(times, mode, color=colour, lw=0.7)
        trace.set_ylabel(f"{name}\n{'kept' if keep else 'dropped'}", fontsize=8)
        spectrum.set_yticks([])
        if i < len(spectra):
            freqs, energy = spectra[i]
            spectrum.semilogx(freqs[1:], energy[1:] / energy.max(), color=colour)
            spectrum.fill_between(freqs[1:], 1.05, where=~passes(freqs[1:]), fc="0.9")
    for ax in (axes[0, 1], axes[-1, 1]):
        ax.set_frame_on(False)
        ax.set_yticks([])
    axes[0, 1].tick_params(which="both", bottom=False)
    axes[0, 1].set_title("Energy (grey: stop band)", fontsize=10)
    axes[-1, 0].set(xlabel="Time (s)", xlim=(0, max(times[-1], 1 / sfreq)))
    axes[-1, 1].set_xlabel("Frequency (Hz)")
    fig.supylabel(f"Amplitude ({unit})", fontsize=10)
    return fig
