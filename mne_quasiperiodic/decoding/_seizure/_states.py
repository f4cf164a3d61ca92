"""The post-processor of Zhang et al. 2020, Algorithm 1."""

from collections.abc import Iterable

import numpy as np

_RAISE = 0.1  # added to the probability of a seizure after a positive window


class SeizureStates:
    """Fills a lone negative window, and erases a lone positive one, two windows late."""

    def __init__(self) -> None:
        self._pending: list[bool] = []
        self._run = 0  # positive windows in the current event
        self._misses = 0  # negative windows since its last one

    def push(self, probability: float) -> list[bool]:
        """Take a window's probability, NaN if unknown; return the result that is now final."""
        positive = bool(probability + _RAISE * (self._run > 0) >= 1 - probability)
        self._pending.append(positive)
        if positive:
            if self._misses:
                self._pending[-2] = True
            self._run = self._run + 1
            self._misses = 0
        elif self._misses:
            if self._run == 1:
                self._pending[-3] = False
            self._run = self._misses = 0
        elif self._run:
            self._misses = 1
        return [self._pending.pop(0)] if len(self._pending) > 2 else []

    def flush(self) -> list[bool]:
        """Return the last two results; a lone positive window is no seizure at the end either."""
        if self._run == 1 and len(self._pending) > 1:
            self._pending = [False] * len(self._pending)
        rest = self._pending
        self._pending = []
        self._run = self._misses = 0
        return rest


def smooth_states(probabilities: Iterable[float]) -> np.ndarray:
    """Return whether each of a recording's successive windows is in a seizure."""
    states = SeizureStates()
    return np.array(
        [result for p in probabilities for result in states.push(p)] + states.flush(),
        bool,
    )
