"""Stride lengths from a sensor on the foot, which stands still once in every stride."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from ..._base.sensors import GRAVITY
from ..._utils.docs import fill_doc
from .._inputs import in_radians
from ._orientation import in_first_frame

_STILL = 0.1  # s over which stillness is judged, and gravity is measured
_STANCE = (0.05, 0.5)  # the part of a stride in which the foot is flat
_FLAT = 0.2  # of a stride, for which a walking foot lies flat
_MOST_ROLLING = 0.06  # of the stride's whole angle, in that time; a shank rolls on
_JUDGED = 200  # strides


def _distance(
    acc: np.ndarray, gyro: np.ndarray, gravity: np.ndarray, sfreq: float
) -> float:
    """Integrate from one still moment to the next, and return the horizontal way in metres."""
    turns = (gyro[:, 1:] + gyro[:, :-1]) / (2 * sfreq)
    free = in_first_frame(np.ascontiguousarray(acc), turns) - gravity[:, None]
    velocity = np.cumsum(free, axis=1) / sfreq
    # The foot is at rest again at the end. The error comes mostly from the heel's impact and
    # the fast rotations, so it is spread by the size of the acceleration.
    share = np.cumsum(np.sum(free**2, axis=0))
    velocity -= velocity[:, -1:] * share / max(share[-1], 1e-300)
    way = velocity.sum(axis=1) / sfreq
    up = gravity / np.linalg.norm(gravity)
    return float(np.linalg.norm(way - up * (way @ up)))


def _least_rolling(gyro: np.ndarray) -> float:
    """Return by what share of a stride's whole angle a sensor tips in its stillest part."""
    if not np.isfinite(gyro).all():
        return np.nan
    pitch = np.cumsum(np.linalg.eigh(gyro @ gyro.T)[1][:, -1] @ gyro)
    twice = np.r_[pitch, pitch + pitch[-1]]  # the stride begins within that part
    windows = sliding_window_view(twice, max(round(_FLAT * len(pitch)), 2))
    return float(np.ptp(windows, axis=1).min() / np.ptp(pitch))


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
    width = max(round(_STILL * sfreq), 1)
    to_radians = in_radians(imu[3:])
    speed = np.sqrt(np.einsum("it,it->t", imu[3:], imu[3:]))
    known = np.isfinite(speed)
    rotation = uniform_filter1d(np.where(known, speed, np.nanmax(speed)), width)

    def stillest(strike: float, stride: float) -> int:
        first, last = (round((strike + share * stride) * sfreq) for share in _STANCE)
        if last > len(rotation) + 0.15 * stride * sfreq:
            return -1
        return first + int(rotation[first : last + 1].argmin())

    stills = np.array(
        [
            [stillest(t, b - a) for t in (a, b)]
            for a, b in zip(starts, stops, strict=True)
        ],
        int,
    ).reshape(-1, 2)
    is_whole = (stills >= 0).all(axis=1)
    lengths = np.full(len(stills), np.nan)
    if not is_whole.any():
        return lengths
    judged = stills[is_whole][:: max(is_whole.sum() // _JUDGED, 1)]
    if (
        np.nanmedian([_least_rolling(imu[3:, a : b + 1]) for a, b in judged])
        > _MOST_ROLLING
    ):
        return None
    to_si = GRAVITY / np.nanmedian(np.linalg.norm(imu[:3, stills[is_whole, 0]], axis=0))
    for i in np.flatnonzero(is_whole):
        first, last = stills[i]
        gravity = imu[:3, max(first - width // 2, 0) : first + width // 2 + 1].mean(
            axis=1
        )
        stride = imu[:, first : last + 1]
        lengths[i] = _distance(
            stride[:3] * to_si, stride[3:] * to_radians, gravity * to_si, sfreq
        )
    return lengths
