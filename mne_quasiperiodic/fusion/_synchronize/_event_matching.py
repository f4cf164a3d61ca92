"""Finding the straight line between two clocks that saw mostly the same events."""

from dataclasses import dataclass
from itertools import product

import numpy as np

_RATE_RATIOS = (0.7, 1.43)  # limits for two clocks' rates, of which one may be wrong
_N_ANCHORS = 4  # events at each end of a stream, through which a line may be drawn
_N_OFFSETS = 60  # that are tried at equal rates
_N_VOTERS = 200  # to about which a stream's events are thinned, to find the offsets
_N_REFITS = 3  # times that the events are paired and the line is fitted again
_MIN_TOLERANCE = 0.05  # s within which two events pair, however fast the streams are
_MIN_PAIRS = 3  # that are needed, unless a stream has fewer events
_FEW_PAIRS = 3  # with no more, a drift must reach a whole sample, and not half
# A free rate can always fit one event more. So a line whose rate differs by over
# _LARGE_DRIFT loses _DRIFT_PENALTY pairs from its score, and with that any tie.
_LARGE_DRIFT = 0.01
_DRIFT_PENALTY = 0.5
_RIVAL_ERROR = 3  # times the best line's error, within which another fits as well


@dataclass(frozen=True)
class Clock:
    """A stream's time ``t`` is ``offset + (1 + drift) * t`` on the reference's clock."""

    offset: float  # s
    drift: float
    n_events: int  # that were paired
    error: float  # s, their root-mean-square distance


@dataclass(frozen=True)
class _Fit:
    """A line from a stream's times to the reference's, and how well it pairs the events."""

    line: np.ndarray  # slope and intercept
    n_pairs: int
    error: float

    @property
    def score(self) -> float:
        """The number of pairs, less a penalty for a large drift."""
        if abs(self.line[0] - 1) > _LARGE_DRIFT:
            return self.n_pairs - _DRIFT_PENALTY
        return self.n_pairs


def _pair_events(
    reference: np.ndarray, events: np.ndarray, line: np.ndarray, tolerance: float
) -> tuple[np.ndarray, np.ndarray]:
    """Pair each event with the reference's that the line takes it to, within the tolerance.

    If several events are near the same one, the closest gets it.
    """
    mapped = np.polyval(line, events)
    midpoints = (reference[1:] + reference[:-1]) / 2
    nearest = np.searchsorted(midpoints, mapped)
    errors = np.abs(reference[nearest] - mapped)

    n_close = np.sum(errors <= tolerance)
    closest_first = np.argsort(errors)[:n_close]
    _, first_claims = np.unique(nearest[closest_first], return_index=True)
    paired = closest_first[first_claims]
    return reference[nearest[paired]], events[paired]


def _equal_rate_lines(
    reference: np.ndarray, events: np.ndarray, tolerance: float
) -> list[np.ndarray]:
    """Return lines of slope one, at the offsets that the most pairs of events share."""
    voters = events[:: max(len(events) // _N_VOTERS, 1)]
    offsets = np.sort(np.subtract.outer(reference, voters), axis=None)
    # An offset's votes are the offsets that lie within the tolerance above it.
    votes = np.searchsorted(offsets, offsets + tolerance) - np.arange(len(offsets))
    ranked = np.argsort(-votes, kind="stable")

    # Of offsets that are nearly the same, only the best is tried.
    _, best_of_bin = np.unique(offsets[ranked] // tolerance, return_index=True)
    winners = ranked[np.sort(best_of_bin)[:_N_OFFSETS]]
    middles = offsets[winners + votes[winners] // 2]
    return [np.array([1, offset]) for offset in middles]


def _anchored_lines(reference: np.ndarray, events: np.ndarray) -> list[np.ndarray]:
    """Return the plausible lines through an early and a late event of each stream."""
    min_ratio, max_ratio = _RATE_RATIOS
    reference_spans = product(reference[:_N_ANCHORS], reference[-_N_ANCHORS:])
    spans = list(product(events[:_N_ANCHORS], events[-_N_ANCHORS:]))
    lines = []
    for reference_start, reference_stop in reference_spans:
        for start, stop in spans:
            if stop <= start:
                continue
            slope = (reference_stop - reference_start) / (stop - start)
            if min_ratio < slope < max_ratio:
                lines.append(np.array([slope, reference_start - slope * start]))
    return lines


def _fit_line(
    reference: np.ndarray, events: np.ndarray, resolution: float
) -> np.ndarray:
    """Fit a line to paired events; its slope is one unless they show a drift."""
    if len(events) > 1:
        line = np.polyfit(events, reference, 1)
        total_drift = abs(line[0] - 1) * np.ptp(events)
        min_drift = resolution / 2 if len(events) > _FEW_PAIRS else resolution
        if total_drift > min_drift:
            return line
    return np.array([1, np.mean(reference - events)])


def _refine(
    line: np.ndarray,
    reference: np.ndarray,
    events: np.ndarray,
    tolerance: float,
    resolution: float,
) -> _Fit | None:
    """Pair the events and fit the line in turn; None if it pairs no events."""
    for _ in range(_N_REFITS):
        paired_reference, paired = _pair_events(reference, events, line, tolerance)
        if not len(paired):
            return None
        line = _fit_line(paired_reference, paired, resolution)
    residuals = np.polyval(line, paired) - paired_reference
    return _Fit(line, len(paired), float(np.sqrt(np.mean(residuals**2))))


def match_clocks(reference: np.ndarray, events: np.ndarray, resolution: float) -> Clock:
    """Find the clock that takes a stream's events to the reference's.

    Both hold sorted seconds, timed to within ``resolution``. Either may lack some events.
    The message of a ValueError is a clause, which the caller completes.
    """
    tolerance = max(2 * resolution, _MIN_TOLERANCE)

    # 1. Propose lines.
    lines = _equal_rate_lines(reference, events, tolerance)
    lines += _anchored_lines(reference, events)

    # 2. Pair the events by each line, and fit it again.
    fits = []
    for line in lines:
        fit = _refine(line, reference, events, tolerance, resolution)
        if fit is not None:
            fits.append(fit)

    # 3. Take the best one, unless it is poor or has a rival.
    best = max(fits, key=lambda fit: (fit.score, -fit.error))
    n_possible = min(len(reference), len(events))
    if best.n_pairs < min(n_possible, _MIN_PAIRS) or best.n_pairs < n_possible / 2:
        raise ValueError(
            f"only {best.n_pairs} of their {len(reference)} and {len(events)} events can "
            "be paired"
        )

    max_rival_error = _RIVAL_ERROR * best.error + resolution / 2
    for rival in fits:
        distances = np.abs(np.polyval(rival.line - best.line, events[[0, -1]]))
        is_distinct = distances.min() > 2 * tolerance
        if is_distinct and rival.score == best.score and rival.error < max_rival_error:
            raise ValueError(
                "their events fit at more than one offset, as evenly spaced ones do "
                "if some are missing"
            )
    slope, intercept = best.line
    return Clock(float(intercept), float(slope - 1), best.n_pairs, best.error)
