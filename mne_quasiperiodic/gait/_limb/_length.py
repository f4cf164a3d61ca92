"""Stride lengths from a sensor on the foot, which stands still once in every stride."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from ..._base.sensors import GRAVITY
from ..._utils.docs import fill_doc
from .._inputs import radians_factor
from .._vectors import TINY, main_axis, norm_per_sample
from ._orientation import in_first_frame

_STILL_WINDOW = 0.1  # s over which stillness is judged, and gravity is measured

# These are shares of a stride.
_FLAT_SEARCH = (0.05, 0.5)  # the time after a heel strike in which the foot lies flat
_MAX_UNRECORDED = 0.15  # so much of that time may lie beyond the end of the recording
_FLAT_DURATION = 0.2  # for which a walking foot lies flat
_MAX_ROLLING = 0.06  # of the stride's whole angle, in that time; a shank rolls further

_JUDGED_STRIDES = 200  # about so many tell a foot from a shank
_NOT_RECORDED = -1  # stands for the sample of a still moment after the recording's end


def _stillest_sample(
    angular_speed: np.ndarray, strike: float, stride_time: float, sfreq: float
) -> int:
    """Return the sample with the least rotation in the stance after a strike in seconds."""
    first = round((strike + _FLAT_SEARCH[0] * stride_time) * sfreq)
    last = round((strike + _FLAT_SEARCH[1] * stride_time) * sfreq)
    if last > len(angular_speed) + _MAX_UNRECORDED * stride_time * sfreq:
        return _NOT_RECORDED
    return first + int(angular_speed[first : last + 1].argmin())


def _still_samples(
    gyro: np.ndarray, sfreq: float, starts: np.ndarray, stops: np.ndarray, width: int
) -> np.ndarray:
    """Return the still sample after each of a stride's two strikes, shape (n_strides, 2)."""
    speed = norm_per_sample(gyro)
    speed = np.where(np.isfinite(speed), speed, np.nanmax(speed))  # a gap is not still
    mean_speed = uniform_filter1d(speed, width)
    samples = np.empty((len(starts), 2), int)
    for index, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        samples[index, 0] = _stillest_sample(mean_speed, start, stop - start, sfreq)
        samples[index, 1] = _stillest_sample(mean_speed, stop, stop - start, sfreq)
    return samples


def _least_rolling(gyro: np.ndarray) -> float:
    """Return by what share of a stride's whole angle a sensor tips in its stillest part."""
    if not np.isfinite(gyro).all():
        return np.nan
    pitch = np.cumsum(main_axis(gyro) @ gyro)
    # The stride begins and ends within that part, so it is repeated to join the two halves.
    repeated = np.r_[pitch, pitch + pitch[-1]]
    windows = sliding_window_view(repeated, max(round(_FLAT_DURATION * len(pitch)), 2))
    return float(np.ptp(windows, axis=1).min() / np.ptp(pitch))


def _keeps_rolling(gyro: np.ndarray, still_samples: np.ndarray) -> bool:
    """Tell whether a sensor goes on tipping through the stances, as on a shank."""
    thinning = max(len(still_samples) // _JUDGED_STRIDES, 1)
    shares = []
    for first, last in still_samples[::thinning]:
        shares.append(_least_rolling(gyro[:, first : last + 1]))
    return bool(np.nanmedian(shares) > _MAX_ROLLING)


def _horizontal_distance(
    acc: np.ndarray, gyro: np.ndarray, gravity: np.ndarray, sfreq: float
) -> float:
    """Integrate SI units from one still moment to the next, and return the metres covered."""
    rotations = (gyro[:, 1:] + gyro[:, :-1]) / (2 * sfreq)
    free_acc = in_first_frame(np.ascontiguousarray(acc), rotations) - gravity[:, None]
    velocity = np.cumsum(free_acc, axis=1) / sfreq

    # The foot is at rest again at the end, so the last velocity is an error. It comes mostly
    # from the heel's impact and the fast rotations, and is spread by the acceleration's energy.
    energy = np.cumsum(np.sum(free_acc**2, axis=0))
    velocity -= velocity[:, -1:] * energy / max(energy[-1], TINY)

    displacement = velocity.sum(axis=1) / sfreq
    up = gravity / np.linalg.norm(gravity)
    return float(np.linalg.norm(displacement - up * (displacement @ up)))


@fill_doc
def foot_stride_lengths(
    imu: np.ndarray, sfreq: float, starts: np.ndarray, stops: np.ndarray
) -> np.ndarray | None:
    """Return each stride's length in metres; None if the sensor is never still, as on a shank.

    Parameters
    ----------
    imu : ndarray, shape (6, n_times)
        Three accelerations with gravity, and three angular rates.
    %(sfreq)s
    starts, stops : ndarray
        Each stride's two heel strikes, in seconds.
    """
    acc = imu[:3]
    gyro = imu[3:]
    width = max(round(_STILL_WINDOW * sfreq), 1)
    still_samples = _still_samples(gyro, sfreq, starts, stops, width)
    is_recorded = (still_samples != _NOT_RECORDED).all(axis=1)
    lengths = np.full(len(starts), np.nan)
    if not is_recorded.any():
        return lengths
    if _keeps_rolling(gyro, still_samples[is_recorded]):
        return None

    # A still foot measures only gravity, which tells the accelerometer's unit.
    still_acc = acc[:, still_samples[is_recorded, 0]]
    to_si = GRAVITY / np.nanmedian(np.linalg.norm(still_acc, axis=0))
    to_radians = radians_factor(gyro)
    for index in np.flatnonzero(is_recorded):
        first, last = still_samples[index]
        around_first = slice(max(first - width // 2, 0), first + width // 2 + 1)
        gravity = acc[:, around_first].mean(axis=1)
        stride = slice(first, last + 1)
        lengths[index] = _horizontal_distance(
            acc[:, stride] * to_si, gyro[:, stride] * to_radians, gravity * to_si, sfreq
        )
    return lengths
