"""What walking in blocks does to one pair's optical density.

It shares no code with the methods that it tests.
"""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import butter, sosfiltfilt
from scipy.stats import median_abs_deviation

STEP_RATE = 1.8  # Hz
_RATE_SPREAD = 0.03  # of the step rate, as a standard deviation
_RATE_CHANGE = 5.0  # s between independent values of the step rate
_HARMONICS = {0.5: 0.5, 1.0: 1.0, 2.0: 0.3}  # multiple of the step rate: amplitude
_RIPPLE_SIZE = 3.0  # times the pair's noise
_NOISE_ABOVE = 0.5  # Hz, above which that noise is measured
_MIN_NOISE_DURATION = 10  # s of finite samples; with less, the noise counts as zero
_RIPPLE_RISE = 0.5  # s
_SHIFT = 0.03  # optical density
_SHIFT_FACTORS = (0.5, 1.5)  # the range by which that size varies from block to block
_SHIFT_RISE = 1.0  # s
_RETURNING = 0.7  # the share of a shift that is undone when the walk ends
_JOLT = 0.03  # optical density, as a standard deviation
_JOLT_LENGTH = 1.0  # s


def fast_noise(density: np.ndarray, sfreq: float) -> float:
    """Return the robust SD above 0.5 Hz of (n_wavelengths, n_times), pulse included."""
    is_finite = np.isfinite(density).all(axis=0)
    if is_finite.sum() < _MIN_NOISE_DURATION * sfreq:
        return 0.0
    high_pass = butter(3, _NOISE_ABOVE, "high", fs=sfreq, output="sos")
    fast = sosfiltfilt(high_pass, density[:, is_finite])
    return float(median_abs_deviation(fast, axis=1, scale="normal").mean())


def step_phase(times: np.ndarray, rate: float, rng: np.random.Generator) -> np.ndarray:
    """Return the phase in radians of steps whose rate wanders around ``rate`` Hz."""
    knots = np.arange(0, times[-1] + 2 * _RATE_CHANGE, _RATE_CHANGE)
    deviations = rng.normal(0, _RATE_SPREAD, len(knots))
    wander = CubicSpline(knots, deviations)(times)
    sample_interval = times[1]
    return 2 * np.pi * np.cumsum(rate * (1 + wander)) * sample_interval


def _ramps(times: np.ndarray, starts: np.ndarray, rise: float) -> np.ndarray:
    """Return a rise from 0 to 1 for each start, shape (n_starts, n_times)."""
    return np.clip((times - starts[:, None]) / rise, 0, 1)


def step_ripple(
    times: np.ndarray,
    onsets: np.ndarray,
    duration: float,
    phase: np.ndarray,
    noise: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return a ripple during the blocks, whose harmonics start at random phases."""
    wave = np.zeros(len(times))
    for multiple, amplitude in _HARMONICS.items():
        wave += amplitude * np.sin(multiple * phase + rng.uniform(0, 2 * np.pi))
    started = _ramps(times, onsets, _RIPPLE_RISE)
    stopped = _ramps(times, onsets + duration, _RIPPLE_RISE)
    walking = (started - stopped).sum(axis=0)
    return _RIPPLE_SIZE * noise * walking * wave / wave.std()


def shifts_and_jolts(
    times: np.ndarray, onsets: np.ndarray, duration: float, rng: np.random.Generator
) -> np.ndarray:
    """Return shifts of one sign that only partly return, and a jolt at each end."""
    sign = rng.choice([-1, 1])
    sizes = _SHIFT * sign * rng.uniform(*_SHIFT_FACTORS, len(onsets))
    started = _ramps(times, onsets, _SHIFT_RISE)
    stopped = _ramps(times, onsets + duration, _SHIFT_RISE)
    shifts = sizes @ (started - _RETURNING * stopped)

    edges = np.concatenate([onsets, onsets + duration])
    bumps = np.sin(np.pi * _ramps(times, edges, _JOLT_LENGTH))
    jolts = rng.normal(0, _JOLT, len(edges)) @ bumps
    return shifts + jolts
