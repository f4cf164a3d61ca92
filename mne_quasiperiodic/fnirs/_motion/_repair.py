"""Repairing motion in each pair by itself, and judging what the repair leaves."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..._base.messages import progress
from ..._utils.docs import fill_doc
from ..._utils.runs import dilate
from .._covariance import covariance_factor
from ._estimate import artifact_slopes
from ._grid import Grid
from ._suspicion import abruptness, allow_for_steps, suspicion
from ._usual import FEWEST_POINTS, Usual, apply_taps, learn_usual, squared_distance

HIGHEST_NEEDED = 0.35  # Hz: data that were low-passed below this show no abrupt part
_ARTIFACT = 9.0  # squared size of a removed slope, in usual errors, that is reported
_FAST_DAMPING = 25.0  # the same size, at which half of the fast part goes with it
_LEFT_OVER = 4.0  # SDs of the band's slope that a repaired span may still have
_LEFT_OVER_REACH = 3  # points to each side that such a slope spoils
_OVERWHELMED = 10.0  # times the usual variance of the slope: no signal is left in it
_OVERWHELMED_WINDOW = 15  # points: what eight seconds of shaking are smeared to
_OVERWHELMED_SHARE = 0.8  # of that window


class Damage(NamedTuple):
    """What the repair found; the masks have shape (n_pairs, n_times).

    Attributes
    ----------
    found : ndarray of bool
        Where an artifact was removed.
    lost : ndarray of bool
        The part of ``found`` that still cannot be trusted.
    checked : ndarray of bool, shape (n_pairs,)
        False for a pair that was left out, is too short, or is flat.
    """

    found: np.ndarray
    lost: np.ndarray
    checked: np.ndarray


class _Pair(NamedTuple):
    """One pair on the grid; the last axis of each array is the grid's."""

    slow: np.ndarray
    usual: Usual
    errors: np.ndarray
    surprise: np.ndarray
    abruptness: np.ndarray


def _examine(
    x: np.ndarray, measured: np.ndarray, stepping: np.ndarray, grid: Grid
) -> _Pair | None:
    """Learn what is usual for a pair, and measure how each moment departs from it."""
    if measured.sum() < FEWEST_POINTS:
        return None
    slow = grid.down(x)
    slopes = grid.slopes(slow)
    slopes -= np.median(slopes[:, measured], axis=1, keepdims=True)
    usual = learn_usual(slopes, measured)
    if usual is None:
        return None
    scaled = np.linalg.inv(usual.factor) @ slopes
    errors = np.hstack([apply_taps(usual.taps, scaled[:, p]) for p in grid.parts])
    surprise = allow_for_steps(np.sum(errors**2, axis=0), stepping)
    is_abrupt = abruptness(scaled, measured, stepping, grid)
    return _Pair(slow, usual, errors, surprise, is_abrupt)


def _left_over(
    repaired: np.ndarray, found: np.ndarray, grid: Grid, h_freq: float
) -> np.ndarray:
    """Flag the artifacts after whose repair the band still moves far more than usual."""
    slopes = grid.slopes(grid.low_pass(repaired, h_freq))
    sound = ~found
    if sound.sum() < FEWEST_POINTS:
        return found
    slopes -= slopes[:, sound].mean(axis=1, keepdims=True)
    limits = _LEFT_OVER * slopes[:, sound].std(axis=1, keepdims=True)
    steep = (np.abs(slopes) > limits).any(axis=0)
    return found & dilate(steep, _LEFT_OVER_REACH, _LEFT_OVER_REACH)


def _overwhelmed(
    artifact: np.ndarray, repaired: np.ndarray, found: np.ndarray, grid: Grid
) -> np.ndarray:
    """Flag artifacts so long and large that the repair has replaced the signal."""
    if (~found).sum() < FEWEST_POINTS:
        return found
    spread = covariance_factor(grid.slopes(repaired)[:, ~found])
    if not np.isfinite(spread).all():
        return found
    size = squared_distance(artifact, spread) / len(artifact)
    large = uniform_filter1d(size, 3) > _OVERWHELMED
    lasting = uniform_filter1d(large * 1.0, _OVERWHELMED_WINDOW) > _OVERWHELMED_SHARE
    reach = _OVERWHELMED_WINDOW // 2
    return found & dilate(lasting, reach, reach)


def _repair_pair(
    x: np.ndarray, pair: _Pair, grid: Grid, h_freq: float
) -> tuple[np.ndarray, np.ndarray]:
    """Repair (n_channels, n_times) in place; flag found and lost points of the grid."""
    scaled = np.zeros_like(pair.slow)
    for part in grid.parts:
        suspect = suspicion(pair.surprise[part], pair.abruptness[part])
        scaled[:, part] = artifact_slopes(
            pair.errors[:, part], pair.usual.taps, suspect
        )
    artifact = pair.usual.factor @ scaled
    shift = np.hstack([np.cumsum(artifact[:, part], axis=1) for part in grid.parts])
    repaired = pair.slow - shift

    # What is too fast for the grid is kept, except under an artifact. A point's slope
    # lies between it and the point before, so both are damped.
    size = np.sum(scaled**2, axis=0)
    following = np.concatenate([np.append(size[p][1:], 0) for p in grid.parts])
    nearby = np.maximum(size, following)
    x -= grid.up(pair.slow)
    x *= grid.up(1 / (1 + (nearby / _FAST_DAMPING) ** 2))
    x += grid.up(repaired)

    found = dilate(size > _ARTIFACT, 1, 1)
    if not found.any():
        return found, found
    lost = _left_over(repaired, found, grid, h_freq)
    lost = lost | _overwhelmed(artifact, repaired, found, grid)
    return found, lost


@fill_doc
def repair_motion(
    data: np.ndarray,
    *,
    missing: np.ndarray,
    stepping: np.ndarray,
    good: np.ndarray,
    segments: list[slice],
    sfreq: float,
    h_freq: float,
) -> Damage:
    """Remove spikes and baseline shifts in place.

    Parameters
    ----------
    data : ndarray, shape (n_pairs, n_channels, n_times)
        Finite haemoglobin, in any unit.
    missing : ndarray of bool, shape (n_pairs, n_times)
        The samples that were bridged.
    stepping : ndarray of bool, shape (n_times,)
        When the person steps. What is usual then is no artifact.
    good : ndarray of bool, shape (n_pairs,)
        The pairs to repair.
    segments : list of slice
        The unbroken stretches.
    %(sfreq)s
    h_freq : float
        The upper end of the analysis band in hertz.

    Returns
    -------
    damage : Damage
        Where artifacts were, and where they could not be repaired.
    """
    damage = Damage(np.zeros_like(missing), np.zeros_like(missing), np.zeros_like(good))
    if not segments:
        return damage
    grid = Grid(segments, data.shape[-1], sfreq)
    for index in progress(np.flatnonzero(good), "Repairing"):
        measured = ~missing[index, grid.samples]
        pair = _examine(data[index], measured, stepping[grid.samples], grid)
        if pair is None:
            continue
        found, lost = _repair_pair(data[index], pair, grid, h_freq)
        damage.found[index] = grid.up_mask(found)
        damage.lost[index] = grid.up_mask(lost)
        damage.checked[index] = True
    return damage
