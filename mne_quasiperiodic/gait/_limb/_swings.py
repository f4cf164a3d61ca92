"""The swings of a leg, and the moments at which they begin and end."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import find_peaks

from ..._utils.runs import bridge, find_runs
from ..._utils.smoothing import low_pass
from .._events import crossing
from .._inputs import in_radians

LEG_SWING = np.radians(
    25
)  # a leg tips further than this in a step, and a trunk or head less
_JOLT = 0.2  # g: any step shakes the leg this much, and standing does not
_SWING = (0.12, 1.6)  # s
_LEAST_SWING = 0.2  # of the usual swing's angle
_SHORTEST_STRIDE = 0.5  # s
_LONGEST_STRIDE = 4.0  # s
_FEWEST_SWINGS = 3  # in a row, which is two strides
_SINUSOID = (
    0.88  # the share of a cycle's rotation in one sine wave, from which a leg pedals
)
_LONGEST_HOVER = 0.3  # s from the end of the swing to the impact
_IMPACT = 2.0  # times the jerk in the late swing
_ANGLE_RATE = 25.0  # Hz, enough to follow an angle
_ONSET = 0.25  # of the impact's largest jerk


def _swing_rate(
    gyro: np.ndarray, moving: np.ndarray, sfreq: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the rotation about the leg's main axis, positive in the swing, and that axis.

    After the stillest moment of a stance the heel rises, which turns foot and shank
    against the swing. That tells the sign however the sensor is worn.
    """
    bias = np.zeros(3)
    if (~moving).sum() > 2 * sfreq:
        bias = np.median(gyro[:, ~moving], axis=1)
    in_motion = gyro[:, moving] - bias[:, None]
    axis = np.linalg.eigh(in_motion @ in_motion.T)[1][:, -1]
    rate = axis @ gyro - axis @ bias
    slow = low_pass(rate, 5 / sfreq)
    fast = np.flatnonzero(np.abs(slow) > 0.4 * np.quantile(np.abs(slow[moving]), 0.9))
    effort = uniform_filter1d(np.abs(slow), max(round(0.2 * sfreq), 1))
    stills = find_peaks(-effort, distance=max(round(0.9 * sfreq), 1))[0]
    following = np.searchsorted(fast, stills)
    votes = np.sign(slow[fast[np.unique(following[following < len(fast)])]])
    sign = -1 if votes.sum() > 0 else 1
    return sign * rate, sign * axis


def _swings(rate: np.ndarray, jolted: np.ndarray, sfreq: float) -> np.ndarray:
    """Return start and stop of the forward rotations that are steps, (n_swings, 2)."""
    slow = low_pass(rate, 4 / sfreq)
    lobes = find_runs(slow > 0.05 * np.quantile(np.abs(slow[jolted]), 0.9))
    seconds = np.diff(lobes)[:, 0] / sfreq
    shaken = np.array([jolted[a:b].any() for a, b in lobes], bool)
    lobes = lobes[shaken & (seconds > _SWING[0]) & (seconds < _SWING[1])]
    if not len(lobes):
        return lobes
    angles = np.array([slow[a:b].sum() for a, b in lobes])
    ordered = np.sort(angles)
    usual = ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)]
    kept: list[int] = []
    for i in np.flatnonzero(angles > _LEAST_SWING * usual).tolist():
        if not kept or lobes[i, 1] - lobes[kept[-1], 1] > _SHORTEST_STRIDE * sfreq:
            kept.append(i)
        elif angles[i] > angles[kept[-1]]:
            kept[-1] = i
    return lobes[kept]


def _is_sinusoid(rate: np.ndarray, start: int, stop: int) -> bool:
    """Tell whether one cycle is a plain sine wave, without a stance."""
    cycle = rate[start:stop] - rate[start:stop].mean()
    wave = np.exp(2j * np.pi * np.arange(len(cycle)) / len(cycle))
    return bool(
        2 * np.abs(cycle @ wave) ** 2 / len(cycle) > _SINUSOID * (cycle @ cycle)
    )


def _in_walks(swings: np.ndarray, rate: np.ndarray, sfreq: float) -> np.ndarray:
    """Flag the swings that come in a row, and are no pedalling."""
    is_walking = np.ones(len(swings), bool)
    ends = swings[:, 1]
    is_stride = np.diff(ends) < _LONGEST_STRIDE * sfreq
    is_pedalled = np.zeros(len(is_stride))
    for i in np.flatnonzero(is_stride):
        is_pedalled[i] = _is_sinusoid(rate, ends[i], ends[i + 1])
    if len(is_stride):
        is_stride &= uniform_filter1d(is_pedalled, 5, mode="nearest") < 0.5
    for chain in np.split(np.arange(len(swings)), np.flatnonzero(~is_stride) + 1):
        is_all_there_is = (
            len(rate) < 2 * _LONGEST_STRIDE * sfreq and not is_pedalled.any()
        )
        is_walking[chain] = len(chain) >= _FEWEST_SWINGS or is_all_there_is
    return is_walking


@dataclass(frozen=True)
class Swings:
    """A leg's steps.

    Attributes
    ----------
    spans : ndarray of int, shape (n_swings, 2)
        The samples at which each forward rotation starts and stops.
    rate : ndarray, shape (n_times,)
        The rotation about the leg's main axis, positive in the swing.
    axis : ndarray, shape (3,)
        That axis, which points to the right.
    """

    spans: np.ndarray
    rate: np.ndarray
    axis: np.ndarray


def find_swings(imu: np.ndarray, sfreq: float) -> Swings:
    """Find the swings of walking or running in an inertial sensor's (6, n_times) samples."""
    size = np.sqrt(np.einsum("it,it->t", imu[:3], imu[:3]))
    is_shaken = np.abs(size / np.median(size) - 1) > _JOLT
    jolted = maximum_filter1d(is_shaken, round(0.6 * sfreq) + 1)
    if not jolted.any() or not np.ptp(imu[3:]):
        return Swings(np.empty((0, 2), int), np.zeros(len(size)), np.zeros(3))
    rate, axis = _swing_rate(imu[3:], jolted, sfreq)
    rate = low_pass(rate, 15 / sfreq)
    spans = _swings(rate, jolted, sfreq)
    return Swings(spans[_in_walks(spans, rate, sfreq)], rate, axis)


def swing_angle(imu: np.ndarray, sfreq: float) -> float:
    """Return how far a sensor usually tips in a step, in radians; NaN if it is never shaken."""
    imu = bridge(imu[:, :: max(int(sfreq / _ANGLE_RATE), 1)])
    sfreq /= max(int(sfreq / _ANGLE_RATE), 1)
    size = np.linalg.norm(imu[:3], axis=0)
    is_shaken = maximum_filter1d(
        np.abs(size / np.median(size) - 1) > _JOLT / 2, round(sfreq) | 1
    )
    if not is_shaken.any():
        return np.nan
    up = low_pass(imu[:3], 0.25 / sfreq)
    up /= np.linalg.norm(up, axis=0) + 1e-300
    tipping = (imu[3:] - up * np.sum(imu[3:] * up, axis=0)) * in_radians(imu[3:])
    angles = np.cumsum(tipping, axis=1) / sfreq
    angles -= low_pass(angles, 0.35 / sfreq)
    power = uniform_filter1d(np.sum(angles**2, axis=0), round(2 * sfreq))
    return float(2 * np.sqrt(2 * np.median(power[is_shaken])))  # from peak to peak


def _impact(acc: np.ndarray, reversal: float, reach: float, sfreq: float) -> float:
    """Return where the impact begins after the leg has stopped; without one, where it stopped."""
    before = round(0.15 * sfreq)
    first = int(reversal)
    if first < before:
        return reversal
    jerk = np.linalg.norm(
        np.diff(acc[:, first - before : first + round(reach) + 2]), axis=0
    )
    after = jerk[before:]
    if not len(after) or after.max() < _IMPACT * np.median(jerk[:before]):
        return reversal
    level = _ONSET * after.max()
    onset = int(np.argmax(after >= level))
    if onset == 0:
        return reversal
    return (
        first + 0.5 + crossing(after, onset - 1, level)
    )  # a difference lies between samples


def heel_strikes(swings: Swings, acc: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the samples at which the foot lands after each swing."""
    rate = swings.rate
    strikes = []
    for start, stop in swings.spans:
        if stop >= len(rate):
            continue
        # A stiff leg may stall early in its swing, so look from the later part on.
        late = (
            start + np.flatnonzero(rate[start:stop] > 0.25 * rate[start:stop].max())[-1]
        )
        ended = np.flatnonzero(rate[late : stop + round(0.15 * sfreq)] <= 0)
        reversal = crossing(rate, late + ended[0] - 1) if len(ended) else stop
        reach = min(_LONGEST_HOVER * sfreq, 0.6 * (stop - start))
        strikes.append(_impact(acc, reversal, reach, sfreq))
    return np.array(strikes)


def toe_offs(swings: Swings, sfreq: float) -> np.ndarray:
    """Return the samples of the fastest backward rotation before each swing."""
    lifts = []
    for start in swings.spans[:, 0]:
        first = start - round(0.15 * sfreq)
        if first >= 0:
            lifts.append(first + swings.rate[first : start + 1].argmin())
    return np.array(lifts)
