"""Gait events from the forward position of the feet."""

import mne
import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.stats import skew

from .._base.annotations import HEEL_STRIKE, TOE_OFF
from .._base.messages import Verbose
from .._utils.smoothing import low_pass
from ..signal._ccfa import ccfa_trend
from ..signal._period import find_period
from ..signal._sdet import sdet
from ._events import EventDetector, Found, crossing, given_sides
from ._inputs import sensor_data

_CUTOFF = 8.0  # Hz
_STRIDES = (0.4, 5.0)  # s
_LEAST_SKEW = 0.2  # of the speed: a swing is faster than a stance, and sway is not
_LEAST_SPEED = 0.1  # of the fastest swings
_LANDED = 0.45  # of the stance speed


def _is_overground(speed: np.ndarray, sfreq: float) -> bool:
    """Tell whether the foot stands still for much of each stride; on a belt it never does."""
    nearby = maximum_filter1d(np.abs(speed), round(sfreq) | 1)
    walking = nearby > 0.4 * np.quantile(nearby, 0.98)
    return bool(
        walking.any() and np.mean(np.abs(speed[walking]) < 0.1 * nearby[walking]) > 0.3
    )


def body_relative(
    x: np.ndarray, sfreq: float
) -> tuple[np.ndarray, np.ndarray, float] | None:
    """Return how far a foot is ahead of the body, its speed, and the stride in samples.

    The body is where the foot is on average. Overground, each move of the foot is forward,
    so the way back counts like the way there. On a belt, forward is where the foot moves
    fastest. None means that there is no walking.
    """
    speed = np.gradient(low_pass(x, _CUTOFF / sfreq))
    slow = low_pass(speed, _CUTOFF / 3 / sfreq)
    speed *= np.sign(slow) if _is_overground(slow, sfreq) else np.sign(np.sum(slow**3))
    if skew(low_pass(speed, _CUTOFF / 3 / sfreq)) < _LEAST_SKEW:
        return None
    period = find_period(low_pass(speed, _CUTOFF / 2 / sfreq), sfreq)
    if period is None or not _STRIDES[0] < period / sfreq < _STRIDES[1]:
        return None
    path = np.cumsum(speed) - speed / 2
    return path - ccfa_trend(path, round(2 * period), 1, "local"), speed, period


class MarkerEvents(EventDetector):
    """Find heel strikes and toe-offs in the forward position of each foot.

    SDET finds where the foot is farthest ahead of the body and farthest behind. The heel
    strikes just after the first, when the foot has nearly half its stance speed; the toe
    leaves at the second. It works on a treadmill and overground, in either direction
    along the axis, and in any unit.

    ``transform`` gives a Raw with ``heel_strike/left``, ``toe_off/left`` and so on, in
    place of any that it had, and ``BAD_gap`` where a marker is missing.

    Parameters
    ----------
    left, right : str | None
        The channel of a heel or foot marker along the walking direction. One may be left
        out. A heel marker gives toe-offs that are early, because the heel rises first.
    verbose : bool | str | int | None
        MNE log level.

    Attributes
    ----------
    events_ : pandas.DataFrame
        Those of the fitted data: ``time`` in seconds from the first sample, ``event`` and
        ``side``. ``transform`` searches its own input afresh.
    """

    def __init__(
        self,
        *,
        left: str | None = None,
        right: str | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.left = left
        self.right = right
        self.verbose = verbose

    def _sensors(self, raw: mne.io.BaseRaw) -> dict[str, np.ndarray]:
        return {
            side: sensor_data(raw, picks, 1, "MarkerEvents", f"one channel as {side}=")[
                1
            ]
            for side, picks in given_sides(self.left, self.right, "MarkerEvents")
        }

    def _find(self, data: np.ndarray, sfreq: float) -> Found:
        if (walk := body_relative(data[0], sfreq)) is None:
            return {}
        ahead, own_speed, period = walk
        speed = np.gradient(ahead)
        fronts, lifts = (
            sdet(ahead, sfreq, kind=k, period=period / sfreq) for k in ("max", "min")
        )
        strikes = []
        for index in fronts:
            after = speed[index - 1 : index + round(0.4 * period)]
            level = _LANDED * np.quantile(after, 0.25)
            landed = np.flatnonzero(after[1 : round(0.12 * period) + 2] <= level)
            strikes.append(
                index - 1 + crossing(after, landed[0], level) if len(landed) else index
            )
        # An event borders a swing; the ends of a pause or of the recording can mimic one.
        reach = round(0.25 * period)
        fastest = maximum_filter1d(own_speed, reach)
        before = fastest[np.maximum(fronts - reach // 2, 0)]
        after = fastest[np.minimum(lifts + reach // 2, len(speed) - 1)]
        least = _LEAST_SPEED * np.quantile(own_speed, 0.98)
        slowed = own_speed[fronts] < 0.6 * before
        return {
            HEEL_STRIKE: np.array(strikes)[(before > least) & slowed],
            TOE_OFF: lifts[(after > least) & (own_speed[lifts] < 0.6 * after)],
        }
