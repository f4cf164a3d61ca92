"""A foot's way along the walk, from one to three of its coordinates."""

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.stats import skew

from ..._utils.runs import find_runs
from ..._utils.smoothing import low_pass
from ...signal._ccfa import ccfa_trend
from ...signal._period import find_period

CUTOFF = 8.0  # Hz
_STRIDES = (0.4, 5.0)  # s
_LEAST_SKEW = 0.2  # of the speed: a swing is faster than a stance, and sway is not
_HEADING_BELOW = 0.5  # Hz
_SHORT_TRIAL = 6.0  # s: too few strides for their period to show
_MOVING = 0.1  # of the fast speeds
FLAT = 0.15  # of the time: even a running foot lies flat that long
_REGULAR = 0.9  # the correlation of one stride with the next, in running


def is_overground(speed: np.ndarray, sfreq: float) -> bool:
    """Tell whether the foot stands still for much of each stride; on a belt it never does."""
    nearby = maximum_filter1d(np.abs(speed), round(sfreq) | 1)
    walking = nearby > 0.4 * np.quantile(nearby, 0.98)
    is_still = np.abs(speed[walking]) < 0.1 * nearby[walking]
    return bool(walking.any() and is_still.mean() > 0.2)


def forward_on_a_belt(speed: np.ndarray) -> int:
    """Return the sign of forward. The belt carries the foot back at one speed; a swing peaks."""
    moving = speed[np.abs(speed) >= _MOVING * np.quantile(np.abs(speed), 0.9)]
    lowest, low, high, highest = np.quantile(
        moving, [0.02, 0.02 + FLAT, 0.98 - FLAT, 0.98]
    )
    return 1 if low - lowest < highest - high else -1


def main_axis(velocity: np.ndarray) -> np.ndarray:
    """Return the unit vector along which a foot moves most."""
    return np.linalg.eigh(velocity @ velocity.T)[1][:, -1]


def floor_axes(position: np.ndarray) -> np.ndarray:
    """Return the rows that are not vertical, in the order that turns left seen from above.

    A foot returns to the floor at every step, so its height is the coordinate whose lowest value
    drifts least.
    """
    if len(position) < 3:
        return np.arange(len(position))
    known = position[:, np.isfinite(position).all(axis=0)]
    parts = np.array_split(known, max(min(known.shape[1] // 200, 20), 2), axis=1)
    lows = np.ptp([part.min(axis=1) for part in parts], axis=0)
    highs = np.ptp([part.max(axis=1) for part in parts], axis=0)
    drifts = np.minimum(lows, highs)
    drifts[np.ptp(known, axis=1).argmax()] = np.inf
    return (drifts.argmin() + np.array([1, 2])) % 3


def along_the_walk(position: np.ndarray, sfreq: float) -> np.ndarray:
    """Reduce a foot's floor coordinates, shape (n_axes, n_times), to its way in any direction."""
    if len(position) == 1:
        return position[0]
    velocity = np.gradient(position, axis=1)
    axis = main_axis(velocity)
    if not is_overground(
        np.linalg.norm(low_pass(velocity, CUTOFF / 3 / sfreq), axis=0), sfreq
    ):
        return axis @ position
    heading = low_pass(velocity, _HEADING_BELOW / sfreq)
    heading /= np.linalg.norm(heading, axis=0) + 1e-300
    speed = np.sum(velocity * heading, axis=0)
    return np.cumsum(speed) - speed / 2


def _period_of_few_swings(speed: np.ndarray) -> float | None:
    """Return the samples from one swing to the next, or what one swing's length implies."""
    runs = find_runs(speed - np.quantile(speed, 0.2) > 0.5 * np.ptp(speed))
    ends = runs[runs[:, 1] < len(speed), 1]
    starts = runs[runs[:, 0] > 0, 0]
    intervals = np.r_[np.diff(ends), np.diff(starts)]
    if len(intervals):
        return float(np.median(intervals))
    is_whole = (runs[:, 0] > 0) & (runs[:, 1] < len(speed))
    return 3.3 * float(np.diff(runs[is_whole])[0, 0]) if is_whole.any() else None


def _repeats_exactly(speed: np.ndarray, period: float) -> bool:
    lag = round(period)
    return (
        len(speed) > 4 * lag and np.corrcoef(speed[lag:], speed[:-lag])[0, 1] > _REGULAR
    )


def body_relative(
    x: np.ndarray, sfreq: float
) -> tuple[np.ndarray, np.ndarray, float] | None:
    """Return how far a foot is ahead of the body, its speed, and the stride in samples.

    The body is where the foot is on average. Overground, each move of the foot is forward,
    so the way back counts like the way there. On a belt, the foot moves backward at a steady
    speed. None means that there is no walking.
    """
    speed = np.gradient(low_pass(x, CUTOFF / sfreq))
    slow = low_pass(speed, CUTOFF / 3 / sfreq)
    speed *= np.sign(slow) if is_overground(slow, sfreq) else forward_on_a_belt(speed)
    smooth = low_pass(speed, CUTOFF / 2 / sfreq)
    if not np.ptp(smooth):
        return None
    period = find_period(smooth, sfreq)
    is_short = len(x) < _SHORT_TRIAL * sfreq
    if is_short:
        period = _period_of_few_swings(smooth) or period
    if period is None or not _STRIDES[0] < period / sfreq < _STRIDES[1]:
        return None
    if skew(low_pass(speed, CUTOFF / 3 / sfreq)) < _LEAST_SKEW and not _repeats_exactly(
        smooth, period
    ):
        return None
    path = np.cumsum(speed) - speed / 2
    if len(x) < 3 * period:  # too short for a running mean, so the body keeps one speed
        lag = min(round(period), len(x) - 1)
        pace = np.mean(path[lag:] - path[:-lag]) / lag
        return path - pace * np.arange(len(x)), speed, period
    return path - ccfa_trend(path, round(2 * period), 1, "local"), speed, period
