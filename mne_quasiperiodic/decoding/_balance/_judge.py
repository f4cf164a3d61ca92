"""The logic network of Mezzina and De Venuto 2019."""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ._asr import reconstruct
from ._steps import GROUPS, band_levels, band_slopes

_FEWEST_BANDS = 3
_LONGEST_ALARM = (
    4  # steps; a longer one is a lasting change, which the thresholds must follow
)


class Responsiveness:
    """Measures how steeply each band rises in an excerpt."""

    def __init__(
        self,
        electrodes: Sequence[str],
        sfreq: float,
        scale: float,
        asr: Mapping[str, Any] | None,
        published: bool,
    ) -> None:
        self._sfreq, self._scale, self._published = sfreq, scale, published
        self._asr = asr
        left, right = (
            [name[-1] in digits for name in electrodes] for digits in ("13579", "2468")
        )
        members = np.array(
            [
                *([name in group for name in electrodes] for group in GROUPS),
                left,
                right,
            ],
            float,
        )
        means = members / members.sum(axis=1, keepdims=True)
        self._weights = np.r_[means[:4], [means[4] - means[5]]]

    def levels(self, excerpt: np.ndarray) -> np.ndarray:
        """Clean an excerpt, and return its band levels; NaN if a sample is missing."""
        excerpt = excerpt / self._scale
        # ASR sees only this excerpt, so it looks no further ahead.
        if self._asr is not None and np.isfinite(excerpt).all():
            excerpt = reconstruct(excerpt, self._sfreq, self._asr)
        return band_levels(excerpt, self._sfreq, self._published) + 0 * excerpt.sum()

    def slopes(self, levels: np.ndarray, usual: np.ndarray) -> np.ndarray:
        """Return the groups' slopes, and in a fifth row left minus right; shape (5, 5)."""
        with np.errstate(invalid="ignore"):
            return self._weights @ band_slopes(
                levels, None if self._published else usual
            )


class Judge:
    """Compares each step with the latest ordinary ones."""

    def __init__(
        self,
        history: np.ndarray,
        size: int,
        tolerance: np.ndarray,
        percentile: float,
        published: bool,
    ) -> None:
        self._history, self._alarms = deque(history, size), 0
        self._tolerance, self._percentile, self._published = (
            tolerance,
            percentile,
            published,
        )

    def __call__(self, slopes: np.ndarray) -> dict[str, Any]:
        """Return the verdict on what :class:`Responsiveness` gave."""
        if not np.isfinite(slopes).all():
            return {"state": "rejected", "n_bands": np.nan, "n_groups": np.nan}
        active = (
            slopes[:4] > np.percentile(self._history, self._percentile, axis=0)
        ).sum(axis=0)
        # An amplitude's scatter grows with it; a one-sided rise would differ by twice its mean.
        tolerance = self._tolerance + (
            0 if self._published else 0.7 * np.abs(slopes[:4].mean(axis=0))
        )
        n_bands = int(np.sum((active > 2) & (np.abs(slopes[4]) < tolerance)))
        self._alarms = self._alarms + 1 if n_bands >= _FEWEST_BANDS else 0
        if not 0 < self._alarms <= _LONGEST_ALARM or self._published:
            self._history.append(slopes[:4])
        return {
            "state": "balance_loss" if n_bands >= _FEWEST_BANDS else "step",
            "n_bands": n_bands,
            "n_groups": float(active.mean()),
        }
