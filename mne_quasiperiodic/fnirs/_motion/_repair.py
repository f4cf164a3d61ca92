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
from ._usual import (
    FEWEST_POINTS,
    SlopeModel,
    apply_taps,
    learn_slope_model,
    squared_distance,
)

HIGHEST_NEEDED = 0.35  # Hz: data that were low-passed below this show no abrupt part
_ARTIFACT = 9.0  # squared size of a removed slope, in usual errors, that is reported
_FAST_DAMPING = 25.0  # the same size, at which half of the fast part goes with it
_LEFT_OVER = 4.0  # SDs of the band's slope that a repaired span may still have
_LEFT_OVER_REACH = 3  # points to each side that such a slope spoils
_OVERWHELMED = 10.0  # times the usual variance of the slope: no signal is left in it
_SIZE_WINDOW = 3  # points over which an artifact's size is averaged for that test
_OVERWHELMED_WINDOW = 15  # points: what eight seconds of shaking are smeared to
_OVERWHELMED_SHARE = 0.8  # of that window, in which the artifact must be so large


class Damage(NamedTuple):
    """What the repair found; the masks have shape (n_pairs, n_times).

    Attributes
    ----------
    artifacts : ndarray of bool
        Where an artifact was removed.
    lost : ndarray of bool
        The part of ``artifacts`` that still cannot be trusted.
    checked : ndarray of bool, shape (n_pairs,)
        False for a pair that was left out, is too short, or is flat.
    """

    artifacts: np.ndarray
    lost: np.ndarray
    checked: np.ndarray


class _ExaminedPair(NamedTuple):
    """One pair on the grid; the last axis of each array is the grid's."""

    slow: np.ndarray  # the signals
    model: SlopeModel
    errors: np.ndarray  # of the model's predictions
    surprise: np.ndarray  # their squared size
    abruptness: np.ndarray  # from 0 to 1


def _examine(
    signals: np.ndarray, measured: np.ndarray, stepping: np.ndarray, grid: Grid
) -> _ExaminedPair | None:
    """Learn what is usual for a pair, and measure how each moment departs from it."""
    if measured.sum() < FEWEST_POINTS:
        return None
    slow = grid.downsample(signals)
    slopes = grid.slopes(slow)
    slopes -= np.median(slopes[:, measured], axis=1, keepdims=True)
    model = learn_slope_model(slopes, measured)
    if model is None:
        return None
    scaled = np.linalg.inv(model.factor) @ slopes
    errors = np.hstack([apply_taps(model.taps, scaled[:, part]) for part in grid.parts])
    return _ExaminedPair(
        slow=slow,
        model=model,
        errors=errors,
        surprise=allow_for_steps(np.sum(errors**2, axis=0), stepping),
        abruptness=abruptness(scaled, measured, stepping, grid),
    )


def _left_over(
    repaired: np.ndarray, in_artifact: np.ndarray, grid: Grid, h_freq: float
) -> np.ndarray:
    """Flag the artifacts after whose repair the band still moves far more than usual."""
    slopes = grid.slopes(grid.low_pass(repaired, h_freq))
    sound = ~in_artifact
    if sound.sum() < FEWEST_POINTS:
        return in_artifact
    slopes -= slopes[:, sound].mean(axis=1, keepdims=True)
    limits = _LEFT_OVER * slopes[:, sound].std(axis=1, keepdims=True)
    steep = (np.abs(slopes) > limits).any(axis=0)
    return in_artifact & dilate(steep, _LEFT_OVER_REACH, _LEFT_OVER_REACH)


def _overwhelmed(
    artifact: np.ndarray, repaired: np.ndarray, in_artifact: np.ndarray, grid: Grid
) -> np.ndarray:
    """Flag artifacts so long and large that the repair has replaced the signal."""
    if (~in_artifact).sum() < FEWEST_POINTS:
        return in_artifact
    spread = covariance_factor(grid.slopes(repaired)[:, ~in_artifact])
    if not np.isfinite(spread).all():
        return in_artifact
    size = squared_distance(artifact, spread) / len(artifact)
    is_large = uniform_filter1d(size, _SIZE_WINDOW) > _OVERWHELMED
    share_large = uniform_filter1d(is_large.astype(float), _OVERWHELMED_WINDOW)
    lasting = share_large > _OVERWHELMED_SHARE
    reach = _OVERWHELMED_WINDOW // 2
    return in_artifact & dilate(lasting, reach, reach)


def _fast_gain(artifact_size: np.ndarray, grid: Grid) -> np.ndarray:
    """Return the share to keep of what is too fast for the grid, shape (n_points,).

    All of it is kept, except under an artifact. A point's slope lies between it and the
    point before, so both are damped.
    """
    next_sizes = [np.append(artifact_size[part][1:], 0) for part in grid.parts]
    nearby_size = np.maximum(artifact_size, np.concatenate(next_sizes))
    return 1 / (1 + (nearby_size / _FAST_DAMPING) ** 2)


def _repair_pair(
    signals: np.ndarray, pair: _ExaminedPair, grid: Grid, h_freq: float
) -> tuple[np.ndarray, np.ndarray]:
    """Repair (n_channels, n_times) in place; flag the grid's artifacts and lost points."""
    scaled_artifact = np.zeros_like(pair.slow)
    for part in grid.parts:
        suspect = suspicion(pair.surprise[part], pair.abruptness[part])
        errors = pair.errors[:, part]
        scaled_artifact[:, part] = artifact_slopes(errors, pair.model.taps, suspect)
    artifact_size = np.sum(scaled_artifact**2, axis=0)
    artifact = pair.model.factor @ scaled_artifact
    shift = np.hstack([np.cumsum(artifact[:, part], axis=1) for part in grid.parts])
    repaired = pair.slow - shift

    # Take the slow part out, damp the fast one that is left, and put the repair in.
    signals -= grid.upsample(pair.slow)
    signals *= grid.upsample(_fast_gain(artifact_size, grid))
    signals += grid.upsample(repaired)

    in_artifact = dilate(artifact_size > _ARTIFACT, 1, 1)
    if not in_artifact.any():
        return in_artifact, np.zeros_like(in_artifact)
    left_over = _left_over(repaired, in_artifact, grid, h_freq)
    overwhelmed = _overwhelmed(artifact, repaired, in_artifact, grid)
    return in_artifact, left_over | overwhelmed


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
    damage = Damage(
        artifacts=np.zeros_like(missing),
        lost=np.zeros_like(missing),
        checked=np.zeros_like(good),
    )
    if not segments:
        return damage
    grid = Grid(segments, data.shape[-1], sfreq)
    for index in progress(np.flatnonzero(good), "Repairing"):
        measured = ~missing[index, grid.samples]
        pair = _examine(data[index], measured, stepping[grid.samples], grid)
        if pair is None:
            continue
        in_artifact, lost = _repair_pair(data[index], pair, grid, h_freq)
        damage.artifacts[index] = grid.upsample_mask(in_artifact)
        damage.lost[index] = grid.upsample_mask(lost)
        damage.checked[index] = True
    return damage
