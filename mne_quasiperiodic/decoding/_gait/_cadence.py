"""The rate at which an envelope is modulated."""

import numpy as np
from scipy.fft import rfft, rfftfreq
from scipy.signal import detrend
from scipy.signal.windows import tukey

from ._morlet import morlet

# The wavelets of Hehenberger 2017 have a full width at half maximum of 5 s at 1 Hz.
PUBLISHED_CYCLES = 2 * np.pi * 5 / np.sqrt(8 * np.log(2))
_PUBLISHED_RATES = np.arange(2, 61) / 20  # Hz; 0.1 to 3 in steps of 0.05
_AMPLITUDE_RATE = 4.0  # Hz at which the amplitudes of those wavelets are sampled

RATES = np.arange(50, 301) / 100  # Hz; the adaptive method's 0.5 to 3 in steps of 0.01
_PADDED_DURATION = 200  # s, which gives a spectrum twice as fine as RATES
_TAPERED_SHARE = 0.1  # of the envelope, at its two ends together
_BACKGROUND_DEGREE = 2  # of the polynomial through the logarithm of the mean spectrum


def plain_argmax(envelope: np.ndarray, sfreq: float) -> float:
    """Return the frequency from 0.1 to 3 Hz with the largest mean wavelet amplitude."""
    centred = envelope - envelope.mean()
    coefficients, _ = morlet(
        centred[None], sfreq, _PUBLISHED_RATES, PUBLISHED_CYCLES, _AMPLITUDE_RATE
    )
    amplitudes = np.abs(coefficients[:, 0]).mean(axis=1)
    at_equal_energy = amplitudes / np.sqrt(_PUBLISHED_RATES)  # as MNE scales wavelets
    return float(_PUBLISHED_RATES[np.argmax(at_equal_energy)])


def modulation_spectrum(envelope: np.ndarray, sfreq: float) -> np.ndarray:
    """Return an envelope's periodogram at ``RATES``.

    SciPy's ``periodogram`` has another scale than the background in stored models.
    """
    n_times = len(envelope)
    n_fft = max(round(_PADDED_DURATION * sfreq), n_times)
    tapered = detrend(envelope) * tukey(n_times, _TAPERED_SHARE)
    power = np.abs(rfft(tapered, n_fft)) ** 2
    freqs = rfftfreq(n_fft, 1 / sfreq)
    return np.interp(RATES, freqs, power) / (sfreq * n_times)


def smooth_background(spectra: np.ndarray) -> np.ndarray:
    """Fit a smooth curve to the mean of (n_windows, n_rates) spectra."""
    log_mean = np.log(spectra.mean(axis=0))
    polynomial = np.polyfit(RATES, log_mean, _BACKGROUND_DEGREE)
    return np.exp(np.polyval(polynomial, RATES))


def whitened_peak(
    spectrum: np.ndarray, background: np.ndarray, duration: float
) -> tuple[float, float]:
    """Return the rate that stands out most from the background, and a confidence from 0 to 1.

    The confidence is one minus the chance that noise gives as large a share of the spectrum to
    one peak (Fisher's test, widened for a search between the Fourier frequencies).
    """
    whitened = spectrum / background
    n = np.ptp(RATES) * duration  # the number of Fourier frequencies in the range
    share = min(whitened.max() / whitened.mean() / n, 1.0)
    n_chance_peaks = n * np.sqrt(np.pi / 3 * n * share) * (1 - share) ** (n - 1.5)
    confidence = np.exp(-n_chance_peaks)
    return float(RATES[whitened.argmax()]), float(confidence)
