"""The rule of Patashov 2021 for heel strikes at the ankle."""

import numpy as np

from ..._utils.runs import mask_from_runs
from ._swings import Swings

_EARLY_STANCE = 0.3  # s after the swing; later, the push-off has peaks of its own


def ankle_strikes(
    swings: Swings, other: Swings | None, acc: np.ndarray, sfreq: float
) -> np.ndarray:
    """Return the minimum of the medio-lateral rate before the forward acceleration's peak.

    Both lie in the stance that follows a swing. As only one leg swings at a time, the search
    ends when the other leg's swing begins.
    """
    if not len(swings.spans):
        return np.empty(0)
    n_times = len(swings.rate)
    up = np.median(acc[:, ~mask_from_runs(swings.spans, n_times)], axis=1)
    forward = np.cross(up, swings.axis) @ acc
    other_starts = np.empty(0, int) if other is None else other.spans[:, 0]
    strikes = []
    for first in swings.spans[:, 1]:
        stop = min(
            [
                first + round(_EARLY_STANCE * sfreq),
                n_times,
                *other_starts[other_starts > first][:1],
            ]
        )
        if stop > first:
            peak = first + forward[first:stop].argmax()
            strikes.append(first + swings.rate[first : peak + 1].argmin())
    return np.array(strikes)
