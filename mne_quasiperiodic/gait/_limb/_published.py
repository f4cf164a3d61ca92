"""The rule of Patashov 2021 for heel strikes at the ankle."""

import numpy as np

from ..._utils.runs import mask_from_runs
from ._swings import Swings

_EARLY_STANCE = 0.3  # s after the swing; later, the push-off has peaks of its own


def ankle_strikes(
    swings: Swings, other_leg: Swings | None, acc: np.ndarray, sfreq: float
) -> np.ndarray:
    """Return the minimum of the medio-lateral rate before the forward acceleration's peak.

    Both lie in the stance that follows a swing. As only one leg swings at a time, the search
    ends when the other leg's swing begins.
    """
    if not len(swings.spans):
        return np.empty(0)
    n_times = len(swings.rate)
    is_stance = ~mask_from_runs(swings.spans, n_times)
    up = np.median(acc[:, is_stance], axis=1)
    forward_acc = np.cross(up, swings.axis) @ acc
    other_starts = np.empty(0, int) if other_leg is None else other_leg.spans[:, 0]

    strikes = []
    for start in swings.spans[:, 1]:
        stop = min(start + round(_EARLY_STANCE * sfreq), n_times)
        later_starts = other_starts[other_starts > start]
        if len(later_starts):
            stop = min(stop, later_starts[0])
        if stop > start:
            peak = start + forward_acc[start:stop].argmax()
            strikes.append(start + swings.rate[start : peak + 1].argmin())
    return np.array(strikes)
