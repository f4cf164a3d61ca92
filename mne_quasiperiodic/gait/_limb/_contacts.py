"""The moments at which a swinging foot has left the ground, and lands again."""

import numpy as np

from .._events import crossing
from ._swings import Swings

_SWING_MARGIN = 0.15  # s beside a swing, searched for its toe-off and for its reversal
# Share of a swing's fastest rate. The reversal follows the last sample that is faster.
_LATE_SWING_SHARE = 0.25

# The impact is searched for within both of these limits after the reversal.
_MAX_HOVER = 0.3  # s
_MAX_HOVER_SHARE = 0.6  # of the swing's duration
_JERK_BASELINE = 0.15  # s before the reversal, which give the jerk of the late swing
_MIN_IMPACT_RATIO = 2.0  # times that jerk, which an impact must reach
_ONSET_SHARE = 0.25  # of the impact's largest jerk, at which it begins


def _reversal(rate: np.ndarray, start: int, stop: int, sfreq: float) -> float:
    """Return the fractional sample at which a swing's rotation changes its sign."""
    # A stiff leg may stall early in its swing, so the search begins in the later part.
    swing = rate[start:stop]
    last_fast = start + np.flatnonzero(swing > _LATE_SWING_SHARE * swing.max())[-1]
    searched = rate[last_fast : stop + round(_SWING_MARGIN * sfreq)]
    backward = np.flatnonzero(searched <= 0)
    if not len(backward):
        return stop
    return crossing(rate, last_fast + backward[0] - 1)


def _impact_onset(
    acc: np.ndarray, reversal: float, max_delay: float, sfreq: float
) -> float:
    """Return the sample at which the impact begins; without an impact, the reversal's."""
    n_baseline = round(_JERK_BASELINE * sfreq)
    first = int(reversal)
    if first < n_baseline:
        return reversal
    searched = acc[:, first - n_baseline : first + round(max_delay) + 2]
    jerk = np.linalg.norm(np.diff(searched), axis=0)
    before = jerk[:n_baseline]
    after = jerk[n_baseline:]
    if not len(after) or after.max() < _MIN_IMPACT_RATIO * np.median(before):
        return reversal

    level = _ONSET_SHARE * after.max()
    onset = int(np.argmax(after >= level))
    if onset == 0:
        return reversal
    # Each difference lies half a sample after the first of its two samples.
    return first + 0.5 + crossing(after, onset - 1, level)


def heel_strikes(swings: Swings, acc: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the samples at which the foot lands after each swing."""
    strikes = []
    for start, stop in swings.spans:
        if stop >= len(swings.rate):  # the recording ends within this swing
            continue
        reversal = _reversal(swings.rate, start, stop, sfreq)
        max_delay = min(_MAX_HOVER * sfreq, _MAX_HOVER_SHARE * (stop - start))
        strikes.append(_impact_onset(acc, reversal, max_delay, sfreq))
    return np.array(strikes)


def toe_offs(swings: Swings, sfreq: float) -> np.ndarray:
    """Return the samples of the fastest backward rotation before each swing."""
    samples = []
    for start in swings.spans[:, 0]:
        first = start - round(_SWING_MARGIN * sfreq)
        if first >= 0:
            samples.append(first + swings.rate[first : start + 1].argmin())
    return np.array(samples)
