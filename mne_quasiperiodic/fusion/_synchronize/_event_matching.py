"""Finding the straight line between two clocks that saw mostly the same events."""

from itertools import product

import numpy as np

_RATIOS = (0.7, 1.43)  # of the two clocks' rates, which may be stated wrongly
_ENDS = 4  # events at each end that may anchor a line
_OFFSETS = 60  # candidates at equal rates


def _pairs(
    a: np.ndarray, b: np.ndarray, line: np.ndarray, tolerance: float
) -> tuple[np.ndarray, np.ndarray]:
    """Pair the events one to one, where the line takes ``b`` to within the tolerance of ``a``."""
    mapped = np.polyval(line, b)
    nearest = np.searchsorted((a[1:] + a[:-1]) / 2, mapped)
    errors = np.abs(a[nearest] - mapped)
    order = np.argsort(errors)[: np.sum(errors <= tolerance)]
    first = order[np.unique(nearest[order], return_index=True)[1]]
    return a[nearest[first]], b[first]


def _candidates(a: np.ndarray, b: np.ndarray, tolerance: float) -> list[np.ndarray]:
    offsets = np.sort(np.subtract.outer(a, b[:: max(len(b) // 200, 1)]), axis=None)
    votes = np.searchsorted(offsets, offsets + tolerance) - np.arange(len(offsets))
    ranked = np.argsort(-votes, kind="stable")
    distinct = np.sort(np.unique(offsets[ranked] // tolerance, return_index=True)[1])
    lines = [
        np.array([1, offsets[i + votes[i] // 2]]) for i in ranked[distinct[:_OFFSETS]]
    ]
    for a0, a1, b0, b1 in product(a[:_ENDS], a[-_ENDS:], b[:_ENDS], b[-_ENDS:]):
        if b1 > b0 and _RATIOS[0] < (slope := (a1 - a0) / (b1 - b0)) < _RATIOS[1]:
            lines.append(np.array([slope, a0 - slope * b0]))
    return lines


def _fit(a: np.ndarray, b: np.ndarray, resolution: float) -> np.ndarray:
    """Fit a line; its slope is one unless the events show a drift of over half a sample."""
    if len(a) > 1 and abs((line := np.polyfit(b, a, 1))[0] - 1) * np.ptp(
        b
    ) > resolution / (2 if len(a) > 3 else 1):
        return line
    return np.array([1, np.mean(a - b)])


def match_clocks(
    a: np.ndarray, b: np.ndarray, resolution: float
) -> tuple[float, float, int, float]:
    """Return offset and drift in ``a = offset + (1 + drift) * b``, the pairs, and their RMS error.

    Both hold sorted seconds, timed to within ``resolution``. Either may lack some events.
    """
    tolerance = max(2 * resolution, 0.05)
    fits = []
    for line in _candidates(a, b, tolerance):
        for _ in range(3):
            x, y = _pairs(a, b, line, tolerance)
            line = _fit(x, y, resolution) if len(x) else line
        if len(x):
            error = float(np.sqrt(np.mean((np.polyval(line, y) - x) ** 2)))
            # A free rate can always fit one event more.
            fits.append(
                (len(x) - 0.5 * (abs(line[0] - 1) > 0.01), -error, len(x), line)
            )
    score, closeness, n, line = max(fits, key=lambda fit: fit[:2])
    if n < max(min(len(a), len(b), 3), min(len(a), len(b)) / 2):
        raise ValueError(
            f"only {n} of their {len(a)} and {len(b)} events can be paired"
        )
    for other_score, other_closeness, _, other in fits:
        apart = np.abs(np.polyval(other - line, b[[0, -1]])).min() > 2 * tolerance
        if (
            apart
            and other_score == score
            and -other_closeness < -3 * closeness + resolution / 2
        ):
            raise ValueError(
                "their events fit at more than one offset, as evenly spaced ones do "
                "if some are missing"
            )
    return float(line[1]), float(line[0] - 1), n, -closeness
