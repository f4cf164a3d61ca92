"""The balance-loss detector on successive chunks."""

from collections.abc import Callable

import numpy as np

from ..._base.streaming import Result, Stream
from ._judge import Judge, Responsiveness
from ._steps import Steps


class BalanceStream(Stream):
    """Judges each step at the onset of its calf muscle."""

    def __init__(
        self,
        *,
        rows: list[int],
        sfreq: float,
        sides: list[str],
        new_steps: Callable[[], Steps],
        measure: Responsiveness,
        usual_levels: np.ndarray,
        judge: Judge,
    ) -> None:
        self.rows = rows
        self._sfreq = sfreq
        self._sides = sides
        self._new_steps = new_steps
        self._measure = measure
        self._usual_levels = usual_levels
        self._judge = judge
        self.restart(0.0)

    def restart(self, time: float) -> None:
        """Begin an unbroken stretch at a time in seconds; the thresholds stay."""
        self._steps = self._new_steps()
        self._start_time = time

    def push(self, x: np.ndarray) -> list[Result]:
        """Return the verdicts on the steps in the next samples."""
        results = []
        for sample, leg, excerpt in self._steps.push(x):
            levels = self._measure.levels(excerpt)
            slopes = self._measure.slopes(levels, self._usual_levels)
            onset = self._start_time + sample / self._sfreq
            step = {"onset": onset, "side": self._sides[leg]}
            results.append(step | self._judge(slopes))
        return results
