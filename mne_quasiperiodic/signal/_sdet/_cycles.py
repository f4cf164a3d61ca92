"""Telling the peaks of real cycles from bumps, in a signal whose cycles have one length."""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

# How far to look to each side of a peak, in cycles.
_DROP_REACH = 0.75  # for the trough that its height is measured from
_MOTION_REACH = 0.9  # for whether the signal moves at all
_HIDDEN_REACH = 0.4  # for a gap or an end that hides that side

# Heights, as shares of the usual height.
_CLEAR = 0.3  # a cycle this high always counts
_FAINT = 0.06  # a lower one counts down to this, if its neighbours repeat it
_REPEATING = 0.75  # the likeness from which the neighbours count as repeating it
# The first or last step of a walk drops less on one side than on the other.
_END_STEP_LOW_SIDE = _CLEAR / 2
_END_STEP_HIGH_SIDE = 1.5 * _CLEAR

# The least motion on one side of a peak, as a share of that on the other.
_LEAST_MOTION = 0.15
_LEAST_HIDDEN_MOTION = 0.01  # if that side is partly hidden

_CLOSEST = 0.45  # cycles; two peaks that are closer belong to one top


def _side_ranges(
    x: np.ndarray, points: np.ndarray, width: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the lowest and highest value before and after points, each (2, n_points)."""
    if width % 2 == 0:
        width += 1
    padded = np.pad(x, width, mode="edge")
    centres = np.array([points - width // 2, points + width // 2]) + width
    lowest = minimum_filter1d(padded, width)[centres]
    highest = maximum_filter1d(padded, width)[centres]
    return lowest, highest


def _usual_height(heights: np.ndarray) -> float:
    """Return the median weighted by height, which many small bumps hardly lower."""
    ordered = np.sort(heights)
    return ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)]


def flag_real_cycles(
    points: np.ndarray,
    steady: np.ndarray,
    drifting: np.ndarray,
    likeness: np.ndarray,
    in_gap: np.ndarray,
    cycle: int,
) -> np.ndarray:
    """Flag the points that stand out to both sides, as far as each side can be seen.

    Parameters
    ----------
    points : ndarray of int, shape (n_points,)
        The candidate peaks.
    steady, drifting : ndarray, shape (n_times,)
        The signal without and with its drift.
    likeness : ndarray, shape (n_points,)
        How well the cycles around each point repeat.
    in_gap : ndarray of bool, shape (n_times,)
        The samples in long gaps.
    cycle : int
        Samples in each cycle.
    """
    gaps_and_ends = np.r_[1.0, in_gap[1:-1], 1.0]
    _, near_gap = _side_ranges(gaps_and_ends, points, round(_HIDDEN_REACH * cycle))
    is_hidden = near_gap > 0

    troughs, _ = _side_ranges(steady, points, round(_DROP_REACH * cycle))
    drops = steady[points] - troughs
    larger_drop = drops.max(axis=0)
    # The height is the smaller drop of the two sides, unless that side is hidden.
    height = np.where(is_hidden, larger_drop, drops).min(axis=0)
    usual = _usual_height(height)
    is_clear = height > _CLEAR * usual
    is_repeated = (likeness > _REPEATING) & (height > _FAINT * usual)
    is_end_step = height > _END_STEP_LOW_SIDE * usual
    is_end_step &= larger_drop > _END_STEP_HIGH_SIDE * usual
    is_high_enough = is_clear | is_repeated | is_end_step

    # Where a walk starts or ends, removing the drift leaves a bump with one still side.
    lowest, highest = _side_ranges(drifting, points, round(_MOTION_REACH * cycle))
    motion = highest - lowest
    least_share = np.where(is_hidden, _LEAST_HIDDEN_MOTION, _LEAST_MOTION)
    both_sides_move = (motion > least_share * motion.max(axis=0)).all(axis=0)
    both_sides_drop = (drops > 0).all(axis=0)
    return is_high_enough & both_sides_move & both_sides_drop


def merge_close_points(points: np.ndarray, x: np.ndarray, cycle: int) -> list[int]:
    """Keep the higher of two rising points that have reached the halves of one top."""
    kept: list[int] = []
    for point in points:
        if not kept or point - kept[-1] >= _CLOSEST * cycle:
            kept.append(point)
        elif x[point] > x[kept[-1]]:
            kept[-1] = point
    return kept
