"""Intrinsic component filtering: keeping or dropping whole modes by their spectra."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.fft import rfft, rfftfreq
from scipy.ndimage import median_filter, uniform_filter1d

PUBLISHED_WIDTH = 1 / 6  # Hz: 50 bins of the spectrum of a 300 s block
PUBLISHED_CUTOFF = 0.1  # Hz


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
        return above & below if low < high else above | below

    def spectrum(self, mode: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the frequencies and the energy by which a mode is judged."""
        energy = np.abs(rfft(mode)) ** 2
        if self.width is not None:
            bins = 2 * int(self.width * len(mode) / self.sfreq / 2 + 1e-9) + 1
            bins = min(bins, 2 * ((len(energy) - 1) // 2) + 1)
            # A spectrum is symmetric about zero and about the Nyquist frequency.
            energy = median_filter(energy, bins, mode="mirror")
            energy = uniform_filter1d(energy, bins, mode="mirror")
        return rfftfreq(len(mode), 1 / self.sfreq), energy

    def keeps(self, mode: np.ndarray) -> bool:
        """Tell whether most of the energy, and the smoothed peak, is in the band."""
        freqs, energy = self.spectrum(mode)
        inside = self.passes(freqs)
        if energy[inside].sum() < energy[~inside].sum():
            return False
        return self.width is None or bool(inside[energy.argmax()])

    @property
    def keeps_residue(self) -> bool:
        """Whether zero frequency passes."""
        return bool(self.passes(np.zeros(1))[0])


def default_width(l_freq: float | None, h_freq: float | None) -> float:
    """Return the published width, narrowed in proportion for finer bands."""
    edges = [f for f in (l_freq, h_freq) if f is not None]
    finest = min(*edges, *np.abs(np.diff(edges)), PUBLISHED_CUTOFF)
    return float(PUBLISHED_WIDTH * finest / PUBLISHED_CUTOFF)


def judge(modes: Iterable[np.ndarray], band: Band) -> Iterator[tuple[np.ndarray, bool]]:
    """Pair each mode with whether it is kept.

    A low-pass ends early, at the first kept mode that oscillates at less than half the
    cut-off: what follows is slower still. An artifact can get a faster mode kept, and
    the next one dropped.
    """
    for mode in modes:
        kept = band.keeps(mode)
        yield mode, kept
        if kept and band.l_freq is None and band.h_freq is not None:
            crossings = np.count_nonzero(np.diff(mode > 0))
            if crossings * band.sfreq / len(mode) < band.h_freq:
                return


def icf(x: np.ndarray, modes: Iterable[np.ndarray], band: Band) -> np.ndarray:
    """Sum the parts of ``x`` that are in the band, sifting no more than needed."""
    out = x.copy() if band.keeps_residue else np.zeros_like(x)
    for mode, kept in judge(modes, band):
        if band.keeps_residue and not kept:
            out -= mode
        elif kept and not band.keeps_residue:
            out += mode
    return out
