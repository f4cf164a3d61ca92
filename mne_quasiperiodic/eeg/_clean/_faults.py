"""Bad channels, the mains, and bursts."""

import numpy as np
from scipy.signal import welch

from ..._utils.running import MAD_TO_SD

_MAX_MISSING = 0.2  # share of a channel's samples that may be NaN
_MAX_REPEATED = 0.9  # share of a channel's samples that may equal the one before
_MAX_SPREAD = 5.0  # times the median channel's spread; a channel above it is noisy
_MIN_CORRELATION = 0.3  # that a channel must have with its most similar one
# The correlations are judged only in a dense cap, where each channel has a neighbour that
# resembles it. It has this many channels, and this median of the best correlations.
_DENSE_CHANNELS = 16
_DENSE_CORRELATION = 2 * _MIN_CORRELATION
_CLIP = 3  # robust standard deviations; bursts beyond it do not set the correlations

_MAINS_FREQS = (50.0, 60.0)  # Hz
_MAINS_SEGMENT = 2  # s of each spectrum, which gives steps of 0.5 Hz
_LINE_HALF_WIDTH = 0.5  # Hz, within which the line's peak is sought
_FLOOR_HALF_WIDTH = 4  # Hz, within which the median power is the floor
_NYQUIST_MARGIN = 1  # Hz below the Nyquist frequency, in which no line is sought
_MIN_LINE_HEIGHT = 3.0  # times the floor


def broken_channels(x: np.ndarray) -> dict[int, str]:
    """Give a reason for each row that holds no signal."""
    reasons = {}
    for row, values in enumerate(x):
        known = values[np.isfinite(values)]
        if len(known) < (1 - _MAX_MISSING) * len(values):
            reasons[row] = "missing"
        elif np.mean(np.diff(known) == 0) > _MAX_REPEATED:
            reasons[row] = "flat"
    return reasons


def _uncorrelated_rows(x: np.ndarray, spreads: np.ndarray) -> list[int]:
    """List the rows that resemble no other one; none unless the cap is dense."""
    if len(x) < _DENSE_CHANNELS:
        return []
    limits = _CLIP * spreads[:, None]
    correlations = np.corrcoef(np.clip(x, -limits, limits))
    best = np.abs(correlations - np.eye(len(x))).max(axis=1)
    if np.median(best) > _DENSE_CORRELATION:
        return np.flatnonzero(best < _MIN_CORRELATION).tolist()
    return []


def noisy_channels(x: np.ndarray) -> dict[int, str]:
    """Give a reason for each row of high-passed EEG that is unlike the others."""
    spreads = MAD_TO_SD * np.median(np.abs(x), axis=1)
    reasons = dict.fromkeys(_uncorrelated_rows(x, spreads), "unlike its neighbours")
    is_noisy = spreads > _MAX_SPREAD * np.median(spreads)
    for row in np.flatnonzero(is_noisy).tolist():
        reasons[row] = "noisy"
    return reasons


def mains_frequency(x: np.ndarray, sfreq: float) -> float | None:
    """Return 50 or 60 Hz, if the spectrum has a line there."""
    n_per_segment = min(x.shape[1], round(_MAINS_SEGMENT * sfreq))
    freqs, power = welch(x, sfreq, nperseg=n_per_segment)
    power = power.mean(axis=0)

    heights = {}
    for line in _MAINS_FREQS:
        if line + _NYQUIST_MARGIN < sfreq / 2:
            distance = np.abs(freqs - line)
            peak = power[distance <= _LINE_HALF_WIDTH].max()
            floor = np.median(power[distance <= _FLOOR_HALF_WIDTH])
            heights[line] = peak / floor
    if not heights:
        return None
    highest = max(heights, key=lambda line: heights[line])
    return highest if heights[highest] > _MIN_LINE_HEIGHT else None


def bursts(
    x: np.ndarray, parts: list[slice], sfreq: float, cutoff: float
) -> np.ndarray:
    """Return what mne-denoise's ASR removes from high-passed EEG.

    It is calibrated on the calm parts of the whole recording. Calibrated on standing, it would
    take all of a shaken walk for a burst, and remove most of the brain's signals with it.
    """
    from mne_denoise.asr import ASR

    scale = x.std()
    scaled = x / scale
    cleaner = ASR(sfreq, cutoff, method="riemannian_windowed", verbose="error")
    cleaner.fit(scaled)
    removed = np.zeros_like(x)
    for part in parts:
        removed[:, part] = scaled[:, part] - cleaner.transform(scaled[:, part])
    return removed * scale
