"""Telling steps from the bounces of sitting down, cycling or a ride."""

import numpy as np
import pandas as pd
from scipy.ndimage import (
    gaussian_filter1d,
    maximum_filter1d,
    minimum_filter1d,
    uniform_filter1d,
)

from ..._utils.runs import find_runs, long_runs
from ..._utils.smoothing import low_pass
from ._rhythm import Rhythm
from ._steps import JERK_SD, STEADY, Motion

BREAK = 3.0  # s without a step end a walk
_LONGEST_STEP = 1.5  # s
_FEWEST_STEPS = 6  # in a row, which is two strides of each leg
_STEP_BAND = (0.8, 3.0)  # Hz
_CONTEXT = 3.0  # s over which a step's measures are taken
_MOST_TILT = np.radians(
    40
)  # within 1.5 s: the trunk leans further only to sit, rise or bend
_MOST_LEAN = np.radians(45)  # from the posture of steady walking: beyond it, one lies
_VERY_STEADY = 0.65  # which only legs achieve
_VIBRATING = 1.8  # times as much shaking above the step band as in it
_COUPLED = 0.22  # the mean coupling of a short, unsteady walk
_WELL_COUPLED = 0.45  # that of a long one
_STANDS_OUT = 2.0  # times the calmest shaking nearby, which in a vehicle hardly lets up
_SHORT = 25.0  # s
_FRINGE = 4.0  # s of unsteady steps beside steady ones: the start, the stop or a turn
_FAINT = 0.5  # of the usual impact of the steps nearby
_NEARBY = 31  # steps
_MOST_HEAVE = 0.3  # of a bounce: with more slow acceleration, the body rises or sinks


def in_step_band(x: np.ndarray, sfreq: float) -> np.ndarray:
    slow = low_pass(x, _STEP_BAND[1] / sfreq)
    slow -= low_pass(slow, _STEP_BAND[0] / sfreq)
    return slow


def _around(x: np.ndarray, samples: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the mean of a signal around some samples."""
    return uniform_filter1d(x, round(_CONTEXT * sfreq))[samples]


def _coupling(motion: Motion, samples: np.ndarray) -> np.ndarray:
    """Correlate the horizontal acceleration with the vertical speed, around some samples.

    A walking body vaults over its leg, so it slows down as it rises. A seat does not do that.
    The result, of shape (3, n_samples), points along the walk, and keeps doing so.
    """
    sfreq = motion.sfreq
    rising = in_step_band(np.cumsum(motion.upward), sfreq)
    covariances = []
    horizontal_power = np.zeros(len(samples))
    for moving, up in zip(motion.moving, motion.up, strict=True):
        horizontal = in_step_band(moving - motion.upward * up, sfreq)
        covariances.append(_around(horizontal * rising, samples, sfreq))
        horizontal_power += _around(horizontal**2, samples, sfreq)
    powers = horizontal_power * _around(rising**2, samples, sfreq)
    return np.array(covariances) / np.sqrt(np.maximum(powers, 1e-30))


def _vibration(motion: Motion, samples: np.ndarray) -> np.ndarray:
    """Return the vertical shaking above the step band, as a multiple of that below."""
    slow = low_pass(motion.upward, _STEP_BAND[1] / motion.sfreq)
    fast_power = _around((motion.upward - slow) ** 2, samples, motion.sfreq)
    slow_power = _around(slow**2, samples, motion.sfreq)
    return np.sqrt(np.maximum(fast_power, 0) / np.maximum(slow_power, 1e-30))


def _stands_out(motion: Motion, samples: np.ndarray) -> np.ndarray:
    """Flag the samples around which the body bounces much more than shortly before or after."""
    power = uniform_filter1d(motion.upward**2, round(_CONTEXT * motion.sfreq))
    calmest = minimum_filter1d(power, round(_SHORT * motion.sfreq))
    return power[samples] > _STANDS_OUT**2 * calmest[samples]


def _tilt(motion: Motion, samples: np.ndarray) -> np.ndarray:
    """Return the angle in radians by which gravity turns around some samples."""
    reach = round(0.75 * motion.sfreq)
    before = motion.up[:, np.maximum(samples - reach, 0)]
    after = motion.up[:, np.minimum(samples + reach, motion.up.shape[1] - 1)]
    return np.arccos(np.clip(np.sum(before * after, axis=0), -1, 1))


def _lean(motion: Motion, samples: np.ndarray, is_steady: np.ndarray) -> np.ndarray:
    """Return the angle in radians from the usual posture at the steady samples."""
    up = motion.up[:, samples]
    usual = np.median(up[:, is_steady], axis=1)
    return np.arccos(np.clip(usual @ up / (np.linalg.norm(usual) + 1e-30), -1, 1))


def _heave(motion: Motion, samples: np.ndarray) -> np.ndarray:
    """Return the largest slow vertical acceleration in g around some samples."""
    slow = low_pass(motion.upward, 0.45 / motion.sfreq)
    return maximum_filter1d(np.abs(slow), round(0.6 * motion.sfreq))[samples]


def _impacts(motion: Motion, samples: np.ndarray) -> np.ndarray:
    """Return the largest jerk in any direction just before some samples."""
    squared = np.zeros(len(motion.upward))
    for moving in motion.moving:
        squared += gaussian_filter1d(moving, JERK_SD * motion.sfreq, order=1) ** 2
    reach = round(0.15 * motion.sfreq)
    return np.sqrt(
        maximum_filter1d(squared, 2 * reach + 1)[np.maximum(samples - reach // 2, 0)]
    )


def chains(times: np.ndarray, among: np.ndarray | None = None) -> list[np.ndarray]:
    """Split the numbers of some steps, or of all, where they are more than a break apart."""
    numbers = np.arange(len(times)) if among is None else np.flatnonzero(among)
    if not len(numbers):
        return []
    return np.split(numbers, np.flatnonzero(np.diff(times[numbers]) > BREAK) + 1)


def _rhythmic(
    chain: np.ndarray,
    times: np.ndarray,
    is_steady: np.ndarray,
    coupling: np.ndarray,
    is_riding: np.ndarray,
    stands_out: np.ndarray,
) -> np.ndarray:
    """Flag the bounces of a chain that are steady, or else move like a body on legs."""
    is_anchor = long_runs(is_steady[chain], _FEWEST_STEPS)
    is_kept = is_anchor.copy()
    for start, stop in find_runs(~is_anchor):
        unsteady = chain[start:stop]
        duration = np.ptp(times[unsteady])
        is_fringe = is_anchor.any() and duration <= _FRINGE
        needed = _COUPLED if duration <= _SHORT else _WELL_COUPLED
        own = coupling[:, unsteady]
        is_coupled = np.linalg.norm(own, axis=0).mean() >= needed
        keeps_direction = np.linalg.norm(own.mean(axis=1)) >= needed
        is_coupled &= keeps_direction or stands_out[unsteady].mean() > 0.5
        is_coupled &= is_riding[unsteady].mean() < 0.5
        is_kept[start:stop] = is_fringe or is_coupled
    return is_kept


def _trimmed(times: np.ndarray, is_firm: np.ndarray, duration: float) -> np.ndarray:
    """Flag a chain's steps from its first two firm ones in a row to its last two.

    An end that the recording cuts off stays as it is, because the walk may go on beyond it.
    """
    is_kept = np.zeros(len(times), bool)
    starts_cut = times[0] < _LONGEST_STEP
    ends_cut = times[-1] > duration - _LONGEST_STEP
    pairs = np.flatnonzero(
        is_firm[1:] & is_firm[:-1] & (np.diff(times) < _LONGEST_STEP)
    )
    if len(pairs):
        is_kept[0 if starts_cut else pairs[0] : None if ends_cut else pairs[-1] + 2] = (
            True
        )
    needed = _FEWEST_STEPS - 2 if starts_cut or ends_cut else _FEWEST_STEPS
    return is_kept & (np.count_nonzero(is_kept & is_firm) >= needed)


def are_steps(
    bounces: np.ndarray, sizes: np.ndarray, rhythm: Rhythm, motion: Motion
) -> np.ndarray:
    """Flag the bounces that belong to a walk or a run."""
    times = bounces / motion.sfreq
    steadiness = rhythm.steadiness[rhythm.nearest(bounces)]
    coupling = _coupling(motion, bounces)
    is_riding = (np.linalg.norm(coupling, axis=0) < _WELL_COUPLED) & (
        _vibration(motion, bounces) > _VIBRATING
    )
    is_certain = steadiness >= _VERY_STEADY
    is_steady = is_certain | ((steadiness >= STEADY) & ~is_riding)
    is_upright = is_certain | (_tilt(motion, bounces) < _MOST_TILT)
    if is_steady.sum() >= _FEWEST_STEPS:
        is_upright &= is_steady | (_lean(motion, bounces, is_steady) < _MOST_LEAN)

    stands_out = _stands_out(motion, bounces)
    is_step = np.zeros(len(bounces), bool)
    for chain in chains(times, is_upright):
        is_step[chain] = _rhythmic(
            chain, times, is_steady, coupling, is_riding, stands_out
        )

    is_level = is_certain | (_heave(motion, bounces) < _MOST_HEAVE * sizes)
    impacts = _impacts(motion, bounces)
    duration = len(motion.upward) / motion.sfreq
    for chain in chains(times, is_step):
        nearby = pd.Series(impacts[chain]).rolling(_NEARBY, min_periods=1, center=True)
        is_firm = is_level[chain] & (
            impacts[chain] >= _FAINT * nearby.median().to_numpy()
        )
        is_step[chain] = _trimmed(times[chain], is_firm, duration)
    return is_step
