"""Finding the pairs that are still noisy after the repair."""

import numpy as np

from ..._utils.smoothing import low_pass
from .._detect import FEWEST_CHANNELS, mve_score, skewed_tail
from ._settings import FIXED

_HALF_WINDOW = FIXED["robust"]["half_window"]
SHORTEST = 2 * _HALF_WINDOW  # s of unbroken data that a score needs
_RATIO = FIXED["robust"]["mve_min_ratio"]  # times the median pair's score
_RATIO_AMONG_FEW = 5.0  # times the others' scores, where there is no majority
_SKEWNESS = 1.0  # the published limit
_BELOW_STEPS = 0.4  # Hz


def _typical(scores: np.ndarray) -> np.ndarray:
    """Return the score that each of two or more is compared with."""
    if len(scores) >= FEWEST_CHANNELS:
        return np.full(len(scores), np.median(scores))
    return np.array([np.delete(scores, i).max() for i in range(len(scores))])


def find_noisy(
    hbo: np.ndarray,
    good: np.ndarray,
    short: np.ndarray,
    segments: list[slice],
    sfreq: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Return each pair's MVE score, and whether it is noisy.

    ``hbo`` has shape (n_pairs, n_times). Step ripple raises a score too, but the low-pass
    removes it. So a pair is noisy only if it also stands out below the rate of steps.
    """
    n = max(round(_HALF_WINDOW * sfreq), 1)

    def slow_score(x: np.ndarray) -> float:
        return mve_score([low_pass(x[p], _BELOW_STEPS / sfreq) for p in segments], n)

    scores = np.array([mve_score([x[part] for part in segments], n) for x in hbo])
    noisy = np.zeros(len(hbo), bool)
    for group in (good & ~short, good & short):
        members = np.flatnonzero(group)
        if len(members) < 2:
            continue
        is_few = len(members) < FEWEST_CHANNELS
        ratio = _RATIO_AMONG_FEW if is_few else _RATIO
        suspect = scores[members] > ratio * _typical(scores[members])
        if not is_few:
            suspect &= skewed_tail(scores[members], _SKEWNESS)
        if suspect.any():
            slow = np.array([slow_score(hbo[index]) for index in members])
            noisy[members] = suspect & (slow > ratio * _typical(slow))
    return scores, noisy
