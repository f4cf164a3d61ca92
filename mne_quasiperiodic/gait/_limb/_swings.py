"""The swings of a leg, from an inertial sensor on its foot or shank."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import find_peaks

from ..._utils.runs import find_runs
from ..._utils.smoothing import low_pass
from .._vectors import main_axis, norm_per_sample

MIN_JOLT = 0.2  # g; any step shakes the leg this much, and standing does not
_JOLT_WINDOW = 0.6  # s around a jolt, in which the leg counts as moving
_MIN_REST = 2.0  # s of rest that are needed to measure the gyroscope's bias
_PEAK_QUANTILE = 0.9  # of a moving leg's angular speed, which stands for its peak rate

# Low-pass filters of the angular rate, in hertz.
_EVENT_CUTOFF = 15.0  # before events are timed
_SIGN_CUTOFF = 5.0  # before the forward sense is chosen
_SWING_CUTOFF = 4.0  # before swings are told from stances

# The forward sense of the rotation.
_STILL_WINDOW = 0.2  # s over which the angular speed is averaged to find still moments
_MIN_STILL_INTERVAL = 0.9  # s between them, which leaves about one for each stride
_FAST_SHARE = 0.4  # of the peak rate; the first rotation so fast after each one votes

# Swings.
_SWING_LEVEL = 0.05  # of the peak rate, above which the leg rotates forward
_MIN_SWING_TIME = 0.12  # s
_MAX_SWING_TIME = 1.6  # s
_MIN_ANGLE_SHARE = 0.2  # of the usual swing's angle; a smaller rotation is not a step
_MIN_STRIDE_TIME = 0.5  # s; of two swings that end closer together, the larger is kept
_MAX_STRIDE_TIME = 4.0  # s; a longer wait for the next swing ends a walk
_MIN_SWINGS = 3  # in a row, which is two strides

# Pedalling.
_MAX_SINE_SHARE = 0.88  # of a cycle's power; with more in one sine wave, the leg pedals
_PEDALLING_CYCLES = 5  # neighbouring cycles, whose majority decides


@dataclass(frozen=True)
class Swings:
    """A leg's steps.

    Attributes
    ----------
    spans : ndarray of int, shape (n_swings, 2)
        The samples at which each forward rotation starts and stops.
    rate : ndarray, shape (n_times,)
        The rotation about the leg's main axis, positive in the swing.
    axis : ndarray, shape (3,)
        That axis, which points to the right.
    """

    spans: np.ndarray
    rate: np.ndarray
    axis: np.ndarray


def _peak_rate(rate: np.ndarray, is_moving: np.ndarray) -> float:
    """Return the angular speed that a moving leg reaches in its fast phases."""
    return np.quantile(np.abs(rate[is_moving]), _PEAK_QUANTILE)


def _forward_sign(rate: np.ndarray, is_moving: np.ndarray, sfreq: float) -> int:
    """Return the sign that a rate has in the swing.

    After the stillest moment of a stance the heel rises, which turns foot and shank
    against the swing. That tells the sign however the sensor is worn.
    """
    smooth = low_pass(rate, _SIGN_CUTOFF / sfreq)
    speed = np.abs(smooth)
    mean_speed = uniform_filter1d(speed, max(round(_STILL_WINDOW * sfreq), 1))
    distance = max(round(_MIN_STILL_INTERVAL * sfreq), 1)
    still_samples, _ = find_peaks(-mean_speed, distance=distance)

    fast_samples = np.flatnonzero(speed > _FAST_SHARE * _peak_rate(smooth, is_moving))
    following = np.searchsorted(fast_samples, still_samples)
    following = np.unique(following[following < len(fast_samples)])
    heel_rise_signs = np.sign(smooth[fast_samples[following]])
    return -1 if heel_rise_signs.sum() > 0 else 1


def _swing_rate(
    gyro: np.ndarray, is_moving: np.ndarray, sfreq: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the rotation about the leg's main axis, positive in the swing, and that axis."""
    bias = np.zeros(3)
    if np.count_nonzero(~is_moving) > _MIN_REST * sfreq:
        bias = np.median(gyro[:, ~is_moving], axis=1)
    axis = main_axis(gyro[:, is_moving] - bias[:, None])
    rate = axis @ gyro - axis @ bias
    sign = _forward_sign(rate, is_moving, sfreq)
    return sign * rate, sign * axis


def _usual_angle(angles: np.ndarray) -> float:
    """Return the median of angles that are weighted by their size, so small ones count little."""
    ordered = np.sort(angles)
    middle = np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)
    return ordered[middle]


def _swing_spans(rate: np.ndarray, is_moving: np.ndarray, sfreq: float) -> np.ndarray:
    """Return start and stop of the forward rotations that are steps, (n_swings, 2)."""
    smooth = low_pass(rate, _SWING_CUTOFF / sfreq)
    spans = find_runs(smooth > _SWING_LEVEL * _peak_rate(smooth, is_moving))
    durations = (spans[:, 1] - spans[:, 0]) / sfreq
    has_jolt = np.array([is_moving[start:stop].any() for start, stop in spans], bool)
    lasts_like_a_swing = (durations > _MIN_SWING_TIME) & (durations < _MAX_SWING_TIME)
    spans = spans[has_jolt & lasts_like_a_swing]
    if not len(spans):
        return spans

    angles = np.array([smooth[start:stop].sum() for start, stop in spans])
    is_large = angles > _MIN_ANGLE_SHARE * _usual_angle(angles)
    ends = spans[:, 1]
    kept: list[int] = []
    for index in np.flatnonzero(is_large).tolist():
        if not kept or ends[index] - ends[kept[-1]] > _MIN_STRIDE_TIME * sfreq:
            kept.append(index)
        elif angles[index] > angles[kept[-1]]:
            kept[-1] = index
    return spans[kept]


def _is_sinusoid(cycle: np.ndarray) -> bool:
    """Tell whether the rate in one cycle is a plain sine wave, without a stance."""
    centred = cycle - cycle.mean()
    wave = np.exp(2j * np.pi * np.arange(len(cycle)) / len(cycle))
    sine_energy = 2 * np.abs(centred @ wave) ** 2 / len(cycle)
    return bool(sine_energy > _MAX_SINE_SHARE * (centred @ centred))


def _are_in_walks(spans: np.ndarray, rate: np.ndarray, sfreq: float) -> np.ndarray:
    """Flag the swings that come in a row, and are not pedalling."""
    ends = spans[:, 1]
    is_stride = np.diff(ends) < _MAX_STRIDE_TIME * sfreq
    is_pedalled = np.zeros(len(is_stride), bool)
    for index in np.flatnonzero(is_stride):
        is_pedalled[index] = _is_sinusoid(rate[ends[index] : ends[index + 1]])

    # A short trial may have no room for several swings in a row, so all of its swings count.
    is_short_trial = len(rate) < 2 * _MAX_STRIDE_TIME * sfreq
    if is_short_trial and not is_pedalled.any():
        return np.ones(len(spans), bool)

    if len(is_stride):
        pedalled_share = uniform_filter1d(
            is_pedalled.astype(float), _PEDALLING_CYCLES, mode="nearest"
        )
        is_stride &= pedalled_share < 0.5
    is_in_walk = np.zeros(len(spans), bool)
    for walk in np.split(np.arange(len(spans)), np.flatnonzero(~is_stride) + 1):
        is_in_walk[walk] = len(walk) >= _MIN_SWINGS
    return is_in_walk


def find_swings(imu: np.ndarray, sfreq: float) -> Swings:
    """Find the swings of walking or running in an inertial sensor's (6, n_times) samples."""
    magnitude = norm_per_sample(imu[:3])
    is_jolt = np.abs(magnitude / np.median(magnitude) - 1) > MIN_JOLT
    is_moving = maximum_filter1d(is_jolt, round(_JOLT_WINDOW * sfreq) + 1)
    gyro = imu[3:]
    if not is_moving.any() or np.ptp(gyro) == 0:
        return Swings(np.empty((0, 2), int), np.zeros(len(magnitude)), np.zeros(3))

    rate, axis = _swing_rate(gyro, is_moving, sfreq)
    rate = low_pass(rate, _EVENT_CUTOFF / sfreq)
    spans = _swing_spans(rate, is_moving, sfreq)
    return Swings(spans[_are_in_walks(spans, rate, sfreq)], rate, axis)
