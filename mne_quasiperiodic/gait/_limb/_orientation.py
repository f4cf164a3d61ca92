"""Undoing a sensor's rotation with its gyroscope."""

import numpy as np

from ..._base.sensors import GRAVITY
from ..._utils.compiling import compiled
from .._inputs import in_radians

_WINDOW = 4.0  # s, over which a body's own accelerations cancel
_JUDGED = 30  # windows
_MOST_MISMATCH = 0.1  # of gravity


@compiled
def in_first_frame(acc: np.ndarray, turns: np.ndarray) -> np.ndarray:
    """Express accelerations (3, n_times) in the axes that the sensor had at the first sample.

    ``turns`` holds the rotation vector in radians from each sample to the next.
    """
    out = np.empty_like(acc)
    axes = np.eye(3)
    for t in range(acc.shape[1]):
        for i in range(3):
            out[i, t] = (
                axes[i, 0] * acc[0, t] + axes[i, 1] * acc[1, t] + axes[i, 2] * acc[2, t]
            )
        if t == turns.shape[1]:
            break
        angle = np.sqrt(np.sum(turns[:, t] ** 2))
        axis = turns[:, t] / max(angle, 1e-300)
        for i in range(3):  # Rodrigues' formula, for each row
            row = axes[i].copy()
            along = axis * np.sum(row * axis)
            axes[i] = (
                along
                + (row - along) * np.cos(angle)
                + np.cross(row, axis) * np.sin(angle)
            )
    return out


def _mismatch(imu: np.ndarray, sfreq: float) -> float:
    """Return by what share the mean acceleration misses gravity, once the rotation is undone."""
    width = min(round(_WINDOW * sfreq), imu.shape[1])
    windows = (
        imu[:, : imu.shape[1] // width * width].reshape(6, -1, width).swapaxes(0, 1)
    )
    windows = windows[np.isfinite(windows).all(axis=(1, 2))]
    if not len(windows):
        return 0.0
    to_radians = in_radians(imu[3:])
    usual = np.median(np.linalg.norm(windows[:, :3], axis=1))
    gravity = min(
        (1.0, GRAVITY, 1000.0), key=lambda g: abs(np.log(usual / g))
    )  # g, m/s^2, mg
    liveliest = np.argsort(windows[:, 3:].var(axis=2).sum(axis=1))[::-1]
    errors = []
    for window in windows[liveliest[: min(_JUDGED, len(windows) // 4 + 1)]]:
        turns = (window[3:, 1:] + window[3:, :-1]) * to_radians / (2 * sfreq)
        fixed = in_first_frame(np.ascontiguousarray(window[:3]), turns)
        mean = np.average(fixed, axis=1, weights=np.hanning(width + 2)[1:-1])
        errors.append(abs(np.linalg.norm(mean) / gravity - 1))
    return float(np.median(errors))


def agrees_with_gyroscope(imu: np.ndarray, sfreq: float) -> bool:
    """Tell whether three accelerations and three angular rates can be of one device."""
    return _mismatch(imu, sfreq) < _MOST_MISMATCH
