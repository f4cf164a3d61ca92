"""Turns, from the rate at which a body changes its heading."""

from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from .._base.messages import warn
from .._utils.docs import fill_doc
from .._utils.runs import find_runs
from .._utils.smoothing import low_pass
from ._inputs import bridged_segments, radians_factor
from ._vectors import GRAVITY_CUTOFF, TINY, dot_per_sample, norm_per_sample

# Radians a second. In straight walking, the mean rate over a stride stays under this.
_MIN_TURNING_RATE = np.radians(15)
_MIN_ANGLE = np.radians(45)  # a smaller change of heading is not a turn
_EDGE_SHARE = 0.25  # of a turn's fastest rate, at which the turn begins and ends
_MAX_HESITATION = 0.5  # s; two turns to one side with a shorter pause between are one
_STEP_REACH = 0.75  # s before or after a turn, within which there must be a heel strike
_DEFAULT_STRIDE = 1.1  # s, taken if there are too few heel strikes to measure it
_MAX_STRIDE = 3 * _DEFAULT_STRIDE  # s; the rate is never averaged over a longer time
_MAX_GYROSCOPE_RATE = 5000.0  # degrees a second; larger numbers are raw counts


def no_turns() -> pd.DataFrame:
    """Return a table of turns without rows."""
    return pd.DataFrame({key: np.empty(0) for key in ("onset", "duration", "angle")})


def yaw_rate(raw: mne.io.BaseRaw, imu: np.ndarray) -> np.ndarray:
    """Return an inertial sensor's rotation about the vertical in rad/s, positive to the left."""
    sfreq = raw.info["sfreq"]
    rate = np.zeros(raw.n_times)
    if np.nanmax(np.abs(imu[3:])) > _MAX_GYROSCOPE_RATE:
        warn(
            "The angular rates are neither in radians nor in degrees, so no turns are found. "
            "Scale the gyroscope's channels to one of those units."
        )
        return rate
    for first, stretch in bridged_segments(raw, imu):
        gravity = low_pass(stretch[:3], GRAVITY_CUTOFF / sfreq)
        gyro = stretch[3:]
        about_up = dot_per_sample(gyro, gravity) / (norm_per_sample(gravity) + TINY)
        rate[first : first + len(about_up)] = about_up * radians_factor(gyro)
    return rate


def _turning_spans(rate: np.ndarray, sfreq: float) -> list[tuple[int, int]]:
    """Return the start and stop sample of each turn in which the rate is positive."""
    runs: list[list[int]] = []
    for start, stop in find_runs(rate > _MIN_TURNING_RATE).tolist():
        if runs and start - runs[-1][1] < _MAX_HESITATION * sfreq:
            runs[-1][1] = stop
        else:
            runs.append([start, stop])

    spans = []
    for start, stop in runs:
        turn = rate[start:stop]
        if turn.sum() / sfreq >= _MIN_ANGLE:
            fast = np.flatnonzero(turn >= _EDGE_SHARE * turn.max())
            spans.append((start + fast[0], start + fast[-1] + 1))
    return spans


def _usual_stride(strikes: np.ndarray, strikes_per_stride: int) -> float:
    """Return the usual stride time in seconds."""
    strides = strikes[strikes_per_stride:] - strikes[:-strikes_per_stride]
    if not len(strides):
        return _DEFAULT_STRIDE
    return min(np.median(strides), _MAX_STRIDE)


def _has_step(strikes: np.ndarray, start: float, stop: float) -> bool:
    """Tell whether a heel strike lies in or near a span; all are in seconds."""
    first, last = np.searchsorted(strikes, [start - _STEP_REACH, stop + _STEP_REACH])
    return last > first


@fill_doc
def find_turns(
    rates: Sequence[np.ndarray],
    sfreq: float,
    strikes: np.ndarray,
    strikes_per_stride: int,
) -> pd.DataFrame:
    """List the turns of at least 45 degrees that are made with steps.

    Parameters
    ----------
    rates : list of ndarray, each of shape (n_times,)
        The yaw rate in rad/s of the trunk, or of each leg.
    %(sfreq)s
    strikes : ndarray
        The heel strikes in seconds, in order.
    strikes_per_stride : int
        One if the strikes are those of one leg, and two if they are of both.

    Returns
    -------
    turns : pandas.DataFrame
        ``onset`` and ``duration`` in seconds, and ``angle`` in radians, positive to the left.
    """
    if not len(strikes):
        return no_turns()
    stride_samples = _usual_stride(strikes, strikes_per_stride) * sfreq
    # The pelvis and the legs swing about the vertical, which cancels over a stride.
    rate = uniform_filter1d(np.mean(rates, axis=0), max(round(stride_samples), 1))
    # That average spreads a part of each turn's angle beyond its ends.
    spill = round(stride_samples / 4)

    rows = []
    for sign in (1, -1):
        for start, stop in _turning_spans(sign * rate, sfreq):
            if _has_step(strikes, start / sfreq, stop / sfreq):
                angle = rate[max(start - spill, 0) : stop + spill].sum() / sfreq
                rows.append((start / sfreq, (stop - start) / sfreq, angle))
    return pd.DataFrame(sorted(rows), columns=no_turns().columns, dtype=float)
