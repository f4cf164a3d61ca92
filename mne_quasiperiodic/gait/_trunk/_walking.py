"""Telling steps from the bounces of sitting down, cycling or a ride."""

from dataclasses import dataclass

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
from ._motion import STEP_BAND, Motion, in_step_band, split_into_walks
from ._rhythm import STEADY, Rhythm
from ._steps import JERK_SD, MAX_STEP_TIME

_MIN_STEPS = 6  # in a row, which is two strides of each leg
_MIN_STEPS_IF_CUT = 4  # in a walk that the start or the end of the recording cuts off
_CONTEXT = 3.0  # s around a bounce, over which its measures are averaged
_VERY_STEADY = 0.65  # a steadiness that only walking and running reach
_EPSILON = 1e-30  # keeps divisors away from zero

# Posture.
_TILT_REACH = 0.75  # s before and after a bounce, between which the tilt is measured
_MAX_TILT = np.radians(40)  # the trunk tilts further only to sit, rise or bend
_MAX_LEAN = np.radians(45)  # from the posture of steady walking; beyond it, one lies

# Unsteady bounces. The coupling is a correlation; see _coupling.
_MAX_FRINGE = 4.0  # s of them beside steady ones are a walk's start, stop or turn
_MAX_SHORT_WALK = 25.0  # s
_MIN_COUPLING_SHORT = 0.22  # the mean coupling that a short unsteady walk needs
_MIN_COUPLING_LONG = 0.45  # the one that a longer walk needs
_MAX_VIBRATION = 1.8  # shaking above the step band over that below; more is a vehicle's
# Times the calmest shaking nearby. A walk stands out so far, while a vehicle's shaking
# hardly lets up.
_MIN_CONTRAST = 2.0

# The ends of a walk.
_HEAVE_CUTOFF = 0.45  # Hz; slower vertical acceleration is heave
_HEAVE_WINDOW = 0.6  # s around a bounce, in which the largest heave is taken
_MAX_HEAVE_SHARE = 0.3  # of the bounce; with more heave, the body rises or sinks
_IMPACT_REACH = 0.15  # s, half the window in which a step's impact is looked for
_MIN_IMPACT_SHARE = 0.5  # of the median impact nearby; a firm step has at least that
_NEARBY_STEPS = 31  # from which that median is taken


@dataclass(frozen=True)
class _Evidence:
    """What speaks for and against each bounce being a step; bounces are on the last axis."""

    times: np.ndarray  # in seconds
    is_steady: np.ndarray
    coupling: np.ndarray
    is_riding: np.ndarray
    stands_out: np.ndarray


def _mean_around(x: np.ndarray, samples: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the mean of a signal around each of the samples."""
    return uniform_filter1d(x, round(_CONTEXT * sfreq))[samples]


def _coupling(motion: Motion, samples: np.ndarray) -> np.ndarray:
    """Correlate the horizontal acceleration with the vertical speed, around each sample.

    A walking body vaults over its leg, so it slows down as it rises. A seat does not do that.
    In a walk the result, of shape (3, n_samples), keeps pointing along the line of the walk.
    """
    sfreq = motion.sfreq
    vertical_speed = in_step_band(np.cumsum(motion.vertical), sfreq)
    covariances = []
    horizontal_power = np.zeros(len(samples))
    for acc, up in zip(motion.acc, motion.up, strict=True):
        horizontal = in_step_band(acc - motion.vertical * up, sfreq)
        covariances.append(_mean_around(horizontal * vertical_speed, samples, sfreq))
        horizontal_power += _mean_around(horizontal**2, samples, sfreq)
    vertical_power = _mean_around(vertical_speed**2, samples, sfreq)
    scale = np.sqrt(np.maximum(horizontal_power * vertical_power, _EPSILON))
    return np.array(covariances) / scale


def _vibration(motion: Motion, samples: np.ndarray) -> np.ndarray:
    """Return the vertical shaking above the step band, as a multiple of that below."""
    slow = low_pass(motion.vertical, STEP_BAND[1] / motion.sfreq)
    fast_power = _mean_around((motion.vertical - slow) ** 2, samples, motion.sfreq)
    slow_power = _mean_around(slow**2, samples, motion.sfreq)
    return np.sqrt(np.maximum(fast_power, 0) / np.maximum(slow_power, _EPSILON))


def _stands_out(motion: Motion, samples: np.ndarray) -> np.ndarray:
    """Flag the samples around which the body bounces much more than shortly before or after."""
    power = uniform_filter1d(motion.vertical**2, round(_CONTEXT * motion.sfreq))
    calmest = minimum_filter1d(power, round(_MAX_SHORT_WALK * motion.sfreq))
    return power[samples] > _MIN_CONTRAST**2 * calmest[samples]


def _tilt(motion: Motion, samples: np.ndarray) -> np.ndarray:
    """Return the angle in radians by which gravity turns around each sample."""
    reach = round(_TILT_REACH * motion.sfreq)
    last = len(motion.vertical) - 1
    before = motion.up[:, np.maximum(samples - reach, 0)]
    after = motion.up[:, np.minimum(samples + reach, last)]
    cosines = np.sum(before * after, axis=0)
    return np.arccos(np.clip(cosines, -1, 1))


def _lean(motion: Motion, samples: np.ndarray, is_steady: np.ndarray) -> np.ndarray:
    """Return each sample's angle in radians from the usual posture at the steady ones."""
    up = motion.up[:, samples]
    usual_up = np.median(up[:, is_steady], axis=1)
    cosines = usual_up @ up / (np.linalg.norm(usual_up) + _EPSILON)
    return np.arccos(np.clip(cosines, -1, 1))


def _heave(motion: Motion, samples: np.ndarray) -> np.ndarray:
    """Return the largest slow vertical acceleration in g around each sample."""
    slow = low_pass(motion.vertical, _HEAVE_CUTOFF / motion.sfreq)
    return maximum_filter1d(np.abs(slow), round(_HEAVE_WINDOW * motion.sfreq))[samples]


def _impacts(motion: Motion, samples: np.ndarray) -> np.ndarray:
    """Return the largest jerk in any direction, in a window centred just before each sample."""
    squared_jerk = np.zeros(len(motion.vertical))
    for acc in motion.acc:
        squared_jerk += gaussian_filter1d(acc, JERK_SD * motion.sfreq, order=1) ** 2
    reach = round(_IMPACT_REACH * motion.sfreq)
    centres = np.maximum(samples - reach // 2, 0)
    return np.sqrt(maximum_filter1d(squared_jerk, 2 * reach + 1)[centres])


def _moves_on_legs(evidence: _Evidence, indices: np.ndarray) -> bool:
    """Tell whether a run of unsteady bounces is coupled like a walk, and is not a ride."""
    is_short = np.ptp(evidence.times[indices]) <= _MAX_SHORT_WALK
    min_coupling = _MIN_COUPLING_SHORT if is_short else _MIN_COUPLING_LONG
    coupling = evidence.coupling[:, indices]
    is_coupled = np.linalg.norm(coupling, axis=0).mean() >= min_coupling
    keeps_direction = np.linalg.norm(coupling.mean(axis=1)) >= min_coupling
    mostly_stands_out = evidence.stands_out[indices].mean() > 0.5
    mostly_rides = evidence.is_riding[indices].mean() >= 0.5
    return is_coupled and (keeps_direction or mostly_stands_out) and not mostly_rides


def _are_rhythmic(evidence: _Evidence, walk: np.ndarray) -> np.ndarray:
    """Flag the bounces of a walk that are steady, or else move like a body on legs."""
    in_steady_run = long_runs(evidence.is_steady[walk], _MIN_STEPS)
    is_kept = in_steady_run.copy()
    for start, stop in find_runs(~in_steady_run):
        unsteady = walk[start:stop]
        duration = np.ptp(evidence.times[unsteady])
        is_fringe = in_steady_run.any() and duration <= _MAX_FRINGE
        is_kept[start:stop] = is_fringe or _moves_on_legs(evidence, unsteady)
    return is_kept


def _between_firm_ends(
    times: np.ndarray, is_firm: np.ndarray, recording_duration: float
) -> np.ndarray:
    """Flag a walk's steps from its first two firm ones in a row to its last two.

    An end that the recording cuts off stays as it is, because the walk may go on beyond it.
    If too few firm steps remain, none is flagged.
    """
    is_start_cut = times[0] < MAX_STEP_TIME
    is_end_cut = times[-1] > recording_duration - MAX_STEP_TIME
    is_firm_pair = is_firm[1:] & is_firm[:-1] & (np.diff(times) < MAX_STEP_TIME)
    pairs = np.flatnonzero(is_firm_pair)

    is_kept = np.zeros(len(times), bool)
    if not len(pairs):
        return is_kept
    start = 0 if is_start_cut else pairs[0]
    stop = len(times) if is_end_cut else pairs[-1] + 2
    min_steps = _MIN_STEPS_IF_CUT if is_start_cut or is_end_cut else _MIN_STEPS
    if np.count_nonzero(is_firm[start:stop]) >= min_steps:
        is_kept[start:stop] = True
    return is_kept


def are_steps(
    bounces: np.ndarray, sizes: np.ndarray, rhythm: Rhythm, motion: Motion
) -> np.ndarray:
    """Flag the bounces that belong to a walk or a run."""
    times = bounces / motion.sfreq
    steadiness = rhythm.steadiness[rhythm.nearest_windows(bounces)]
    coupling = _coupling(motion, bounces)
    is_weakly_coupled = np.linalg.norm(coupling, axis=0) < _MIN_COUPLING_LONG
    is_riding = is_weakly_coupled & (_vibration(motion, bounces) > _MAX_VIBRATION)
    is_certain = steadiness >= _VERY_STEADY
    is_steady = is_certain | ((steadiness >= STEADY) & ~is_riding)

    # Leave out changes of posture, and lying.
    is_upright = is_certain | (_tilt(motion, bounces) < _MAX_TILT)
    if is_steady.sum() >= _MIN_STEPS:
        is_upright &= is_steady | (_lean(motion, bounces, is_steady) < _MAX_LEAN)

    # Leave out cycling and rides.
    stands_out = _stands_out(motion, bounces)
    evidence = _Evidence(times, is_steady, coupling, is_riding, stands_out)
    is_step = np.zeros(len(bounces), bool)
    for walk in split_into_walks(times, is_upright):
        is_step[walk] = _are_rhythmic(evidence, walk)

    # Trim the faint bounces, and those of rising and sitting down, from each walk's ends.
    is_level = is_certain | (_heave(motion, bounces) < _MAX_HEAVE_SHARE * sizes)
    impacts = _impacts(motion, bounces)
    recording_duration = len(motion.vertical) / motion.sfreq
    for walk in split_into_walks(times, is_step):
        nearby = pd.Series(impacts[walk]).rolling(
            _NEARBY_STEPS, min_periods=1, center=True
        )
        has_impact = impacts[walk] >= _MIN_IMPACT_SHARE * nearby.median().to_numpy()
        is_firm = is_level[walk] & has_impact
        is_step[walk] = _between_firm_ends(times[walk], is_firm, recording_duration)
    return is_step
