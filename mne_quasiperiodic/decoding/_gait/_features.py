"""From a clean window to band features and the low-gamma envelope (Hehenberger 2017)."""

from dataclasses import dataclass

import numpy as np

from ._band import LOW_GAMMA, Band, in_band
from ._cadence import PUBLISHED_CYCLES
from ._morlet import mixed_power, morlet
from ._psca import artifact_component, without

# The region's front half is motor cortex, and its back half somatosensory.
_BINS = {
    f"{half} {f} Hz": (f, f) for half in ("back", "front") for f in range(8, 31, 2)
}
BANDS = {
    "adaptive": _BINS,
    "phase1": {"mu": (10, 12), "beta": (22, 26)},
    "phase2": {"mu": (8, 12), "beta": (18, 30)},
}
MU_BETA = (8, 30)
_PHASE1_TOP = 40.0  # Hz
_SAMPLES_PER_CYCLE = 2.3  # at least; keeps a wavelet's band under the Nyquist frequency
_DECIBELS = float(10 / np.log(10))  # times the natural logarithm
_RATE = 62.5  # Hz, of the wavelet coefficients
_EDGE = 0.25  # s cut from both ends
_REACTION = 0.3  # s more at the start, in which a trial's rhythms have not yet changed
_BLOCK = 32  # sources at a time, which fit the processor's cache
_SAMPLED = 320  # sources from which the adaptive method estimates the artifact


def highest_frequency(sfreq: float) -> float:
    """Return the highest frequency in hertz that a sampling rate allows."""
    if sfreq < _SAMPLES_PER_CYCLE * LOW_GAMMA[1]:
        raise ValueError(
            f"The low-gamma band reaches {LOW_GAMMA[1]:g} Hz, which needs a sampling rate of "
            f"{_SAMPLES_PER_CYCLE * LOW_GAMMA[1]:.0f} Hz or more; the data have {sfreq:g} Hz."
        )
    return sfreq / _SAMPLES_PER_CYCLE


def frequencies(method: str, sfreq: float, band: Band = LOW_GAMMA) -> np.ndarray:
    """Return the method's grid in hertz. That of phase 1 is extended up to the band."""
    freqs = np.arange(2.0, 101, 2)
    if method == "phase1":
        freqs = freqs[in_band(freqs, (MU_BETA[0], max(_PHASE1_TOP, band[1])))]
    return freqs[freqs <= highest_frequency(sfreq)]


def transform(
    x: np.ndarray, sfreq: float, freqs: np.ndarray, method: str
) -> tuple[np.ndarray, float]:
    """Return the sensors' Morlet coefficients without the edges, and their rate."""
    # Wavelets that are at least 1.2 Hz wide fit the window, and leave no hole between bins.
    cycles = (
        np.minimum(freqs / 1.2, PUBLISHED_CYCLES)
        if method == "adaptive"
        else PUBLISHED_CYCLES
    )
    coefficients, rate = morlet(x, sfreq, freqs, cycles, _RATE)
    edge = round(_EDGE * rate)
    return coefficients[..., edge:-edge], rate


def cross_spectra(coefficients: np.ndarray) -> np.ndarray:
    """Return the real part of each frequency's covariance, (n_freqs, n_channels, n_channels)."""
    parts = np.concatenate([coefficients.real, coefficients.imag], axis=2)
    return (parts @ parts.swapaxes(1, 2)).astype(float) / coefficients.shape[2]


def source_power(kernel: np.ndarray, spectra: np.ndarray) -> np.ndarray:
    """Return the mean power of each source, (n_freqs, n_sources)."""
    return np.array(
        [np.sum(kernel @ spectrum * kernel, axis=1) for spectrum in spectra]
    )


@dataclass(frozen=True)
class Features:
    """One window's bands, its envelope at ``rate`` hertz, and whether PSCA changed it.

    ``spectra`` holds the cross-spectra of the region's components from 8 to 30 Hz.
    """

    bands: np.ndarray
    envelope: np.ndarray
    rate: float
    corrected: bool
    spectra: np.ndarray | None = None


@dataclass(frozen=True)
class Extractor:
    """A fitted decoder's view of the sources; ``standing`` is their baseline power.

    The ``region`` is sorted from back to front.
    """

    method: str
    psca: bool
    freqs: np.ndarray
    kernel: np.ndarray
    region: np.ndarray
    standing: np.ndarray
    components: np.ndarray | None = None
    modulation_band: Band = LOW_GAMMA

    def _decibels(self, parts: np.ndarray, rows: np.ndarray) -> np.ndarray:
        power = mixed_power(self.kernel[rows], parts)
        power /= self.standing[:, rows, None]
        np.log(np.maximum(power, 1e-12, out=power), out=power)
        power *= _DECIBELS
        return power

    def _artifact(self, parts: np.ndarray) -> np.ndarray | None:
        rows = np.arange(len(self.kernel))
        if self.method == "adaptive":
            rows = rows[:: max(len(rows) // _SAMPLED, 1)]
            parts = parts[..., ::2].copy()
        return artifact_component(
            self._decibels(parts, rows[i : i + _BLOCK]).reshape(len(self.freqs), -1)
            for i in range(0, len(rows), _BLOCK)
        )

    def _corrected_decibels(self, parts: np.ndarray) -> tuple[np.ndarray, bool]:
        """Return the region's power against standing, and whether PSCA changed it."""
        decibels = self._decibels(parts, self.region)
        uses_psca = self.psca and self.method != "phase1"
        component = self._artifact(parts) if uses_psca else None
        if component is None:
            return decibels, False
        return without(component, decibels), True

    def region_power(self, x: np.ndarray, sfreq: float) -> tuple[np.ndarray, float]:
        """Return a clean window's power over standing, (n_freqs, n), and its rate."""
        coefficients, rate = transform(x, sfreq, self.freqs, self.method)
        parts = np.stack([coefficients.real, coefficients.imag])
        decibels, _ = self._corrected_decibels(parts)
        return np.exp(decibels / _DECIBELS).mean(axis=1), rate

    def __call__(self, x: np.ndarray, sfreq: float) -> Features:
        """Describe a clean window, shape (n_channels, n_times)."""
        coefficients, rate = transform(x, sfreq, self.freqs, self.method)
        parts = np.stack([coefficients.real, coefficients.imag])
        bands = [in_band(self.freqs, band) for band in BANDS[self.method].values()]
        gamma = in_band(self.freqs, self.modulation_band)
        if self.method == "phase1":
            level = np.sqrt(mixed_power(self.kernel[self.region], parts)).mean(axis=1)
            values = np.log10([level[band].mean() for band in bands])
            return Features(values, level[gamma].mean(axis=0), rate, False)
        decibels, is_corrected = self._corrected_decibels(parts)
        if self.method == "phase2":
            level = decibels.mean(axis=1)
            values = np.array([level[band].mean() for band in bands])
            envelope = level[gamma].mean(axis=0)
        else:  # the mean power is less noisy than the mean logarithm, whose troughs are deep
            power = np.exp(
                decibels[bands[0].argmax() : bands[-1].argmax() + 1] / _DECIBELS
            ).mean(axis=2)
            half = (len(self.region) + 1) // 2
            values = 10 * np.log10(
                np.r_[power[:, :half].mean(axis=1), power[:, -half:].mean(axis=1)]
            )
            envelope = np.log(np.exp(decibels[gamma] / _DECIBELS).mean(axis=(0, 1)))
        spectra = None
        if self.components is not None:
            rhythms = coefficients[in_band(self.freqs, MU_BETA)]
            skipped = min(round(_REACTION * rate), rhythms.shape[2] // 4)
            spectra = cross_spectra(self.components @ rhythms[..., skipped:])
        return Features(values, envelope, rate, is_corrected, spectra)
