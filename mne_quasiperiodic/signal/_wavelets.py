"""Wavelet denoising and wavelet energies (Millecamps 2013)."""

import warnings

import numpy as np
import pywt

PUBLISHED_LEVELS = 10  # depth of the decomposition in Millecamps 2013
_MEDIAN_OF_NOISE = 0.6745  # median absolute value of normal noise, in its SDs


def _decompose(x: np.ndarray, wavelet: str, level: int, mode: str) -> list[np.ndarray]:
    """Return the approximation, then the details from the coarsest to the finest."""
    with warnings.catch_warnings():
        # The published depth may exceed what PyWavelets advises for the length.
        warnings.filterwarnings("ignore", "Level value of")
        return pywt.wavedec(np.array(x), wavelet, mode, level)


def useful_levels(n_times: int, wavelet: str) -> int:
    """Return the depth, up to ten, at which the filter is still shorter than the signal."""
    if wavelet not in pywt.wavelist(kind="discrete"):
        raise ValueError(
            f"wavelet must be a discrete wavelet such as 'dmey'; got {wavelet!r}."
        )
    return int(np.clip(pywt.dwt_max_level(n_times, wavelet), 1, PUBLISHED_LEVELS))


def wavelet_denoise(x: np.ndarray, wavelet: str, level: int) -> np.ndarray:
    """Soft-threshold a finite signal's details at the universal threshold.

    What the threshold removes is rebuilt and subtracted, so that a wavelet which does
    not reconstruct exactly, like ``dmey``, errs only on the noise.
    """
    # 1. Decompose.
    approximation, *details = _decompose(x - x.mean(), wavelet, level, "symmetric")

    # 2. Take the threshold from the finest details.
    noise_sd = np.median(np.abs(details[-1])) / _MEDIAN_OF_NOISE
    threshold = noise_sd * np.sqrt(2 * np.log(len(x)))

    # 3. Soft thresholding removes the part of each detail that is within the threshold.
    removed = [np.zeros_like(approximation)]
    for detail in details:
        removed.append(np.clip(detail, -threshold, threshold))
    noise = pywt.waverec(removed, wavelet, "symmetric")
    return x - noise[: len(x)]


def wavelet_energies(x: np.ndarray) -> np.ndarray:
    """Return the shares of a centred signal's energy in a10, then d10 down to d1.

    The signal is wrapped around: mirroring it would add energy at the deep levels, where
    the filter is longer than what is left of the signal.
    """
    parts = _decompose(x - x.mean(), "dmey", PUBLISHED_LEVELS, "periodization")
    energies = np.array([part @ part for part in parts])
    return energies / energies.sum()
