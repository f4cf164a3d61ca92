"""The direction of a walk, from the positions of the feet."""

from collections.abc import Sequence

import numpy as np

from ..._utils.runs import bridge
from ..._utils.smoothing import low_pass
from ._path import CUTOFF, is_overground

_BODY_BELOW = 0.35  # Hz: slower than the strides
_UNDER_WAY = 0.25  # of the usual speed


def foot_velocity(position: np.ndarray, sfreq: float) -> np.ndarray:
    """Return a foot's smooth velocity per sample, shape (n_axes, n_times), through its gaps."""
    return low_pass(np.gradient(bridge(position), axis=1), CUTOFF / sfreq)


def walks_overground(position: np.ndarray, sfreq: float) -> bool:
    """Tell from a foot's floor coordinates whether it is on the ground, not on a belt."""
    velocity = low_pass(foot_velocity(position, sfreq), CUTOFF / 3 / sfreq)
    is_seen = np.isfinite(position).all(axis=0)
    return is_overground(np.linalg.norm(velocity[:, is_seen], axis=0), sfreq)


def heading_rate(feet: Sequence[np.ndarray], sfreq: float) -> np.ndarray:
    """Return how fast the walk changes its direction, in rad/s, from the feet's floor paths."""
    velocity = np.zeros(feet[0].shape[1], complex)
    for position in feet:
        own = low_pass(foot_velocity(position, sfreq), _BODY_BELOW / sfreq)
        velocity += own[0] + 1j * own[1] if len(own) > 1 else own[0]
    speed = np.abs(velocity)
    is_seen = np.isfinite(np.concatenate(feet)).all(axis=0)
    samples = np.flatnonzero(is_seen & (speed > _UNDER_WAY * np.quantile(speed, 0.95)))
    if len(samples) < 2:
        return np.zeros(len(speed))
    heading = np.unwrap(np.angle(velocity[samples]))
    return np.gradient(np.interp(np.arange(len(speed)), samples, heading)) * sfreq
