"""From a clean window to band features and the modulated envelope (Hehenberger 2017)."""

from dataclasses import dataclass

import numpy as np

from ._band import LOW_GAMMA, Band, in_band
from ._cadence import PUBLISHED_CYCLES
from ._morlet import mixed_power, morlet
from ._psca import artifact_component, remove_component

MU_BETA = (8, 30)  # Hz; the rhythms whose power falls in walking
MICROVOLTS_PER_VOLT = 1e6  # microvolts keep the power within single precision

_GRID = np.arange(2.0, 101, 2)  # Hz; the wavelets of phase 2
_PHASE1_TOP = 40.0  # Hz; the highest wavelet of phase 1
_SAMPLES_PER_CYCLE = 2.3  # at least; keeps a wavelet's band under the Nyquist frequency
# In hertz. Adaptive wavelets of this width fit the window, and leave no hole in the grid.
_LEAST_WIDTH = 1.2
_RATE = 62.5  # Hz, of the wavelet coefficients, as in Hehenberger 2017
_EDGE = 0.25  # s cut from both ends, where the wavelets reach outside the window
_REACTION = 0.3  # s more at the start, in which a trial's rhythms have not yet changed
_DECIBELS = float(10 / np.log(10))  # times the natural logarithm
_LEAST_POWER = 1e-12  # of the standing power; keeps the logarithm finite
_SOURCES_PER_BLOCK = 32  # which fit the processor's cache
_SAMPLED_SOURCES = 320  # from which the adaptive method estimates the artifact


def _adaptive_bands() -> dict[str, tuple[int, int]]:
    """Name a feature for each frequency in each half of the region.

    The region's back half is somatosensory cortex, and its front half motor cortex.
    """
    bands = {}
    for half in ("back", "front"):
        for freq in range(MU_BETA[0], MU_BETA[1] + 1, 2):
            bands[f"{half} {freq} Hz"] = (freq, freq)
    return bands


BANDS = {  # each method's features, with their edges in hertz
    "adaptive": _adaptive_bands(),
    "phase1": {"mu": (10, 12), "beta": (22, 26)},
    "phase2": {"mu": (8, 12), "beta": (18, 30)},
}


def highest_frequency(sfreq: float) -> float:
    """Return the highest frequency in hertz that a sampling rate allows."""
    lowest_sfreq = _SAMPLES_PER_CYCLE * LOW_GAMMA[1]
    if sfreq < lowest_sfreq:
        raise ValueError(
            f"The low-gamma band reaches {LOW_GAMMA[1]:g} Hz, which needs a sampling rate of "
            f"{lowest_sfreq:.0f} Hz or more; the data have {sfreq:g} Hz."
        )
    return sfreq / _SAMPLES_PER_CYCLE


def frequencies(method: str, sfreq: float, band: Band) -> np.ndarray:
    """Return the method's grid in hertz. That of phase 1 is extended up to the band."""
    freqs = _GRID
    if method == "phase1":
        top = max(_PHASE1_TOP, band[1])
        freqs = freqs[in_band(freqs, (MU_BETA[0], top))]
    return freqs[freqs <= highest_frequency(sfreq)]


def wavelet_coefficients(
    x: np.ndarray, sfreq: float, freqs: np.ndarray, method: str
) -> tuple[np.ndarray, float]:
    """Return a window's Morlet coefficients without the edges, and their rate.

    The window is in volts, and the coefficients are in microvolts.
    """
    n_cycles = PUBLISHED_CYCLES
    if method == "adaptive":
        n_cycles = np.minimum(freqs / _LEAST_WIDTH, PUBLISHED_CYCLES)
    coefficients, rate = morlet(MICROVOLTS_PER_VOLT * x, sfreq, freqs, n_cycles, _RATE)
    n_edge = round(_EDGE * rate)
    return coefficients[..., n_edge:-n_edge], rate


def cross_spectra(coefficients: np.ndarray) -> np.ndarray:
    """Return the real part of each frequency's covariance, (n_freqs, n_channels, n_channels)."""
    parts = np.concatenate([coefficients.real, coefficients.imag], axis=2)
    products = parts @ parts.swapaxes(1, 2)
    return products.astype(float) / coefficients.shape[2]


def source_power(kernel: np.ndarray, spectra: np.ndarray) -> np.ndarray:
    """Return each source's mean power, (n_freqs, n_sources), from the cross-spectra."""
    powers = [np.sum((kernel @ spectrum) * kernel, axis=1) for spectrum in spectra]
    return np.array(powers)


def _power_ratio(decibels: np.ndarray) -> np.ndarray:
    return np.exp(decibels / _DECIBELS)


@dataclass(frozen=True)
class Features:
    """What the decoder needs to know of one window.

    Attributes
    ----------
    bands : ndarray, shape (n_features,)
        In the order of the method's ``BANDS``.
    envelope : ndarray, shape (n_times,)
        The course of the modulation band's level.
    rate : float
        The envelope's sampling rate in hertz.
    corrected : bool
        Whether PSCA changed the window.
    spectra : ndarray, shape (n_freqs, n_components, n_components) | None
        The cross-spectra of the region's components from 8 to 30 Hz, if there are any.
    """

    bands: np.ndarray
    envelope: np.ndarray
    rate: float
    corrected: bool
    spectra: np.ndarray | None = None


@dataclass(frozen=True)
class FeatureExtractor:
    """Maps clean windows to the sources, and measures their rhythms.

    Attributes
    ----------
    method : str
        A key of ``BANDS``.
    psca : bool
        Whether to remove a dominant spectral component.
    freqs : ndarray, shape (n_freqs,)
        The wavelets' frequencies in hertz.
    kernel : ndarray, shape (n_sources, n_channels)
        The sLORETA kernel for EEG in microvolts.
    region : ndarray of int
        The sources of interest, from back to front.
    standing_power : ndarray, shape (n_freqs, n_sources)
        The reference for the decibels.
    components : ndarray, shape (n_components, n_channels) | None
        The region's principal components, for the adaptive method.
    modulation_band : tuple of float
        The edges in hertz of the envelope's band.
    """

    method: str
    psca: bool
    freqs: np.ndarray
    kernel: np.ndarray
    region: np.ndarray
    standing_power: np.ndarray
    components: np.ndarray | None
    modulation_band: Band

    def _decibels(self, real_and_imag: np.ndarray, sources: np.ndarray) -> np.ndarray:
        """Return the sources' power against standing, (n_freqs, n_sources, n_times)."""
        # The work is done in place, because this is where the decoder spends its time.
        power = mixed_power(self.kernel[sources], real_and_imag)
        power /= self.standing_power[:, sources, None]
        np.maximum(power, _LEAST_POWER, out=power)
        decibels = np.log(power, out=power)
        decibels *= _DECIBELS
        return decibels

    def _artifact(self, real_and_imag: np.ndarray) -> np.ndarray | None:
        """Return the spectral component that dominates the whole cortex, if one does."""
        sources = np.arange(len(self.kernel))
        if (
            self.method == "adaptive"
        ):  # fewer sources and every other sample are quicker
            stride = max(len(sources) // _SAMPLED_SOURCES, 1)
            sources = sources[::stride]
            real_and_imag = real_and_imag[..., ::2].copy()
        starts = range(_SOURCES_PER_BLOCK, len(sources), _SOURCES_PER_BLOCK)
        return artifact_component(
            self._decibels(real_and_imag, block).reshape(len(self.freqs), -1)
            for block in np.split(sources, starts)
        )

    def _region_decibels(self, coefficients: np.ndarray) -> tuple[np.ndarray, bool]:
        """Return the region's power against standing, and whether PSCA changed it."""
        real_and_imag = np.stack([coefficients.real, coefficients.imag])
        decibels = self._decibels(real_and_imag, self.region)
        if self.psca and self.method != "phase1":
            component = self._artifact(real_and_imag)
            if component is not None:
                return remove_component(component, decibels), True
        return decibels, False

    def _band_means(self, levels: np.ndarray) -> np.ndarray:
        """Average (n_freqs, n_times) levels over time and each of the method's bands."""
        bands = BANDS[self.method].values()
        return np.array([levels[in_band(self.freqs, band)].mean() for band in bands])

    def _modulated(self, levels: np.ndarray) -> np.ndarray:
        """Return the modulation band's part of (n_freqs, ...) levels."""
        return levels[in_band(self.freqs, self.modulation_band)]

    def _phase1(self, coefficients: np.ndarray, rate: float) -> Features:
        """Take log amplitudes, as in Figure 6 of Hehenberger 2017."""
        real_and_imag = np.stack([coefficients.real, coefficients.imag])
        power = mixed_power(self.kernel[self.region], real_and_imag)
        amplitudes = np.sqrt(power).mean(axis=1)
        bands = np.log10(self._band_means(amplitudes))
        envelope = self._modulated(amplitudes).mean(axis=0)
        return Features(bands, envelope, rate, corrected=False)

    def _phase2(self, coefficients: np.ndarray, rate: float) -> Features:
        """Average decibels, as in Figure 7 of Hehenberger 2017."""
        decibels, is_corrected = self._region_decibels(coefficients)
        levels = decibels.mean(axis=1)
        envelope = self._modulated(levels).mean(axis=0)
        return Features(self._band_means(levels), envelope, rate, is_corrected)

    def _adaptive(self, coefficients: np.ndarray, rate: float) -> Features:
        """Average power, which is less noisy than its logarithm with its deep troughs."""
        decibels, is_corrected = self._region_decibels(coefficients)
        mu_beta = np.flatnonzero(in_band(self.freqs, MU_BETA))
        power = _power_ratio(decibels[mu_beta[0] : mu_beta[-1] + 1]).mean(axis=2)
        n_half = (len(self.region) + 1) // 2
        back = power[:, :n_half].mean(axis=1)
        front = power[:, -n_half:].mean(axis=1)
        bands = 10 * np.log10(np.concatenate([back, front]))

        modulated_power = _power_ratio(self._modulated(decibels))
        envelope = np.log(modulated_power.mean(axis=(0, 1)))
        spectra = self._component_spectra(coefficients, rate)
        return Features(bands, envelope, rate, is_corrected, spectra)

    def _component_spectra(
        self, coefficients: np.ndarray, rate: float
    ) -> np.ndarray | None:
        if self.components is None:
            return None
        rhythms = coefficients[in_band(self.freqs, MU_BETA)]
        n_quarter = rhythms.shape[2] // 4
        n_skipped = min(round(_REACTION * rate), n_quarter)
        return cross_spectra(self.components @ rhythms[..., n_skipped:])

    def region_power(self, x: np.ndarray, sfreq: float) -> tuple[np.ndarray, float]:
        """Return a clean window's power over standing, (n_freqs, n_times), and its rate."""
        coefficients, rate = wavelet_coefficients(x, sfreq, self.freqs, self.method)
        decibels, _ = self._region_decibels(coefficients)
        return _power_ratio(decibels).mean(axis=1), rate

    def features(self, x: np.ndarray, sfreq: float) -> Features:
        """Describe a clean window in volts, shape (n_channels, n_times)."""
        coefficients, rate = wavelet_coefficients(x, sfreq, self.freqs, self.method)
        if self.method == "phase1":
            return self._phase1(coefficients, rate)
        if self.method == "phase2":
            return self._phase2(coefficients, rate)
        return self._adaptive(coefficients, rate)
