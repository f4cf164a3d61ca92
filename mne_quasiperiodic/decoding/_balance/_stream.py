"""The balance-loss detector on successive chunks."""

from collections.abc import Callable

import numpy as np

from ..._base.streaming import Result, Stream
from ._judge import MatchedJudge, Responsiveness, VotingJudge
from ._steps import StepFinder


class BalanceStream(Stream):
    """Judges each step at the onset of its calf muscle."""

    def __init__(
        self,
        *,
        rows: list[int],
        sfreq: float,
        sides: list[str],
        make_step_finder: Callable[[], StepFinder],
        responsiveness: Responsiveness,
        usual_levels: np.ndarray,
        voting_judge: VotingJudge,
        matched_judge: MatchedJudge | None,
    ) -> None:
        self.rows = rows
        self._sfreq = sfreq
        self._sides = sides
        self._make_step_finder = make_step_finder
        self._responsiveness = responsiveness
        self._usual_levels = usual_levels
        self._voting_judge = voting_judge
        self._matched_judge = matched_judge
        self._number_columns = ["n_bands", "n_groups"]
        if matched_judge is not None:
            self._number_columns += ["score", "threshold"]
        self.columns = ["onset", "side", "state", *self._number_columns]
        self.restart(0.0)

    def restart(self, time: float) -> None:
        """Begin an unbroken stretch at a time in seconds; the thresholds stay."""
        self._step_finder = self._make_step_finder()
        self._start_time = time

    def push(self, x: np.ndarray) -> list[Result]:
        """Return the verdicts on the steps in the next samples."""
        results = []
        for sample, leg, excerpt in self._step_finder.push(x):
            onset = self._start_time + sample / self._sfreq
            step = {"onset": onset, "side": self._sides[leg]}
            results.append(step | self._verdict(excerpt))
        return results

    def _verdict(self, excerpt: np.ndarray) -> Result:
        """Judge the EEG before one onset. The matched filter overrules the vote."""
        rejected = {"state": "rejected"} | dict.fromkeys(self._number_columns, np.nan)
        if not np.isfinite(excerpt).all():
            return rejected
        cleaned = self._responsiveness.clean(excerpt)
        levels = self._responsiveness.levels(cleaned)
        slopes = self._responsiveness.slopes(levels, self._usual_levels)
        if not np.isfinite(slopes).all():
            return rejected
        verdict = self._voting_judge(slopes)
        if self._matched_judge is not None:
            verdict |= self._matched_judge(cleaned)
        return verdict
