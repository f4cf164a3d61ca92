"""Which slopes may be artifacts: those that are both unexpected and abrupt."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from .._covariance import covariance_factor
from ._grid import Grid
from ._usual import FEWEST_POINTS, squared_distance

_ABRUPT = 0.25  # Hz: above this a haemodynamic response has almost no power
_SURPRISE = 10.0  # squared prediction error, in usual SDs, that is half suspect
_ABRUPT_POWER = 2.0  # times the usual power above _ABRUPT, for the same
_ABRUPT_SHARE = 0.02  # that power as a share of all the slope's, for the same
_ABRUPT_WINDOW = 1.5  # points: SD of the window for both
_SOFTENING = 0.5  # points: SD of the window that rounds the edges of a suspect span


def _rising(ratio: np.ndarray) -> np.ndarray:
    """Rise smoothly from 0 to 1, through one half at a ratio of 1."""
    return 1 - 1 / (1 + ratio * ratio * ratio)


def allow_for_steps(power: np.ndarray, stepping: np.ndarray) -> np.ndarray:
    """Scale a power (n_points,) down while stepping, if it is higher throughout."""
    if stepping.sum() < FEWEST_POINTS:
        return power
    rise = np.median(power[stepping]) / max(np.median(power), 1e-12)
    return np.where(stepping, power / max(rise, 1), power)


def abruptness(
    slopes: np.ndarray, measured: np.ndarray, stepping: np.ndarray, grid: Grid
) -> np.ndarray:
    """Tell from 0 to 1 how little each moment can be a haemodynamic response.

    The part of the scaled ``slopes`` (n_channels, n_points) above 0.25 Hz must be larger
    than usual. A very large response has such a part too, so it must also be large for
    the slope's size.
    """
    abrupt = slopes - grid.low_pass(slopes, _ABRUPT)
    factor = covariance_factor(abrupt[:, measured])
    if not np.isfinite(factor).all():
        return np.zeros(len(measured))
    power = allow_for_steps(squared_distance(abrupt, factor) / len(abrupt), stepping)
    powers = np.array([power, np.sum(abrupt**2, axis=0), np.sum(slopes**2, axis=0)])
    pieces = [gaussian_filter1d(powers[:, p], _ABRUPT_WINDOW) for p in grid.parts]
    power, part, whole = np.hstack(pieces)
    share = part / np.maximum(whole, 1e-12)
    return _rising(power / _ABRUPT_POWER) * _rising(share / _ABRUPT_SHARE)


def suspicion(surprise: np.ndarray, abrupt: np.ndarray) -> np.ndarray:
    """Join squared prediction errors and abruptness into a value from 0 to 1."""
    suspect = _rising(surprise / _SURPRISE) * abrupt
    return gaussian_filter1d(maximum_filter1d(suspect, 3), _SOFTENING)
