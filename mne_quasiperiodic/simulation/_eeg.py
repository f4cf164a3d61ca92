"""The electrodes and the noise that the simulations of EEG share."""

import mne
import numpy as np
from scipy.fft import irfft, rfft

MONTAGE = "colin27_1005"
TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"
SENSORIMOTOR = "F3 Fz F4 C3 Cz C4 CP5 CP1 CP2 CP6 P3 Pz P4"
MIN_SFREQ = 80  # Hz, which keeps gamma rhythms of up to 38 Hz below half the rate


def electrode_positions(info: mne.Info) -> np.ndarray:
    """Return the positions of the EEG channels in metres, shape (n_channels, 3)."""
    rows = mne.pick_types(info, eeg=True)
    return np.array([info["chs"][row]["loc"][:3] for row in rows])


def gaussian(offset: np.ndarray, width: float) -> np.ndarray:
    """Return a bell curve of height 1, whose standard deviation is ``width``."""
    return np.exp(-0.5 * (offset / width) ** 2)


def power_law(
    freqs: np.ndarray, exponent: float, flat_below: float = 1.0
) -> np.ndarray:
    """Return a gain that falls as 1/f to a power, above ``flat_below`` hertz."""
    return np.maximum(freqs, flat_below) ** -exponent


def band_gain(freqs: np.ndarray, centre: float, half_width: float) -> np.ndarray:
    """Return a gain that passes one band, whose edges belong to it."""
    return np.abs(freqs - centre) <= half_width


def coloured_noise(
    rng: np.random.Generator, shape: tuple[int, int], gain: np.ndarray
) -> np.ndarray:
    """Return rows of unit variance, whose amplitude spectrum is ``gain``."""
    white = rng.normal(size=shape)
    noise = irfft(rfft(white) * gain, shape[1])
    return noise / noise.std(axis=1, keepdims=True)
