"""Trials given by landmarks, and the reasons to drop some."""

from dataclasses import dataclass

import mne
import numpy as np

from .._base.annotations import annotated_runs, continuous_segments, is_bad
from .._base.messages import list_names


def annotations_found(*raws: mne.io.BaseRaw) -> str:
    """Describe the annotations, for an error message."""
    counts = [item for raw in raws for item in raw.annotations.count().items()]
    return (
        "Annotations found: "
        + (list_names([f"{k} ({n})" for k, n in counts], 12) or "none")
        + "."
    )


@dataclass
class Trials:
    """Landmarks in seconds from a Raw's first sample, shape (n_trials, n_landmarks)."""

    landmarks: np.ndarray
    names: list[str]  # of the landmarks
    labels: list[str]  # of the trials
    reasons: list[list[str]]

    def drop(self, where: np.ndarray, reason: str) -> None:
        """Give a reason to the flagged trials."""
        for i in np.flatnonzero(where):
            if reason not in self.reasons[i]:
                self.reasons[i].append(reason)

    @property
    def kept(self) -> np.ndarray:
        """The indices of the trials without a reason to drop them."""
        return np.flatnonzero([not reasons for reasons in self.reasons])

    def median_latencies(self) -> np.ndarray:
        """Return the kept trials' median landmarks, from the first."""
        own = self.landmarks[self.kept]
        return np.median(own - own[:, :1], axis=0)

    def drop_bad(
        self, raw: mne.io.BaseRaw, shift: float = 0.0, channels: list[str] | None = None
    ) -> None:
        """Drop what overlaps a BAD annotation, of all channels or of the given ones."""
        start, stop = (self.landmarks[:, [0, -1]].T - shift) * raw.info["sfreq"]
        for label in {str(s) for s in raw.annotations.description if is_bad(str(s))}:
            runs = [
                r[:2]
                for r in annotated_runs(raw, label.__eq__)
                if not r[2] or set(r[2]) & set(channels or ())
            ]
            begins, ends = np.sort(np.reshape(runs, (-1, 2)), axis=0).T
            self.drop(
                np.searchsorted(begins, stop) > np.searchsorted(ends, start, "right"),
                label,
            )

    def screen(
        self, raw: mne.io.BaseRaw, channels: list[str], reject_by_annotation: bool
    ) -> None:
        """Drop what is incomplete, outside the data, across a boundary, or marked bad."""
        self.drop(np.isnan(self.landmarks.sum(axis=1)), "missing landmark")
        self.drop(np.diff(self.landmarks).min(axis=1) <= 0, "landmarks out of order")
        start, stop = self.landmarks[:, [0, -1]].T * raw.info["sfreq"]
        outside = (start < -1e-6) | (stop > raw.n_times + 1e-6)
        self.drop(outside, "outside the recording")
        if reject_by_annotation:
            self.drop_bad(raw, channels=channels)
        self.drop_across_cuts(raw)

    def drop_across_cuts(self, raw: mne.io.BaseRaw, shift: float = 0.0) -> None:
        """Drop what spans a cut of a recording that starts ``shift`` seconds later."""
        start, stop = (self.landmarks[:, [0, -1]].T - shift) * raw.info["sfreq"]
        for part in continuous_segments(raw)[1:]:
            self.drop(
                (start < part.start - 1e-6) & (stop > part.start + 1e-6), "boundary"
            )

    def require(self, fewest: int, what: str, *raws: mne.io.BaseRaw) -> None:
        """Refuse to go on with too few trials, and say what became of the others."""
        if len(self.kept) < fewest:
            reasons, counts = np.unique(
                [r for own in self.reasons for r in own], return_counts=True
            )
            dropped = list_names(
                [f"{r} ({n})" for r, n in zip(reasons, counts, strict=True)]
            )
            raise ValueError(
                f"Too few {what}: {len(self.kept)} of {len(self.reasons)} are usable, and "
                f"{fewest} are needed. Dropped: {dropped or 'none'}. {annotations_found(*raws)}"
            )
