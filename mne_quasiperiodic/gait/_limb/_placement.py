"""Telling an inertial sensor on a leg from one on the trunk or the head."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ..._utils.runs import bridge
from ..._utils.smoothing import low_pass
from .._inputs import odd_width, radians_factor
from .._vectors import GRAVITY_CUTOFF, TINY
from ._swings import MIN_JOLT

# A leg tips further than this in a step, and a trunk or a head less.
_MIN_LEG_ANGLE = np.radians(25)
_THINNED_SFREQ = 25.0  # Hz, enough to follow an angle
_MIN_SHAKE = MIN_JOLT / 2  # g, from which a sensor counts as moving
_SHAKE_WINDOW = 1.0  # s around such a sample that count too
_DRIFT_CUTOFF = 0.35  # Hz; slower changes of the angle are removed
_ANGLE_WINDOW = 2.0  # s over which the angle's range is measured


def _tipping_angle(imu: np.ndarray, sfreq: float) -> float:
    """Return how far a sensor usually tips in a step, in radians; NaN if it is never shaken."""
    thinning = max(int(sfreq / _THINNED_SFREQ), 1)
    thinned = bridge(imu[:, ::thinning])
    sfreq = sfreq / thinning
    acc = thinned[:3]
    gyro = thinned[3:]

    magnitude = np.linalg.norm(acc, axis=0)
    is_shaken = np.abs(magnitude / np.median(magnitude) - 1) > _MIN_SHAKE
    is_moving = maximum_filter1d(is_shaken, odd_width(_SHAKE_WINDOW * sfreq))
    if not is_moving.any():
        return np.nan

    # Tipping is the rotation that is not about the vertical.
    up = low_pass(acc, GRAVITY_CUTOFF / sfreq)
    up /= np.linalg.norm(up, axis=0) + TINY
    yaw_rate = np.sum(gyro * up, axis=0)
    tipping_rate = (gyro - up * yaw_rate) * radians_factor(gyro)
    angles = np.cumsum(tipping_rate, axis=1) / sfreq
    angles -= low_pass(angles, _DRIFT_CUTOFF / sfreq)

    power = uniform_filter1d(np.sum(angles**2, axis=0), round(_ANGLE_WINDOW * sfreq))
    amplitude = np.sqrt(2 * np.median(power[is_moving]))  # as of a sine wave
    return float(2 * amplitude)


def swings_like_a_leg(imu: np.ndarray, sfreq: float) -> bool:
    """Tell whether a sensor, of shape (6, n_times), tips as far in a step as a leg does."""
    return bool(_tipping_angle(imu, sfreq) > _MIN_LEG_ANGLE)
