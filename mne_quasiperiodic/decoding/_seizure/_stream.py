"""The seizure detector on successive chunks."""

from collections import deque
from collections.abc import Callable

import numpy as np

from ..._base.streaming import Result, WindowedStream
from ._packages import window_length
from ._states import SeizureStates


class SeizureStream(WindowedStream):
    """Scores each window, and gives its result once the state machine has settled it."""

    def __init__(
        self,
        probability: Callable[[np.ndarray], float],
        rows: list[int],
        sfreq: float,
        window: float,
    ) -> None:
        super().__init__(rows, sfreq, window_length(window), window)
        self._probability = probability
        self._states = SeizureStates()
        self._waiting: deque[Result] = deque()  # scored, but still open to revision
        self._settled: list[Result] = []  # final, but not yet handed out

    def _settle(self, states: list[bool]) -> None:
        for state in states:
            result = self._waiting.popleft()
            result["density"] = int(state)
            self._settled.append(result)

    def _take_settled(self) -> list[Result]:
        results = self._settled
        self._settled = []
        return results

    def judge(self, x: np.ndarray, onset: float) -> list[Result]:
        """Score a window; its result comes two windows later."""
        probability = self._probability(x)
        duration = self._hop / self._sfreq
        self._waiting.append(
            {"onset": onset, "duration": duration, "probability": probability}
        )
        self._settle(self._states.push(probability))
        return []

    def restart(self, time: float) -> None:
        """Begin an unbroken stretch; the last one's results come with the next push."""
        super().restart(time)
        self._settle(self._states.flush())

    def push(self, x: np.ndarray) -> list[Result]:
        """Take the next samples, and return the results that are now final."""
        super().push(x)
        return self._take_settled()

    def finish(self) -> list[Result]:
        """Return the last two windows' results as they stand."""
        self._settle(self._states.flush())
        return self._take_settled()
