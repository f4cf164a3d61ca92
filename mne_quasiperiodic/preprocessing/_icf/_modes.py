"""Intrinsic component filtering: keeping or dropping whole modes by their spectra."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.fft import rfft, rfftfreq
from scipy.ndimage import median_filter, uniform_filter1d

PUBLISHED_WIDTH = 1 / 6  # Hz: 50 bins of the spectrum of a 300 s block
PUBLISHED_CUTOFF = 0.1  # Hz
_ROUNDING = 1e-9  # bins, so that rounding error does not narrow the smoothing


@dataclass(frozen=True)
class Band:
    """A pass band in hertz, and the rule that tells whether a mode lies in it.

    As in MNE, ``l_freq`` above ``h_freq`` is a band-stop. ``width`` smooths the
    spectrum into the spectral energy distribution; None uses the periodogram.
    """

    sfreq: float
    l_freq: float | None
    h_freq: float | None
    width: float | None

    def passes(self, freqs: np.ndarray) -> np.ndarray:
        """Flag the frequencies in the pass band."""
        low = -np.inf if self.l_freq is None else self.l_freq
        high = np.inf if self.h_freq is None else self.h_freq
        above = freqs >= low
        below = freqs <= high
        if low < high:
            return above & below
        return above | below

    def spectrum(self, mode: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the frequencies and the energy by which a mode is judged."""
        energy = np.abs(rfft(mode)) ** 2
        if self.width is not None:
            width_in_bins = self.width * len(mode) / self.sfreq
            half_width = min(int(width_in_bins / 2 + _ROUNDING), (len(energy) - 1) // 2)
            n_bins = 2 * half_width + 1
            # A spectrum is symmetric about zero and about the Nyquist frequency.
            energy = median_filter(energy, n_bins, mode="mirror")
            energy = uniform_filter1d(energy, n_bins, mode="mirror")
        return rfftfreq(len(mode), 1 / self.sfreq), energy

    def keeps(self, mode: np.ndarray) -> bool:
        """Tell whether most of the energy, and the smoothed peak, is in the band."""
        freqs, energy = self.spectrum(mode)
        inside = self.passes(freqs)
        if energy[inside].sum() < energy[~inside].sum():
            return False
        if self.width is None:  # the plain periodogram's peak is too erratic to count
            return True
        return bool(inside[energy.argmax()])

    @property
    def keeps_residue(self) -> bool:
        """Whether zero frequency passes."""
        return bool(self.passes(np.zeros(1))[0])

    def describe(self) -> str:
        """Name the kind of filter and its edges, for the log."""
        if self.l_freq is None:
            return f"low-pass at {self.h_freq:g} Hz"
        if self.h_freq is None:
            return f"high-pass at {self.l_freq:g} Hz"
        if self.l_freq < self.h_freq:
            return f"band-pass from {self.l_freq:g} to {self.h_freq:g} Hz"
        return f"band-stop from {self.h_freq:g} to {self.l_freq:g} Hz"


def default_width(l_freq: float | None, h_freq: float | None) -> float:
    """Return the published width, narrowed in proportion for finer bands."""
    edges = [edge for edge in (l_freq, h_freq) if edge is not None]
    finest = min(*edges, PUBLISHED_CUTOFF)
    if len(edges) == 2:
        finest = min(finest, abs(edges[1] - edges[0]))
    return float(PUBLISHED_WIDTH * finest / PUBLISHED_CUTOFF)


def judge_modes(
    modes: Iterable[np.ndarray], band: Band
) -> Iterator[tuple[np.ndarray, bool]]:
    """Pair each mode with whether it is kept.

    A low-pass ends early, at the first kept mode that oscillates at less than half the
    cut-off: what follows is slower still. An artifact can get a faster mode kept, and
    the next one dropped.
    """
    for mode in modes:
        kept = band.keeps(mode)
        yield mode, kept
        if kept and band.l_freq is None and band.h_freq is not None:
            n_crossings = np.count_nonzero(np.diff(mode > 0))
            crossing_rate = n_crossings * band.sfreq / len(mode)  # twice the frequency
            if crossing_rate < band.h_freq:
                return


def sum_kept_modes(
    x: np.ndarray, modes: Iterable[np.ndarray], band: Band
) -> tuple[np.ndarray, list[bool]]:
    """Sum the parts of ``x`` that are in the band; also tell which modes were kept.

    If the residue passes, the dropped modes are subtracted from ``x``, so that a low-pass
    need not sift to the end.
    """
    out = x.copy() if band.keeps_residue else np.zeros_like(x)
    decisions = []
    for mode, kept in judge_modes(modes, band):
        decisions.append(kept)
        if band.keeps_residue and not kept:
            out -= mode
        elif kept and not band.keeps_residue:
            out += mode
    return out, decisions
