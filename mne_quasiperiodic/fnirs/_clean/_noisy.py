"""Finding the pairs that are still noisy after the repair."""

import numpy as np

from ..._utils.smoothing import low_pass
from .._detect import FEWEST_CHANNELS, mve_score, skewed_tail
from ._settings import FIXED

_HALF_WINDOW = FIXED["robust"]["half_window"]  # s
SHORTEST_SCORED = 2 * _HALF_WINDOW  # s of unbroken data that a score needs
_RATIO = FIXED["robust"]["mve_min_ratio"]  # times the median pair's score
_RATIO_AMONG_FEW = 5.0  # times the others' scores, where there is no majority
_SKEWNESS = 1.0  # the published limit
_BELOW_STEPS = 0.4  # Hz: a low-pass here removes the ripple of steps and strides


def _comparison_scores(scores: np.ndarray) -> np.ndarray:
    """Return what to compare each score with: the median, or among few the highest other."""
    if len(scores) >= FEWEST_CHANNELS:
        return np.full(len(scores), np.median(scores))
    return np.array([np.delete(scores, index).max() for index in range(len(scores))])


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
    n_half = max(round(_HALF_WINDOW * sfreq), 1)

    def score(channel: np.ndarray) -> float:
        return mve_score([channel[part] for part in segments], n_half)

    def score_below_steps(channel: np.ndarray) -> float:
        stretches = [low_pass(channel[part], _BELOW_STEPS / sfreq) for part in segments]
        return mve_score(stretches, n_half)

    scores = np.array([score(channel) for channel in hbo])
    is_noisy = np.zeros(len(hbo), bool)
    for in_group in (good & ~short, good & short):
        members = np.flatnonzero(in_group)
        if len(members) < 2:
            continue
        has_majority = len(members) >= FEWEST_CHANNELS
        ratio = _RATIO if has_majority else _RATIO_AMONG_FEW
        is_suspect = scores[members] > ratio * _comparison_scores(scores[members])
        if has_majority:
            is_suspect &= skewed_tail(scores[members], _SKEWNESS)
        if is_suspect.any():
            slow_scores = np.array([score_below_steps(hbo[index]) for index in members])
            is_confirmed = slow_scores > ratio * _comparison_scores(slow_scores)
            is_noisy[members] = is_suspect & is_confirmed
    return scores, is_noisy
