"""Which slopes may be artifacts: those that are both unexpected and abrupt."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from .._covariance import covariance_factor
from ._grid import Grid
from ._usual import FEWEST_POINTS, squared_distance

_ABRUPT_CUTOFF = 0.25  # Hz: above this a haemodynamic response has almost no power
_ABRUPT_WINDOW = 1.5  # points: SD of the window over which that power is averaged

# Suspicion fades in as a measure rises. At each of these values, it reaches one half.
_SURPRISE = 10.0  # the squared prediction error, in usual SDs
_ABRUPT_POWER = 2.0  # the abrupt part's power, as a multiple of the usual one
_ABRUPT_SHARE = 0.02  # the abrupt part's power, as a share of all the slope's

_WIDENING = 3  # points: a suspect point makes its two neighbours suspect too
_SOFTENING = 0.5  # points: SD of the window that rounds the edges of a suspect span
_TINY = 1e-12  # prevents a division by zero


def _fade_in(ratio: np.ndarray) -> np.ndarray:
    """Rise smoothly from 0 to 1, through one half at a ratio of 1."""
    return 1 - 1 / (1 + ratio * ratio * ratio)


def _smooth(power: np.ndarray, grid: Grid) -> np.ndarray:
    """Average a power (n_points,) over a few points, within each stretch."""
    pieces = [gaussian_filter1d(power[part], _ABRUPT_WINDOW) for part in grid.parts]
    return np.concatenate(pieces)


def allow_for_steps(power: np.ndarray, stepping: np.ndarray) -> np.ndarray:
    """Scale a power (n_points,) down while stepping, if it is higher throughout."""
    if stepping.sum() < FEWEST_POINTS:
        return power
    rise = np.median(power[stepping]) / max(np.median(power), _TINY)
    return np.where(stepping, power / max(rise, 1), power)


def abruptness(
    slopes: np.ndarray, measured: np.ndarray, stepping: np.ndarray, grid: Grid
) -> np.ndarray:
    """Tell from 0 to 1 how little each moment can be a haemodynamic response.

    The part of the scaled ``slopes`` (n_channels, n_points) above 0.25 Hz must be larger
    than usual. A very large response has such a part too, so it must also be large for
    the slope's size.
    """
    abrupt = slopes - grid.low_pass(slopes, _ABRUPT_CUTOFF)
    factor = covariance_factor(abrupt[:, measured])
    if not np.isfinite(factor).all():
        return np.zeros(len(measured))
    relative_power = squared_distance(abrupt, factor) / len(abrupt)
    relative_power = allow_for_steps(relative_power, stepping)
    largeness = _fade_in(_smooth(relative_power, grid) / _ABRUPT_POWER)

    abrupt_power = _smooth(np.sum(abrupt**2, axis=0), grid)
    slope_power = _smooth(np.sum(slopes**2, axis=0), grid)
    share = abrupt_power / np.maximum(slope_power, _TINY)
    return largeness * _fade_in(share / _ABRUPT_SHARE)


def suspicion(surprise: np.ndarray, abrupt: np.ndarray) -> np.ndarray:
    """Join squared prediction errors and abruptness into a value from 0 to 1."""
    suspect = _fade_in(surprise / _SURPRISE) * abrupt
    return gaussian_filter1d(maximum_filter1d(suspect, _WIDENING), _SOFTENING)
