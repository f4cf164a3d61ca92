"""Deciding whether a step is an ordinary one."""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from ._asr import reconstruct
from ._bands import band_levels, band_slopes
from ._channels import GROUPS, electrode_side
from ._matched import MatchedFilter, matched_score

BALANCE_LOSS = "balance_loss"
N_GROUPS = len(GROUPS)
_FEWEST_GROUPS = 3  # that must be active for a band to vote
_FEWEST_BANDS = 3  # that must vote for an alarm
_LONGEST_ALARM = 4  # steps; a longer one is a lasting change, which thresholds follow
# Of a step's mean slope. An amplitude's scatter grows with it, but a rise on one side
# alone would make the sides differ by twice the mean.
_SIDE_SCATTER = 0.7
# Times the percentile's normal quantile, as real scores have a longer tail. With the
# 95th, the threshold is 3.1 standard deviations, which under 1 percent of steps pass.
_THRESHOLD_FACTOR = 1.9
_LEAST_SHARE = 1e-3  # keeps the quantile finite at the percentiles 0 and 100
# Bursts of the jaw's or neck's muscles scatter the scores. The threshold rises with the
# distance from the median that 70 percent of the last 16 steps stay within. A slip
# scatters only two or three of these steps.
_UNREST_STEPS = 16
_UNREST_PERCENTILE = 70
_CALM_DISTANCE = 1.4  # standard deviations; normal scores give 1.04
_UNREST_GAIN = 4  # rise of the threshold, for each standard deviation beyond that


class Responsiveness:
    """Cleans an excerpt, and measures how steeply each band rises in it."""

    def __init__(
        self,
        electrodes: Sequence[str],
        sfreq: float,
        scale: float,
        asr: Mapping[str, Any] | None,
        published: bool,
    ) -> None:
        self._sfreq = sfreq
        self._scale = scale
        self._published = published
        self._asr = asr
        members = np.array([np.isin(electrodes, group) for group in GROUPS])
        group_means = members / members.sum(axis=1, keepdims=True)
        sides = np.array([electrode_side(name) for name in electrodes])
        is_left = sides == "left"
        is_right = sides == "right"
        left_minus_right = is_left / is_left.sum() - is_right / is_right.sum()
        self._weights = np.vstack([group_means, left_minus_right])

    def clean(self, excerpt: np.ndarray) -> np.ndarray:
        """Scale a finite excerpt to about unit size, and remove gross artifacts."""
        excerpt = excerpt / self._scale
        if self._asr is None:
            return excerpt
        # ASR sees only this excerpt, so it looks no further ahead.
        return reconstruct(excerpt, self._sfreq, self._asr)

    def levels(self, cleaned: np.ndarray) -> np.ndarray:
        """Return a cleaned excerpt's band levels, shape (n_channels, 20, 5)."""
        return band_levels(cleaned, self._sfreq, self._published)

    def slopes(self, levels: np.ndarray, usual: np.ndarray) -> np.ndarray:
        """Return the groups' slopes, and in a fifth row left minus right; shape (5, 5)."""
        slopes = band_slopes(levels, None if self._published else usual)
        with np.errstate(invalid="ignore"):
            return self._weights @ slopes


class RecentSteps:
    """The latest ordinary steps' values, from which a threshold is taken."""

    def __init__(self, history: np.ndarray, size: int, keep_alarms: bool) -> None:
        self._values = deque(history, maxlen=size)
        self._keep_alarms = keep_alarms
        self._n_alarms_in_a_row = 0

    def percentile(self, percent: float) -> np.ndarray:
        """Return a percentile over the steps."""
        return np.percentile(self._values, percent, axis=0)

    def add(self, value: float | np.ndarray, is_alarm: bool) -> None:
        """Remember a step, unless it belongs to a brief alarm."""
        if is_alarm:
            self._n_alarms_in_a_row += 1
        else:
            self._n_alarms_in_a_row = 0
        is_lasting = self._n_alarms_in_a_row > _LONGEST_ALARM
        if not is_alarm or is_lasting or self._keep_alarms:
            self._values.append(value)


class VotingJudge:
    """The vote of Mezzina and De Venuto 2019, among bands and cortical groups."""

    def __init__(
        self,
        history: np.ndarray,
        size: int,
        tolerance: np.ndarray,
        percentile: float,
        published: bool,
    ) -> None:
        self._recent = RecentSteps(history, size, keep_alarms=published)
        self._tolerance = tolerance
        self._percentile = percentile
        self._published = published

    def __call__(self, slopes: np.ndarray) -> dict[str, Any]:
        """Return the verdict on what :class:`Responsiveness` gave."""
        group_slopes = slopes[:N_GROUPS]
        side_difference = np.abs(slopes[N_GROUPS])
        limits = self._recent.percentile(self._percentile)
        n_active = np.sum(group_slopes > limits, axis=0)
        tolerance = self._tolerance
        if not self._published:
            tolerance = tolerance + _SIDE_SCATTER * np.abs(group_slopes.mean(axis=0))
        votes = (n_active >= _FEWEST_GROUPS) & (side_difference < tolerance)
        n_bands = int(votes.sum())
        is_alarm = n_bands >= _FEWEST_BANDS
        self._recent.add(group_slopes, is_alarm)
        return {
            "state": BALANCE_LOSS if is_alarm else "step",
            "n_bands": n_bands,
            "n_groups": float(n_active.mean()),
        }


class MatchedJudge:
    """Compares the matched filter's score with that of the latest ordinary steps."""

    def __init__(
        self,
        matched: MatchedFilter,
        sfreq: float,
        history: np.ndarray,
        size: int,
        percentile: float,
    ) -> None:
        self._matched = matched
        self._sfreq = sfreq
        self._recent = RecentSteps(history, size, keep_alarms=False)
        share = np.clip(percentile / 100, _LEAST_SHARE, 1 - _LEAST_SHARE)
        self._margin = _THRESHOLD_FACTOR * ndtri(share)
        self._distances = deque([0.0] * _UNREST_STEPS, maxlen=_UNREST_STEPS)

    def __call__(self, cleaned: np.ndarray) -> dict[str, Any]:
        """Return the verdict on a cleaned excerpt."""
        score = matched_score(cleaned, self._sfreq, self._matched)
        # Only the median follows the steps: missed slips would raise a high percentile.
        median = float(self._recent.percentile(50))
        distance = np.percentile(self._distances, _UNREST_PERCENTILE)
        unrest = max(distance - _CALM_DISTANCE, 0)
        threshold = float(median + self._margin + _UNREST_GAIN * unrest)
        self._distances.append(abs(score - median))
        is_alarm = score > threshold
        self._recent.add(score, is_alarm)
        return {
            "state": BALANCE_LOSS if is_alarm else "step",
            "score": score,
            "threshold": threshold,
        }
