"""The moments at which a foot's marker lands and leaves."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..._base.annotations import HEEL_STRIKE, TOE_OFF
from ...signal._sdet import sdet
from .._events import EventSamples, crossing
from ._path import TOP_SPEED_QUANTILE, FootPath

# Timing a heel strike after the foot's foremost point.
_STANCE_WINDOW = 0.4  # of a stride, in which the stance's backward speed is measured
_STANCE_QUANTILE = 0.25  # of the speeds in that window, which stands for it
_LANDED_SHARE = 0.45  # of the stance's speed, at which the foot has landed
_MAX_LANDING_DELAY = 0.12  # of a stride; if it takes longer, the foremost point is used

# An event borders a swing. The ends of a pause or of the recording can mimic one otherwise.
_SWING_WINDOW = 0.25  # of a stride beside the event, in which the swing's peak is taken
_MIN_SWING_SHARE = 0.1  # of the top speed, which that peak must exceed
_MAX_EVENT_SHARE = 0.6  # of that peak, which the speed at the event must stay under
_FILTER_EDGE = 0.06  # s; a laboratory's own smoothing can halt a marker at the very end


def _landing(relative_speed: np.ndarray, front: int, period: float) -> float:
    """Return the fractional sample at which a foot lands after its foremost point."""
    first = front - 1
    stance = relative_speed[first : front + round(_STANCE_WINDOW * period)]
    level = _LANDED_SHARE * np.quantile(stance, _STANCE_QUANTILE)
    max_delay = round(_MAX_LANDING_DELAY * period)
    delays = np.flatnonzero(stance[1 : max_delay + 2] <= level)
    if not len(delays):
        return front
    return first + crossing(stance, delays[0], level)


def find_contacts(foot: FootPath, sfreq: float) -> EventSamples:
    """Return the samples of a foot's heel strikes and toe-offs."""
    stride_time = foot.period / sfreq
    fronts = sdet(foot.ahead, sfreq, kind="max", period=stride_time)
    backs = sdet(foot.ahead, sfreq, kind="min", period=stride_time)
    relative_speed = np.gradient(foot.ahead)
    strikes = [_landing(relative_speed, front, foot.period) for front in fronts]

    n_times = len(foot.speed)
    width = round(_SWING_WINDOW * foot.period)
    peak_speed = maximum_filter1d(foot.speed, width)
    min_peak = _MIN_SWING_SHARE * np.quantile(foot.speed, TOP_SPEED_QUANTILE)

    def borders_swing(samples: np.ndarray, offset: int) -> np.ndarray:
        peaks = peak_speed[np.clip(samples + offset, 0, n_times - 1)]
        return (peaks > min_peak) & (foot.speed[samples] < _MAX_EVENT_SHARE * peaks)

    half_width = width // 2
    is_strike = borders_swing(fronts, -half_width)
    is_strike &= fronts < n_times - _FILTER_EDGE * sfreq
    is_toe_off = borders_swing(backs, half_width)
    return {HEEL_STRIKE: np.array(strikes)[is_strike], TOE_OFF: backs[is_toe_off]}
