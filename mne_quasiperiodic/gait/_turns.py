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
from ._inputs import bridged_segments, in_radians

_TURNING = np.radians(
    15
)  # a second; the mean over a stride of straight walking stays under it
_EDGE = 0.25  # of a turn's fastest rate, where it begins and ends
_LEAST_ANGLE = np.radians(45)
_FASTEST_GYROSCOPE = 5000.0  # degrees a second; beyond that the numbers are raw counts
_HESITATION = 0.5  # s: two turns to one side that are closer than this are one
_NEAR_A_STEP = 0.75  # s
_USUAL_STRIDE = 1.1  # s


def no_turns() -> pd.DataFrame:
    """Return a table of turns without rows."""
    return pd.DataFrame({key: np.empty(0) for key in ("onset", "duration", "angle")})


def yaw_rate(raw: mne.io.BaseRaw, imu: np.ndarray) -> np.ndarray:
    """Return an inertial sensor's rotation about the vertical in rad/s, positive to the left."""
    sfreq = raw.info["sfreq"]
    rate = np.zeros(raw.n_times)
    if np.nanmax(np.abs(imu[3:])) > _FASTEST_GYROSCOPE:
        warn(
            "The angular rates are neither in radians nor in degrees, so no turns are found."
        )
        return rate
    for first, stretch in bridged_segments(raw, imu):
        up = low_pass(stretch[:3], 0.25 / sfreq)
        size = np.sqrt(np.einsum("it,it->t", up, up)) + 1e-300
        about_up = np.einsum("it,it->t", stretch[3:], up) / size
        rate[first : first + len(size)] = about_up * in_radians(stretch[3:])
    return rate


def _spans(rate: np.ndarray, sfreq: float) -> list[tuple[int, int]]:
    """Return where a rate is clearly above zero, without its slow beginning and end."""
    runs: list[list[int]] = []
    for start, stop in find_runs(rate > _TURNING).tolist():
        if runs and start - runs[-1][1] < _HESITATION * sfreq:
            runs[-1][1] = stop
        else:
            runs.append([start, stop])
    spans = []
    for start, stop in runs:
        fast = np.flatnonzero(rate[start:stop] >= _EDGE * rate[start:stop].max())
        if rate[start:stop].sum() / sfreq >= _LEAST_ANGLE:
            spans.append((start + fast[0], start + fast[-1] + 1))
    return spans


@fill_doc
def find_turns(
    rates: Sequence[np.ndarray], sfreq: float, strikes: np.ndarray, per_stride: int
) -> pd.DataFrame:
    """List the turns of at least 45 degrees that are made with steps.

    Parameters
    ----------
    rates : list of ndarray, each of shape (n_times,)
        The yaw rate in rad/s of the trunk, or of each leg.
    %(sfreq)s
    strikes : ndarray
        The heel strikes in seconds, in order.
    per_stride : int
        How many of them a stride has.

    Returns
    -------
    turns : pandas.DataFrame
        ``onset`` and ``duration`` in seconds, and ``angle`` in radians, positive to the left.
    """
    if not len(strikes):
        return no_turns()
    strides = strikes[per_stride:] - strikes[:-per_stride]
    stride = (
        min(np.median(strides), 3 * _USUAL_STRIDE) if len(strides) else _USUAL_STRIDE
    )
    # The pelvis and the legs swing about the vertical, which cancels over a stride.
    rate = uniform_filter1d(np.mean(rates, axis=0), max(round(stride * sfreq), 1))
    rows = []
    for sign in (1, -1):
        for start, stop in _spans(sign * rate, sfreq):
            around = np.searchsorted(
                strikes, [start / sfreq - _NEAR_A_STEP, stop / sfreq + _NEAR_A_STEP]
            )
            reach = round(
                stride * sfreq / 4
            )  # the smoothing spreads the angle that far
            angle = rate[max(start - reach, 0) : stop + reach].sum() / sfreq
            if around[1] > around[0]:
                rows.append((start / sfreq, (stop - start) / sfreq, angle))
    return pd.DataFrame(sorted(rows), columns=no_turns().columns, dtype=float)
