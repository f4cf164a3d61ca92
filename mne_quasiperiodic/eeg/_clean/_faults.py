"""Bad channels, the mains, and bursts."""

import numpy as np
from scipy.signal import welch

from ..._utils.running import MAD_TO_SD

_MOST_MISSING = 0.2
_NOISY = 5.0  # times the usual channel's spread
_UNLIKE = 0.3  # the correlation with the most similar channel
_DENSE = 16  # channels, from which each has a neighbour that resembles it
_MAINS_PEAK = 3.0  # times the power beside it


def broken_channels(x: np.ndarray) -> dict[int, str]:
    """Give a reason for each row that holds no signal."""
    reasons = {}
    for row, values in enumerate(x):
        known = values[np.isfinite(values)]
        if len(known) < (1 - _MOST_MISSING) * len(values):
            reasons[row] = "missing"
        elif np.mean(np.diff(known) == 0) > 0.9:
            reasons[row] = "flat"
    return reasons


def noisy_channels(x: np.ndarray) -> dict[int, str]:
    """Give a reason for each row of high-passed EEG that is unlike the others."""
    spreads = MAD_TO_SD * np.median(np.abs(x), axis=1)
    reasons: dict[int, str] = {}
    if len(x) >= _DENSE:
        clipped = np.clip(x, -3 * spreads[:, None], 3 * spreads[:, None])
        likeness = np.abs(np.corrcoef(clipped) - np.eye(len(x))).max(axis=1)
        if np.median(likeness) > 2 * _UNLIKE:
            reasons |= dict.fromkeys(
                np.flatnonzero(likeness < _UNLIKE).tolist(), "unlike its neighbours"
            )
    is_noisy = spreads > _NOISY * np.median(spreads)
    return reasons | dict.fromkeys(np.flatnonzero(is_noisy).tolist(), "noisy")


def mains_frequency(x: np.ndarray, sfreq: float) -> float | None:
    """Return 50 or 60 Hz, if the spectrum has a line there."""
    freqs, power = welch(x, sfreq, nperseg=min(x.shape[1], round(2 * sfreq)))
    power = power.mean(axis=0)
    ratios = {}
    for line in (50.0, 60.0):
        distance = np.abs(freqs - line)
        if line + 1 < sfreq / 2:
            ratios[line] = power[distance <= 0.5].max() / np.median(
                power[distance <= 4]
            )
    best = max(ratios, key=ratios.__getitem__, default=None)
    return best if best is not None and ratios[best] > _MAINS_PEAK else None


def bursts(
    x: np.ndarray, parts: list[slice], sfreq: float, cutoff: float
) -> np.ndarray:
    """Return what mne-denoise's ASR removes from high-passed EEG.

    It is calibrated on the calm parts of the whole recording. Calibrated on standing, it would
    take all of a shaken walk for a burst, and remove most of the brain's signals with it.
    """
    from mne_denoise.asr import ASR

    scaled = x / x.std()
    cleaner = ASR(sfreq, cutoff, method="riemannian_windowed", verbose="error").fit(
        scaled
    )
    removed = np.zeros_like(x)
    for part in parts:
        removed[:, part] = scaled[:, part] - cleaner.transform(scaled[:, part])
    return removed * x.std()
