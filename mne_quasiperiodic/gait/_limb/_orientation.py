"""Undoing a sensor's rotation with its gyroscope."""

import numpy as np

from ..._base.sensors import GRAVITY
from ..._utils.compiling import compiled
from .._inputs import radians_factor
from .._vectors import TINY

_WINDOW = 4.0  # s, over which a body's own accelerations cancel
_MAX_WINDOWS = 30  # that are judged, from the quarter with the most rotation
_MAX_MISMATCH = 0.1  # of gravity, by which the mean acceleration may miss it
_GRAVITY_IN_UNITS = (1.0, GRAVITY, 1000.0)  # in g, m/s^2 and mg


@compiled
def in_first_frame(acc: np.ndarray, rotations: np.ndarray) -> np.ndarray:
    """Express accelerations (3, n_times) in the axes that the sensor had at the first sample.

    ``rotations`` holds the rotation vector in radians from each sample to the next.
    """
    out = np.empty_like(acc)
    frame = np.eye(3)
    for t in range(acc.shape[1]):
        x, y, z = acc[:, t]
        for i in range(3):
            out[i, t] = frame[i, 0] * x + frame[i, 1] * y + frame[i, 2] * z
        if t == rotations.shape[1]:
            break
        angle = np.sqrt(np.sum(rotations[:, t] ** 2))
        axis = rotations[:, t] / max(angle, TINY)
        for i in range(3):  # Rodrigues' formula, for each row
            row = frame[i].copy()
            along = axis * np.sum(row * axis)
            across = row - along
            sideways = np.cross(row, axis)
            frame[i] = along + across * np.cos(angle) + sideways * np.sin(angle)
    return out


def _complete_windows(imu: np.ndarray, width: int) -> np.ndarray:
    """Cut a sensor's samples into the windows without NaN, shape (n_windows, 6, width)."""
    n_windows = imu.shape[1] // width
    windows = imu[:, : n_windows * width].reshape(6, n_windows, width).swapaxes(0, 1)
    return windows[np.isfinite(windows).all(axis=(1, 2))]


def _gravity_mismatch(imu: np.ndarray, sfreq: float) -> float:
    """Return by what share the mean acceleration misses gravity, once the rotation is undone."""
    width = min(round(_WINDOW * sfreq), imu.shape[1])
    windows = _complete_windows(imu, width)
    if not len(windows):
        return 0.0
    to_radians = radians_factor(imu[3:])
    magnitude = np.median(np.linalg.norm(windows[:, :3], axis=1))
    gravity = min(_GRAVITY_IN_UNITS, key=lambda g: abs(np.log(magnitude / g)))

    rotation_power = windows[:, 3:].var(axis=2).sum(axis=1)
    n_judged = min(_MAX_WINDOWS, len(windows) // 4 + 1)
    liveliest = np.argsort(rotation_power)[::-1][:n_judged]
    taper = np.hanning(width + 2)[1:-1]
    errors = []
    for window in windows[liveliest]:
        gyro = window[3:]
        rotations = (gyro[:, 1:] + gyro[:, :-1]) * to_radians / (2 * sfreq)
        acc = in_first_frame(np.ascontiguousarray(window[:3]), rotations)
        mean = np.average(acc, axis=1, weights=taper)
        errors.append(abs(np.linalg.norm(mean) / gravity - 1))
    return float(np.median(errors))


def agrees_with_gyroscope(imu: np.ndarray, sfreq: float) -> bool:
    """Tell whether three accelerations and three angular rates can be of one device."""
    return _gravity_mismatch(imu, sfreq) < _MAX_MISMATCH
