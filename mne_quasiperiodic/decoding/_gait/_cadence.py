"""The rate at which an envelope is modulated."""

import numpy as np
from scipy.fft import rfft, rfftfreq
from scipy.signal import detrend
from scipy.signal.windows import tukey

from ._morlet import morlet

PUBLISHED_CYCLES = 2 * np.pi * 5 / np.sqrt(8 * np.log(2))  # a FWHM of 5 s at 1 Hz
RATES = np.arange(50, 301) / 100  # Hz


def plain_argmax(envelope: np.ndarray, sfreq: float) -> float:
    """Return the frequency from 0.1 to 3 Hz with the largest mean wavelet amplitude."""
    freqs = np.arange(2, 61) / 20
    centred = (envelope - envelope.mean())[None]
    amplitudes = np.abs(morlet(centred, sfreq, freqs, PUBLISHED_CYCLES, 4.0)[0][:, 0])
    # The wavelets have equal energy, as in MNE.
    return float(freqs[np.argmax(amplitudes.mean(axis=1) / np.sqrt(freqs))])


def modulation_spectrum(envelope: np.ndarray, sfreq: float) -> np.ndarray:
    """Return an envelope's periodogram at ``RATES``."""
    n_fft = max(round(200 * sfreq), len(envelope))
    power = np.abs(rfft(detrend(envelope) * tukey(len(envelope), 0.1), n_fft)) ** 2
    return np.interp(RATES, rfftfreq(n_fft, 1 / sfreq), power) / (sfreq * len(envelope))


def smooth_background(spectra: np.ndarray) -> np.ndarray:
    """Fit a smooth curve to the mean of (n_windows, n_rates) spectra."""
    return np.exp(np.polyval(np.polyfit(RATES, np.log(spectra.mean(axis=0)), 2), RATES))


def whitened_peak(
    spectrum: np.ndarray, background: np.ndarray, duration: float
) -> tuple[float, float]:
    """Return the rate that stands out most from the background, and a confidence from 0 to 1.

    The confidence is one minus the chance that noise gives as large a share of the spectrum to
    one peak (Fisher's test, widened for a search between the Fourier frequencies).
    """
    ratio = spectrum / background
    n = np.ptp(RATES) * duration
    share = min(ratio.max() / ratio.mean() / n, 1.0)
    expected = n * np.sqrt(np.pi / 3 * n * share) * (1 - share) ** (n - 1.5)
    return float(RATES[ratio.argmax()]), float(np.exp(-expected))
