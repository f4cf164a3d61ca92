"""What walking in blocks does to one pair's optical density.

It shares no code with the methods that it tests.
"""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import butter, sosfiltfilt
from scipy.stats import median_abs_deviation

STEP_RATE = 1.8  # Hz
_RATE_SPREAD = 0.03  # of the step rate
_RATE_CHANGE = 5.0  # s between independent values of the step rate
_HARMONICS = {0.5: 0.5, 1.0: 1.0, 2.0: 0.3}  # multiple of the step rate: amplitude
_RIPPLE_SIZE = 3.0  # times the pair's noise
_NOISE_ABOVE = 0.5  # Hz
_RIPPLE_RISE = 0.5  # s
_SHIFT = 0.03  # optical density
_SHIFT_RISE = 1.0  # s
_RETURNING = 0.7  # the share of a shift that is undone when the walk ends
_JOLT = 0.03  # optical density
_JOLT_LENGTH = 1.0  # s


def fast_noise(density: np.ndarray, sfreq: float) -> float:
    """Return the robust SD above 0.5 Hz of (n_wavelengths, n_times), pulse included."""
    density = density[:, np.isfinite(density).all(axis=0)]
    if density.shape[1] < 10 * sfreq:
        return 0.0
    fast = sosfiltfilt(butter(3, _NOISE_ABOVE, "high", fs=sfreq, output="sos"), density)
    return float(median_abs_deviation(fast, axis=1, scale="normal").mean())


def step_phase(times: np.ndarray, rate: float, rng: np.random.Generator) -> np.ndarray:
    """Return the phase in radians of steps whose rate wanders around ``rate`` Hz."""
    knots = np.arange(0, times[-1] + 2 * _RATE_CHANGE, _RATE_CHANGE)
    wander = CubicSpline(knots, rng.normal(0, _RATE_SPREAD, len(knots)))(times)
    return 2 * np.pi * np.cumsum(rate * (1 + wander)) * times[1]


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
    """Return a ripple during the blocks, with phases of its own in this pair."""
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
    sizes = _SHIFT * rng.choice([-1, 1]) * rng.uniform(0.5, 1.5, len(onsets))
    started = _ramps(times, onsets, _SHIFT_RISE)
    stopped = _ramps(times, onsets + duration, _SHIFT_RISE)
    shifts = sizes @ (started - _RETURNING * stopped)
    ends = np.concatenate([onsets, onsets + duration])
    bumps = np.sin(np.pi * _ramps(times, ends, _JOLT_LENGTH))
    return shifts + rng.normal(0, _JOLT, len(ends)) @ bumps
