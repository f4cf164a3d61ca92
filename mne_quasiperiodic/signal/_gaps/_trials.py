"""Choosing a way to fill gaps by hiding stretches whose values are known."""

from collections.abc import Sequence

import numpy as np

from ._methods import Recipe, fill_one

_TRIALS = 24
# The best of many local fits wins a few trials by luck, so it must beat the
# autoregressive fill by this factor in squared error.
_MARGIN = 0.6
_SEARCH = 20  # periods to each side in which a gap's doubles are sought
_FLANK = 8  # points compared on each side


def _doubles(
    x: np.ndarray, gap: np.ndarray, period: float, count: int
) -> list[tuple[int, int]]:
    """Find known stretches of a gap's length whose flanks look like the gap's own.

    Markers tend to vanish at one phase of a movement, and the error depends on the phase.
    """
    start, stop = gap
    length = stop - start
    steps = np.unique(np.linspace(0, max(period / 4, 3), _FLANK).round().astype(int))
    offsets = np.r_[-1 - steps, length + steps]
    span = round(_SEARCH * period) + 10 * length
    first = max(start - span, -offsets.min())
    last = min(start + span, len(x) - offsets.max())
    if last <= first:
        return []
    starts = np.arange(first, last)
    holes = np.r_[0, np.cumsum(np.isnan(x[first - 1 : last + length]))]
    starts = starts[holes[starts - first + length + 2] == holes[starts - first]]
    own = x[np.clip(start + offsets, 0, len(x) - 1)] - x[start - 1]
    difference = x[starts[:, None] + offsets] - x[starts - 1, None] - own
    distance = np.nanmean(difference**2, axis=1) if len(starts) else np.empty(0)
    found: list[tuple[int, int]] = []
    while len(found) < count and np.isfinite(distance).any():
        best = int(starts[distance.argmin()])
        found.append((best, best + length))
        distance[np.abs(starts - best) < max(length, period / 2)] = np.inf
    return found


def _anywhere(x: np.ndarray, lengths: Sequence[int]) -> list[tuple[int, int]]:
    """Spread stretches over the signal by the golden ratio, which avoids any one phase."""
    found: list[tuple[int, int]] = []
    for i in range(1, 20 * _TRIALS):
        length = lengths[len(found) % len(lengths)]
        start = 1 + int(i * 0.6180339887 % 1 * (len(x) - length - 1))
        if (
            length + 2 <= len(x)
            and np.isfinite(x[start - 1 : start + length + 1]).all()
        ):
            found.append((start, start + length))
        if len(found) == _TRIALS:
            break
    return found


def hidden_stretches(
    x: np.ndarray, gaps: np.ndarray, period: float, longest: int
) -> list[tuple[int, int]]:
    """Return stand-ins for the gaps or, without any, for gaps of ordinary lengths."""
    if not len(gaps):
        return _anywhere(
            x, [max(round(longest * share), 1) for share in (0.1, 0.25, 0.45)]
        )
    by_length = gaps[np.argsort(gaps[:, 1] - gaps[:, 0], kind="stable")]
    chosen = by_length[
        np.linspace(0, len(gaps) - 1, min(len(gaps), _TRIALS)).round().astype(int)
    ]
    count = min(-(-_TRIALS // len(chosen)), 12)
    found = [double for gap in chosen for double in _doubles(x, gap, period, count)]
    return found or _anywhere(x, (chosen[:, 1] - chosen[:, 0]).tolist())


def choose(
    x: np.ndarray, trials: Sequence[tuple[int, int]], recipes: Sequence[Recipe]
) -> tuple[Recipe, float]:
    """Return the recipe with the least root-mean-square error, and that error."""
    if not trials:
        return next((r for r in recipes if r.method == "spline"), recipes[0]), np.nan
    n_samples = sum(stop - start for start, stop in trials)
    best = recipes[-1]
    least = np.inf
    limit = np.inf
    for recipe in recipes[
        ::-1
    ]:  # the likely winner first, so that the others stop early
        total = 0.0
        for start, stop in trials:
            total += np.sum((fill_one(x, (start, stop), recipe) - x[start:stop]) ** 2)
            if not total <= limit:
                break
        if total <= limit:
            best = recipe
            least = total
            limit = total * (_MARGIN if recipe.method == "autoregressive" else 1)
    return best, float(np.sqrt(least / n_samples))
