"""Telling strides from pauses, missed heel strikes and doubled ones."""

import numpy as np
import pandas as pd

_NEIGHBOURS = 11  # intervals whose median the middle one is compared with
# Times that median. A doubled strike gives about 0.5, and a missed one about 2.
_RATIO_LIMITS = (0.6, 1.6)


def plausible(durations: np.ndarray, longest: float) -> np.ndarray:
    """Flag the successive intervals, in seconds, that are like their neighbours."""
    possible = pd.Series(durations, dtype=float).where(durations <= longest)
    typical = possible.rolling(_NEIGHBOURS, min_periods=1, center=True).median()
    ratio = possible / typical
    return ratio.between(*_RATIO_LIMITS).to_numpy()


def only_between(times: np.ndarray, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """Return the one event inside each interval; NaN if there is none, or several."""
    first = np.searchsorted(times, start, "right")
    n_inside = np.searchsorted(times, stop) - first
    padded = np.append(times, np.nan)  # for the intervals after the last event
    return np.where(n_inside == 1, padded[first], np.nan)
