"""The post-processor of Zhang et al. 2020, Algorithm 1."""

from collections.abc import Iterable

import numpy as np

_RAISE = 0.1  # added to the probability of a seizure during an event, as published
_DELAY = 2  # windows for which a result can still be revised


class SeizureStates:
    """Fills a lone negative window, and erases a lone positive one, two windows late."""

    def __init__(self) -> None:
        self._pending: list[bool] = []  # the results that are not yet final
        self._n_positive = 0  # windows in the current event; 0 outside one
        self._follows_miss = False  # whether the event's latest window was negative

    def _end_event(self) -> None:
        self._n_positive = 0
        self._follows_miss = False

    def push(self, probability: float) -> list[bool]:
        """Take a window's probability, NaN if unknown; return the result that is now final."""
        is_in_event = self._n_positive > 0
        raised = probability + _RAISE if is_in_event else probability
        is_positive = bool(raised >= 1 - probability)
        self._pending.append(is_positive)
        if is_positive:
            if self._follows_miss:
                self._pending[-2] = True  # fill the lone negative window
            self._n_positive += 1
            self._follows_miss = False
        elif self._follows_miss:
            if self._n_positive == 1:
                self._pending[-3] = False  # erase the lone positive window
            self._end_event()
        elif is_in_event:
            self._follows_miss = True
        if len(self._pending) > _DELAY:
            return [self._pending.pop(0)]
        return []

    def flush(self) -> list[bool]:
        """Return the last two results; a lone positive window is no seizure at the end either."""
        results = self._pending
        if self._n_positive == 1 and len(results) > 1:
            results = [False] * len(results)
        self._pending = []
        self._end_event()
        return results


def smooth_states(probabilities: Iterable[float]) -> np.ndarray:
    """Return whether each of a recording's successive windows is in a seizure."""
    states = SeizureStates()
    results = []
    for probability in probabilities:
        results += states.push(probability)
    results += states.flush()
    return np.array(results, bool)
