"""A foot's path along the walk, from one to three of its coordinates."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.stats import skew

from ..._utils.runs import find_runs
from ..._utils.smoothing import low_pass
from ...signal._ccfa import ccfa_trend
from ...signal._period import find_period
from .._inputs import odd_width
from .._vectors import TINY, is_complete, main_axis

# Low-pass filters, in hertz.
POSITION_CUTOFF = 8.0  # against the marker's noise
_PERIOD_CUTOFF = POSITION_CUTOFF / 2  # before the stride time is measured
SWING_CUTOFF = POSITION_CUTOFF / 3  # before swings are told from stances
_HEADING_CUTOFF = 0.5  # leaves the direction of the walk

TOP_SPEED_QUANTILE = 0.98  # of a speed, which stands for its top value despite outliers
FLAT_SHARE = 0.15  # of the time; even a running foot lies flat that long

# Telling the ground from a belt.
_PEAK_WINDOW = 1.0  # s around each sample, in which the peak speed is taken
_MIN_WALKING_SHARE = 0.4  # of the top speed; a lower peak is not of walking
_MAX_STILL_SHARE = 0.1  # of the peak speed; a slower foot stands still
_MIN_STILL_TIME = 0.2  # of the walking time, for which a foot on the ground does so

# Telling forward from backward on a belt.
_FAST_QUANTILE = 0.9  # of the speed
_MIN_MOVING_SHARE = 0.1  # of that quantile; slower samples are left out
_OUTLIER_SHARE = 0.02  # of the samples at either extreme, which are left out too

# Finding the vertical axis, by how the extremes change between parts of the recording.
_PART_SAMPLES = 200  # in each part, at least
_MAX_PARTS = 20

# Telling a walk from sway.
_MIN_STRIDE_TIME = 0.4  # s
_MAX_STRIDE_TIME = 5.0  # s
_MIN_SKEWNESS = 0.2  # of the speed; a swing is faster than a stance, and sway is even
_MIN_REPETITION = 0.9  # the correlation of one stride with the next, in running
_MIN_REPEATS = 4  # strides that this correlation needs

# Trials that are too short for their period to show.
_SHORT_TRIAL = 6.0  # s
_STANCE_QUANTILE = 0.2  # of the speed, which is taken as that of the stance
_STRIDE_PER_FAST_SWING = 3.3  # times the part of a swing above half the speed's range

# The body's position is the foot's running mean.
_BODY_WINDOW = 2  # strides, the order of the CCFA trend that gives this mean
_MIN_STRIDES_FOR_TREND = 3  # with fewer, the body is taken to keep one speed


@dataclass(frozen=True)
class FootPath:
    """A foot's motion along the walk.

    Attributes
    ----------
    ahead : ndarray, shape (n_times,)
        How far the foot is ahead of the body.
    speed : ndarray, shape (n_times,)
        Its forward speed in the laboratory, per sample.
    period : float
        The stride time in samples.
    """

    ahead: np.ndarray
    speed: np.ndarray
    period: float


def is_overground(speed: np.ndarray, sfreq: float) -> bool:
    """Tell whether the foot stands still for much of each stride; on a belt it never does."""
    peak_speed = maximum_filter1d(np.abs(speed), odd_width(_PEAK_WINDOW * sfreq))
    top_speed = np.quantile(peak_speed, TOP_SPEED_QUANTILE)
    is_walking = peak_speed > _MIN_WALKING_SHARE * top_speed
    if not is_walking.any():
        return False
    is_still = np.abs(speed[is_walking]) < _MAX_STILL_SHARE * peak_speed[is_walking]
    return bool(is_still.mean() > _MIN_STILL_TIME)


def forward_sign_on_belt(speed: np.ndarray) -> int:
    """Return the sign that a foot's speed has when the foot moves forward.

    The belt carries the foot back at one speed, while the speed of a swing has a peak. So the
    extreme speeds lie closer together on the backward side.
    """
    fast = np.quantile(np.abs(speed), _FAST_QUANTILE)
    moving = speed[np.abs(speed) >= _MIN_MOVING_SHARE * fast]
    bottom = _OUTLIER_SHARE
    top = 1 - _OUTLIER_SHARE
    lowest, low, high, highest = np.quantile(
        moving, [bottom, bottom + FLAT_SHARE, top - FLAT_SHARE, top]
    )
    return 1 if low - lowest < highest - high else -1


def floor_axes(position: np.ndarray) -> np.ndarray:
    """Return the rows that are not vertical, in the order that turns left seen from above.

    A foot returns to the floor at every step, so its height is the coordinate whose lowest value
    drifts least; or its highest, if that axis points down.
    """
    if len(position) < 3:
        return np.arange(len(position))
    seen = position[:, is_complete(position)]
    n_parts = int(np.clip(seen.shape[1] // _PART_SAMPLES, 2, _MAX_PARTS))
    parts = np.array_split(seen, n_parts, axis=1)
    drift_of_lowest = np.ptp([part.min(axis=1) for part in parts], axis=0)
    drift_of_highest = np.ptp([part.max(axis=1) for part in parts], axis=0)
    drifts = np.minimum(drift_of_lowest, drift_of_highest)

    widest = np.ptp(seen, axis=1).argmax()
    drifts[widest] = np.inf  # this axis lies along the walk, so it cannot be vertical
    vertical = drifts.argmin()
    return np.array([vertical + 1, vertical + 2]) % 3


def _integrate(speed: np.ndarray) -> np.ndarray:
    """Return the position that a speed per sample gives, by the trapezoidal rule."""
    return np.cumsum(speed) - speed / 2


def along_the_walk(position: np.ndarray, sfreq: float) -> np.ndarray:
    """Reduce a foot's floor coordinates, shape (n_axes, n_times), to one along the walk."""
    if len(position) == 1:
        return position[0]
    velocity = np.gradient(position, axis=1)
    smooth_speed = np.linalg.norm(low_pass(velocity, SWING_CUTOFF / sfreq), axis=0)
    if not is_overground(smooth_speed, sfreq):
        return main_axis(velocity) @ position

    # On the ground the walk may bend, so the coordinate follows its heading.
    heading = low_pass(velocity, _HEADING_CUTOFF / sfreq)
    heading /= np.linalg.norm(heading, axis=0) + TINY
    return _integrate(np.sum(velocity * heading, axis=0))


def _forward_speed(position: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the speed per sample of one coordinate, positive in the swings.

    On the ground, each move of the foot is forward, so the way back counts like the way there.
    """
    speed = np.gradient(low_pass(position, POSITION_CUTOFF / sfreq))
    smooth_speed = low_pass(speed, SWING_CUTOFF / sfreq)
    if is_overground(smooth_speed, sfreq):
        speed *= np.sign(smooth_speed)
    else:
        speed *= forward_sign_on_belt(speed)
    return speed


def _period_of_few_swings(speed: np.ndarray) -> float | None:
    """Return the samples from one swing to the next, or what one swing's length implies."""
    above_stance = speed - np.quantile(speed, _STANCE_QUANTILE)
    starts, stops = find_runs(above_stance > np.ptp(speed) / 2).T
    has_start = starts > 0
    has_stop = stops < len(speed)
    intervals = np.r_[np.diff(stops[has_stop]), np.diff(starts[has_start])]
    if len(intervals):
        return float(np.median(intervals))
    whole_durations = (stops - starts)[has_start & has_stop]
    if len(whole_durations):
        return _STRIDE_PER_FAST_SWING * float(whole_durations[0])
    return None


def _repeats_exactly(speed: np.ndarray, period: float) -> bool:
    """Tell whether each stride is nearly the same as the one before."""
    lag = round(period)
    if len(speed) <= _MIN_REPEATS * lag:
        return False
    return np.corrcoef(speed[lag:], speed[:-lag])[0, 1] > _MIN_REPETITION


def _stride_period(speed: np.ndarray, sfreq: float) -> float | None:
    """Return the stride time in samples; None if the foot neither walks nor runs."""
    smooth_speed = low_pass(speed, _PERIOD_CUTOFF / sfreq)
    if np.ptp(smooth_speed) == 0:
        return None
    period = None
    if len(speed) < _SHORT_TRIAL * sfreq:
        period = _period_of_few_swings(smooth_speed)
    if period is None:
        period = find_period(smooth_speed, sfreq)
    if period is None or not _MIN_STRIDE_TIME < period / sfreq < _MAX_STRIDE_TIME:
        return None

    # A runner's speed may be as even as that of sway, but it repeats more exactly.
    is_even = skew(low_pass(speed, SWING_CUTOFF / sfreq)) < _MIN_SKEWNESS
    if is_even and not _repeats_exactly(smooth_speed, period):
        return None
    return period


def _body_position(path: np.ndarray, period: float) -> np.ndarray:
    """Return where the body is, which is where the foot is on average."""
    if len(path) >= _MIN_STRIDES_FOR_TREND * period:
        return ccfa_trend(path, round(_BODY_WINDOW * period), 1, "local")
    lag = min(round(period), len(path) - 1)
    body_speed = np.mean(path[lag:] - path[:-lag]) / lag
    return body_speed * np.arange(len(path))


def relative_to_body(position: np.ndarray, sfreq: float) -> FootPath | None:
    """Describe a foot by its coordinate along the walk; None if there is no walking."""
    speed = _forward_speed(position, sfreq)
    period = _stride_period(speed, sfreq)
    if period is None:
        return None
    path = _integrate(speed)
    return FootPath(path - _body_position(path, period), speed, period)
