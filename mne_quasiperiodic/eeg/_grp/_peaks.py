"""Smoothing a mean stride, and measuring its two peaks."""

import numpy as np
import pandas as pd
from scipy.fft import irfft, rfft, rfftfreq

from ...signal._apc import peak_consistency
from ...signal._emd import emd
from ...signal._sdet import hodrick_prescott, published_stiffness, sdet

PEAK_MEASURES = ("p1_amplitude", "p1_latency", "p2_amplitude", "p2_latency", "apc")
# A first mode is noise if over _MIN_FAST_SHARE of its power lies at _FAST cycles a stride
# or more. A slower one is the potential itself.
_FAST = 8
_MIN_FAST_SHARE = 0.9
_RIPPLE = 0.05  # of the range; a lower bump is noise, and would halve the APC
_PEAK_REACH = 0.15  # of the cycle, within which a resampled peak is the same peak
_INTERVAL = {"low": 0.025, "high": 0.975}  # quantiles of the 95 percent interval


def _is_fast(mode: np.ndarray) -> bool:
    power = np.abs(rfft(mode)) ** 2
    return bool(power[_FAST:].sum() > _MIN_FAST_SHARE * power.sum())


def _noise_mode(cycle: np.ndarray, published: bool) -> np.ndarray:
    """Return a cycle's first empirical mode, or zeros if it has none that is noise."""
    # Between two copies of itself, the cycle's ends join.
    signal = cycle if published else np.tile(cycle, 3)
    modes = emd(signal, max_modes=1)
    if len(modes) < 2:  # there is only the residue
        return np.zeros_like(cycle)
    if published:
        return modes[0]
    middle = modes[0, len(cycle) : 2 * len(cycle)]
    return middle if _is_fast(middle) else np.zeros_like(cycle)


def noise_modes(cycles: np.ndarray, published: bool) -> np.ndarray:
    """Return the mode to remove from each cycle, shape (n_channels, n_times)."""
    modes = np.zeros_like(cycles)
    for row, cycle in enumerate(cycles):
        modes[row] = _noise_mode(cycle, published)
    return modes


def smooth(cycles: np.ndarray, published: bool) -> np.ndarray:
    """Apply the Hodrick-Prescott filter; unless published, the cycle's ends join."""
    n_times = cycles.shape[-1]
    stiffness = published_stiffness(n_times)
    if published:
        return np.apply_along_axis(hodrick_prescott, -1, cycles, stiffness)
    # On a circle, the filter divides each frequency by this factor.
    attenuation = 1 + stiffness * (2 * np.sin(np.pi * rfftfreq(n_times))) ** 4
    return irfft(rfft(cycles) / attenuation, n_times)


def _cut_open(cycle: np.ndarray, published: bool) -> tuple[np.ndarray, int]:
    """Start a cycle at its lowest point, where no peak can be split, unless published.

    Also return the sample at which it now starts.
    """
    start = 0 if published else int(cycle.argmin())
    return np.roll(cycle, -start), start


def _apc(cycle: np.ndarray, published: bool) -> float:
    opened, _ = _cut_open(cycle, published)
    return peak_consistency(opened, 0.0 if published else _RIPPLE)


def measure(cycle: np.ndarray, published: bool) -> dict[str, float]:
    """Return the PEAK_MEASURES of one smoothed cycle; NaN unless it has two peaks."""
    measures = dict.fromkeys(PEAK_MEASURES, np.nan)
    if not np.ptp(cycle) > 0:
        return measures
    opened, start = _cut_open(cycle, published)
    peaks = (sdet(opened, 1.0, n_peaks=2) + start) % len(cycle)
    if len(peaks) == 2:
        for name, sample in zip(("p1", "p2"), np.sort(peaks), strict=True):
            measures[f"{name}_amplitude"] = cycle[sample]
            measures[f"{name}_latency"] = 100 * sample / len(cycle)
    measures["apc"] = _apc(cycle, published)
    return measures


def _peaks_near(cycles: np.ndarray, latency: float) -> tuple[np.ndarray, np.ndarray]:
    """Return each cycle's highest value near a latency, and its place in percent.

    The place can be below 0 or above 100, so that an interval can span the heel strike.
    """
    if np.isnan(latency):
        unknown = np.full(len(cycles), np.nan)
        return unknown, unknown
    n_times = cycles.shape[1]
    reach = round(_PEAK_REACH * n_times)
    samples = round(latency * n_times / 100) + np.arange(-reach, reach + 1)
    values = cycles[:, samples % n_times]
    return values.max(axis=1), 100 * samples[values.argmax(axis=1)] / n_times


def intervals(
    resampled: np.ndarray, estimate: dict[str, float], published: bool
) -> dict[str, float]:
    """Return each measure's ``_low`` and ``_high`` from smoothed cycles, (n_draws, n_times)."""
    draws = {}
    for name in ("p1", "p2"):
        amplitudes, latencies = _peaks_near(resampled, estimate[f"{name}_latency"])
        draws[f"{name}_amplitude"] = amplitudes
        draws[f"{name}_latency"] = latencies
    draws["apc"] = np.array([_apc(cycle, published) for cycle in resampled])

    quantiles = pd.DataFrame(draws).quantile(list(_INTERVAL.values()))
    bounds = {}
    for name in PEAK_MEASURES:
        for end, level in _INTERVAL.items():
            bounds[f"{name}_{end}"] = quantiles.at[level, name]
    return bounds
