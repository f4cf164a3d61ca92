"""Wavelet denoising and wavelet energies (Millecamps 2013)."""

import warnings

import numpy as np
import pywt

PUBLISHED_LEVELS = 10


def _decompose(x: np.ndarray, wavelet: str, level: int, mode: str) -> list[np.ndarray]:
    with warnings.catch_warnings():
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
    approximation, *details = _decompose(x - x.mean(), wavelet, level, "symmetric")
    threshold = np.median(np.abs(details[-1])) / 0.6745 * np.sqrt(2 * np.log(len(x)))
    noise = [
        np.zeros_like(approximation),
        *(np.clip(d, -threshold, threshold) for d in details),
    ]
    return x - pywt.waverec(noise, wavelet, "symmetric")[: len(x)]


def wavelet_energies(x: np.ndarray) -> np.ndarray:
    """Return the shares of a centred signal's energy in a10, then d10 down to d1.

    The signal is wrapped around: mirroring it would add energy at the deep levels, where
    the filter is longer than what is left of the signal.
    """
    parts = _decompose(x - x.mean(), "dmey", PUBLISHED_LEVELS, "periodization")
    energies = np.array([part @ part for part in parts])
    return energies / energies.sum()
