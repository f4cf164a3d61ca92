"""The direction of a walk, from the positions of the feet."""

from collections.abc import Sequence

import numpy as np

from ..._utils.runs import bridge
from ..._utils.smoothing import low_pass
from .._vectors import is_complete
from ._path import POSITION_CUTOFF, SWING_CUTOFF, is_overground

_BODY_CUTOFF = 0.35  # Hz; slower than the strides, so it leaves the body's velocity
_WALKING_QUANTILE = 0.95  # of the body's speed, which is taken as that of walking
_MIN_SPEED_SHARE = 0.25  # of the walking speed; a slower body has no clear heading


def foot_velocity(position: np.ndarray, sfreq: float) -> np.ndarray:
    """Return a foot's smooth velocity per sample, shape (n_axes, n_times), through its gaps."""
    return low_pass(np.gradient(bridge(position), axis=1), POSITION_CUTOFF / sfreq)


def walks_overground(position: np.ndarray, sfreq: float) -> bool:
    """Tell from a foot's floor coordinates whether it is on the ground, not on a belt."""
    velocity = low_pass(foot_velocity(position, sfreq), SWING_CUTOFF / sfreq)
    speed = np.linalg.norm(velocity[:, is_complete(position)], axis=0)
    return is_overground(speed, sfreq)


def heading_rate(feet: Sequence[np.ndarray], sfreq: float) -> np.ndarray:
    """Return how fast the walk changes its direction, in rad/s, from the feet's floor paths."""
    n_times = feet[0].shape[1]
    velocity = np.zeros(n_times, complex)  # its angle is the heading
    for position in feet:
        slow_velocity = low_pass(foot_velocity(position, sfreq), _BODY_CUTOFF / sfreq)
        velocity.real += slow_velocity[0]
        if len(slow_velocity) > 1:
            velocity.imag += slow_velocity[1]

    speed = np.abs(velocity)
    is_under_way = speed > _MIN_SPEED_SHARE * np.quantile(speed, _WALKING_QUANTILE)
    samples = np.flatnonzero(is_under_way & is_complete(np.concatenate(feet)))
    if len(samples) < 2:
        return np.zeros(n_times)
    known_heading = np.unwrap(np.angle(velocity[samples]))
    heading = np.interp(np.arange(n_times), samples, known_heading)
    return np.gradient(heading) * sfreq
