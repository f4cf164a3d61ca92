"""Telling strides from pauses, missed heel strikes and doubled ones."""

import numpy as np
import pandas as pd

_NEIGHBOURS = 11
_LIMITS = (
    0.6,
    1.6,
)  # of the neighbours' median: halfway to a doubled or a missed strike


def plausible(durations: np.ndarray, longest: float) -> np.ndarray:
    """Flag the successive intervals, in seconds, that are like their neighbours."""
    possible = pd.Series(durations, dtype=float).where(durations <= longest)
    ratio = (
        possible / possible.rolling(_NEIGHBOURS, min_periods=1, center=True).median()
    )
    return ratio.between(*_LIMITS).to_numpy()


def only_between(times: np.ndarray, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """Return the one event inside each interval; NaN if there is none, or several."""
    first = np.searchsorted(times, start, "right")
    last = np.searchsorted(times, stop)
    return np.where(last - first == 1, np.r_[times, np.nan][first], np.nan)
