"""Gait events from an inertial sensor on the foot or shank."""

import mne
import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import find_peaks

from .._base.annotations import HEEL_STRIKE, TOE_OFF
from .._base.messages import Verbose
from .._utils.runs import find_runs
from .._utils.smoothing import low_pass
from ._events import EventDetector, Found, crossing, given_sides
from ._inputs import Channels, require_gravity, sensor_data

_JOLT = 0.2  # g: any step shakes the leg this much, and standing does not
_SWING = (0.12, 1.6)  # s
_LEAST_SWING = 0.2  # of the usual swing's angle
_SHORTEST_STRIDE = 0.5  # s


def _swing_rate(gyro: np.ndarray, moving: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the rotation about the leg's main axis, positive in the swing.

    After the stillest moment of a stance the heel rises, which turns foot and shank
    against the swing. That tells the sign however the sensor is worn.
    """
    if (~moving).sum() > 2 * sfreq:
        gyro = gyro - np.median(gyro[:, ~moving], axis=1, keepdims=True)
    rate = np.linalg.eigh(gyro[:, moving] @ gyro[:, moving].T)[1][:, -1] @ gyro
    slow = low_pass(rate, 5 / sfreq)
    fast = np.flatnonzero(np.abs(slow) > 0.4 * np.quantile(np.abs(slow[moving]), 0.9))
    effort = uniform_filter1d(np.abs(slow), max(round(0.2 * sfreq), 1))
    stills = find_peaks(-effort, distance=max(round(0.9 * sfreq), 1))[0]
    following = np.searchsorted(fast, stills)
    votes = np.sign(slow[fast[np.unique(following[following < len(fast)])]])
    return -rate if votes.sum() > 0 else rate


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


class LimbEvents(EventDetector):
    """Find heel strikes and toe-offs with an inertial sensor on each foot or shank.

    A swing is a forward rotation about the leg's main axis. The heel strikes when that
    rotation reverses, and the toe leaves at the fastest backward rotation before it. The
    sensor may be worn in any orientation, and give g or m/s^2, degrees or radians.

    ``transform`` gives a Raw with ``heel_strike/left``, ``toe_off/left`` and so on, in
    place of any that it had, and ``BAD_gap`` where a sensor is missing.

    Parameters
    ----------
    left, right : list of str | None
        Six channels, or patterns for them: three of the accelerometer, with gravity, then
        three of the gyroscope. One leg may be left out.
    verbose : bool | str | int | None
        MNE log level.

    Attributes
    ----------
    events_ : pandas.DataFrame
        Those of the fitted data: ``time`` in seconds from the first sample, ``event`` and
        ``side``. ``transform`` searches its own input afresh.

    Notes
    -----
    It does not tell walking from other vigorous leg movements, such as cycling.
    """

    def __init__(
        self,
        *,
        left: Channels | None = None,
        right: Channels | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.left = left
        self.right = right
        self.verbose = verbose

    def _sensors(self, raw: mne.io.BaseRaw) -> dict[str, np.ndarray]:
        sensors = {}
        for side, picks in given_sides(self.left, self.right, "LimbEvents"):
            needs = f"three accelerometer, then three gyroscope channels as {side}="
            names, sensors[side] = sensor_data(raw, picks, 6, "LimbEvents", needs)
            require_gravity(sensors[side][:3], names[:3])
        return sensors

    def _find(self, data: np.ndarray, sfreq: float) -> Found:
        size = np.linalg.norm(data[:3], axis=0)
        shaken = np.abs(size / np.median(size) - 1) > _JOLT
        jolted = maximum_filter1d(shaken, round(0.6 * sfreq) + 1)
        if not jolted.any() or not np.ptp(data[3:]):
            return {}
        rate = low_pass(_swing_rate(data[3:], jolted, sfreq), 15 / sfreq)
        strikes, lifts = [], []
        for start, stop in _swings(rate, jolted, sfreq):
            # A stiff leg may stall early in its swing, so look from the later part on.
            late = (
                start
                + np.flatnonzero(rate[start:stop] > 0.25 * rate[start:stop].max())[-1]
            )
            ended = np.flatnonzero(rate[late : stop + round(0.15 * sfreq)] <= 0)
            if stop < len(rate):
                strikes.append(
                    crossing(rate, late + ended[0] - 1) if len(ended) else stop
                )
            if (first := start - round(0.15 * sfreq)) >= 0:
                lifts.append(first + rate[first : start + 1].argmin())
        return {HEEL_STRIKE: np.array(strikes), TOE_OFF: np.array(lifts)}
