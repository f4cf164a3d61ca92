"""Choosing a way to fill gaps by hiding stretches whose values are known."""

import math
from collections.abc import Sequence

import numpy as np

from ._methods import Recipe, fill_one

_TRIALS = 24  # stretches that are hidden, about
# The best of many local fits wins a few trials by luck, so it must beat the
# autoregressive fill by this factor in squared error.
_MARGIN = 0.6

# Stretches that resemble a gap are sought to each side of it, over the sum of:
_SEARCH_PERIODS = 20
_SEARCH_LENGTHS = 10  # of the gap
_MOST_FOR_ONE_GAP = 12  # stretches
_FLANK_POINTS = 8  # samples that are compared on each side, within a quarter period
_SHORTEST_FLANK = 3  # samples

# Stretches that are placed without regard to a gap
_GOLDEN_STEP = 0.6180339887  # share of the signal from one place to the next
_MOST_ATTEMPTS = 20 * _TRIALS  # places that are tried
_ORDINARY_LENGTHS = (0.1, 0.25, 0.45)  # shares of the longest gap that would be filled


def _known_starts(x: np.ndarray, first: int, last: int, length: int) -> np.ndarray:
    """Return where in a range a stretch can start with no NaN in it or right beside it."""
    starts = np.arange(first, last)
    n_missing = np.r_[0, np.cumsum(np.isnan(x[first - 1 : last + length]))]
    missing_before = n_missing[starts - first]
    missing_after = n_missing[starts - first + length + 2]
    return starts[missing_after == missing_before]


def _similar_stretches(
    x: np.ndarray, gap: np.ndarray, period: float, count: int
) -> list[tuple[int, int]]:
    """Find known stretches of a gap's length whose flanks look like the gap's own.

    Markers tend to vanish at one phase of a movement, and the error depends on the phase.
    """
    start, stop = gap
    length = stop - start
    flank_width = max(period / 4, _SHORTEST_FLANK)
    steps = np.unique(np.linspace(0, flank_width, _FLANK_POINTS).round().astype(int))
    flank_offsets = np.r_[-1 - steps, length + steps]  # from a stretch's first sample

    span = round(_SEARCH_PERIODS * period) + _SEARCH_LENGTHS * length
    first = max(start - span, -flank_offsets.min())
    last = min(start + span, len(x) - flank_offsets.max())
    if last <= first:
        return []
    starts = _known_starts(x, first, last, length)
    if not len(starts):
        return []

    # Flanks are compared relative to the last sample before their stretch.
    gap_flanks = x[np.clip(start + flank_offsets, 0, len(x) - 1)] - x[start - 1]
    flanks = x[starts[:, None] + flank_offsets] - x[starts - 1, None]
    distance = np.nanmean((flanks - gap_flanks) ** 2, axis=1)
    stretches: list[tuple[int, int]] = []
    while len(stretches) < count and np.isfinite(distance).any():
        best = int(starts[distance.argmin()])
        stretches.append((best, best + length))
        is_too_close = np.abs(starts - best) < max(length, period / 2)
        distance[is_too_close] = np.inf
    return stretches


def _scattered_stretches(
    x: np.ndarray, lengths: Sequence[int]
) -> list[tuple[int, int]]:
    """Spread stretches over the signal by the golden ratio, which avoids any one phase."""
    stretches: list[tuple[int, int]] = []
    for attempt in range(1, _MOST_ATTEMPTS):
        length = lengths[len(stretches) % len(lengths)]
        share = (attempt * _GOLDEN_STEP) % 1
        start = 1 + int(share * (len(x) - length - 1))
        stop = start + length
        fits = length + 2 <= len(x)
        if fits and np.isfinite(x[start - 1 : stop + 1]).all():
            stretches.append((start, stop))
        if len(stretches) == _TRIALS:
            break
    return stretches


def hidden_stretches(
    x: np.ndarray, gaps: np.ndarray, period: float, longest: int
) -> list[tuple[int, int]]:
    """Return stand-ins for the gaps or, without any, for gaps of ordinary lengths."""
    if not len(gaps):
        ordinary = [max(round(longest * share), 1) for share in _ORDINARY_LENGTHS]
        return _scattered_stretches(x, ordinary)

    # Take gaps evenly from the shortest to the longest.
    lengths = gaps[:, 1] - gaps[:, 0]
    by_length = np.argsort(lengths, kind="stable")
    ranks = np.linspace(0, len(gaps) - 1, min(len(gaps), _TRIALS)).round().astype(int)
    chosen = by_length[ranks]

    count = min(math.ceil(_TRIALS / len(chosen)), _MOST_FOR_ONE_GAP)
    stretches = []
    for gap in gaps[chosen]:
        stretches += _similar_stretches(x, gap, period, count)
    if not stretches:
        return _scattered_stretches(x, lengths[chosen].tolist())
    return stretches


def _squared_error(
    x: np.ndarray, trials: Sequence[tuple[int, int]], recipe: Recipe, limit: float
) -> float:
    """Sum a recipe's squared errors over the trials, but stop once beyond ``limit``."""
    total = 0.0
    for start, stop in trials:
        values = fill_one(x, (start, stop), recipe)
        total += np.sum((values - x[start:stop]) ** 2)
        if total > limit or np.isnan(total):
            break
    return total


def choose_recipe(
    x: np.ndarray, trials: Sequence[tuple[int, int]], recipes: Sequence[Recipe]
) -> tuple[Recipe, float]:
    """Return the recipe with the least root-mean-square error, and that error.

    Without trials, that is the spline if it is among the recipes, and else the first.
    """
    if not trials:
        for recipe in recipes:
            if recipe.method == "spline":
                return recipe, np.nan
        return recipes[0], np.nan
    best = recipes[-1]
    least_error = np.inf
    error_to_beat = np.inf
    # The likely winner goes first, so that the others stop early.
    for recipe in reversed(recipes):
        error = _squared_error(x, trials, recipe, error_to_beat)
        if error <= error_to_beat:
            best = recipe
            least_error = error
            error_to_beat = error
            if recipe.method == "autoregressive":
                error_to_beat *= _MARGIN
    n_samples = sum(stop - start for start, stop in trials)
    return best, float(np.sqrt(least_error / n_samples))
