"""Smoothing a mean stride, and measuring its two peaks."""

import numpy as np
from scipy.fft import irfft, rfft, rfftfreq

from ...signal._apc import peak_consistency
from ...signal._emd import emd
from ...signal._sdet import hodrick_prescott, published_stiffness, sdet

MEASURES = ("p1_amplitude", "p1_latency", "p2_amplitude", "p2_latency", "apc")
_FAST = 8  # cycles a stride: a slower first mode is the potential itself
_RIPPLE = 0.05  # of the range: a lower bump is noise, and would halve the APC
_REACH = 0.15  # of the cycle, within which a resampled peak is the same peak


def first_mode(mean: np.ndarray, published: bool) -> np.ndarray:
    """Return each channel's first mode, or zero where it is absent or no noise."""
    modes = np.zeros_like(mean)
    for x, out in zip(mean, modes, strict=True):
        found = emd(x if published else np.tile(x, 3), max_modes=1)
        mode = found[0] if published else found[0, len(x) : 2 * len(x)]
        if len(found) > 1 and (published or _is_fast(mode)):
            out[:] = mode
    return modes


def _is_fast(mode: np.ndarray) -> bool:
    power = np.abs(rfft(mode)) ** 2
    return bool(power[_FAST:].sum() > 0.9 * power.sum())


def smooth(x: np.ndarray, published: bool) -> np.ndarray:
    """Apply the Hodrick-Prescott filter; unless published, the cycle's ends join."""
    n = x.shape[-1]
    stiffness = published_stiffness(n)
    if published:
        return np.apply_along_axis(hodrick_prescott, -1, x, stiffness)
    return irfft(rfft(x) / (1 + stiffness * (2 * np.sin(np.pi * rfftfreq(n))) ** 4), n)


def _opened(x: np.ndarray, published: bool) -> tuple[np.ndarray, int]:
    """Cut the cycle open at its lowest point, where no peak can be split."""
    cut = 0 if published else int(x.argmin())
    return np.roll(x, -cut), cut


def _apc(x: np.ndarray, published: bool) -> float:
    return peak_consistency(_opened(x, published)[0], 0.0 if published else _RIPPLE)


def measure(x: np.ndarray, published: bool) -> np.ndarray:
    """Return the MEASURES of one smoothed cycle; NaN unless it has two peaks."""
    if not np.ptp(x) > 0:
        return np.full(len(MEASURES), np.nan)
    opened, cut = _opened(x, published)
    peaks = np.sort((sdet(opened, 1.0, n_peaks=2) + cut) % len(x))
    found = (
        np.c_[x[peaks], 100 * peaks / len(x)].ravel()
        if len(peaks) == 2
        else np.full(4, np.nan)
    )
    return np.r_[found, _apc(x, published)]


def resampled_measures(
    means: np.ndarray, estimate: np.ndarray, published: bool
) -> np.ndarray:
    """Measure (n_draws, n_times) smoothed cycles near the estimate's peaks."""
    n = means.shape[1]
    columns = []
    for latency in estimate[[1, 3]]:
        if np.isnan(latency):
            columns += [np.full(len(means), np.nan)] * 2
            continue
        near = round(latency * n / 100) + np.arange(
            -round(_REACH * n), round(_REACH * n) + 1
        )
        values = means[:, near % n]
        columns += [values.max(axis=1), 100 * near[values.argmax(axis=1)] / n]
    return np.array([*columns, [_apc(x, published) for x in means]]).T
