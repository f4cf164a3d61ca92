"""The trunk's acceleration, split into gravity and the body's own motion."""

from dataclasses import dataclass

import numpy as np

from ..._utils.smoothing import low_pass
from .._vectors import GRAVITY_CUTOFF, TINY, dot_per_sample, norm_per_sample

STEP_BAND = (0.8, 3.0)  # Hz, the step rates from a slow walk to a run
_MAX_PAUSE = 3.0  # s; a longer time without a step ends a walk


@dataclass(frozen=True)
class Motion:
    """A sensor's acceleration in g, split by the direction of gravity.

    Attributes
    ----------
    up : ndarray, shape (3, n_times)
        The unit vector that points up, in the sensor's axes.
    acc : ndarray, shape (3, n_times)
        The acceleration without gravity.
    vertical : ndarray, shape (n_times,)
        Its upward part.
    sfreq : float
        The sampling rate in hertz.
    """

    up: np.ndarray
    acc: np.ndarray
    vertical: np.ndarray
    sfreq: float


def split_gravity(acc: np.ndarray, sfreq: float) -> Motion:
    """Split accelerations of shape (3, n_times), in any unit and orientation."""
    gravity = low_pass(acc, GRAVITY_CUTOFF / sfreq)
    gravity_length = norm_per_sample(gravity) + TINY
    body_acc = acc - gravity
    body_acc /= np.median(gravity_length)
    up = np.divide(gravity, gravity_length, out=gravity)  # in place, to save memory
    return Motion(up, body_acc, dot_per_sample(body_acc, up), sfreq)


def in_step_band(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Band-pass a signal to the rates at which people step."""
    l_freq, h_freq = STEP_BAND
    band = low_pass(x, h_freq / sfreq)
    band -= low_pass(band, l_freq / sfreq)
    return band


def split_into_walks(
    times: np.ndarray, among: np.ndarray | None = None
) -> list[np.ndarray]:
    """Return the indices of each walk's steps, whose times are in seconds.

    If the mask ``among`` is given, only the steps that it flags take part.
    """
    indices = np.arange(len(times)) if among is None else np.flatnonzero(among)
    if not len(indices):
        return []
    is_pause = np.diff(times[indices]) > _MAX_PAUSE
    return np.split(indices, np.flatnonzero(is_pause) + 1)
