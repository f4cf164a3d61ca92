"""Trials given by landmarks, and the reasons to drop some."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain

import mne
import numpy as np
from numpy.typing import ArrayLike

from .._base.annotations import annotated_runs, continuous_segments, is_bad
from .._base.messages import list_names

ROUNDING = 1e-6  # samples by which a landmark may miss an edge through rounding


def describe_annotations(*raws: mne.io.BaseRaw) -> str:
    """List the annotations with their counts, as a sentence for an error message."""
    counts = []
    for raw in raws:
        for label, count in raw.annotations.count().items():
            counts.append(f"{label} ({count})")
    return f"Annotations found: {list_names(counts, 12) or 'none'}."


def describe_drops(drop_log: Iterable[Sequence[str]]) -> str:
    """List the reasons for dropping trials with their counts, as a sentence."""
    counts = Counter(chain.from_iterable(drop_log))
    reasons = [f"{reason} ({count})" for reason, count in sorted(counts.items())]
    return f"Dropped: {list_names(reasons) or 'none'}."


def _bad_spans(raw: mne.io.BaseRaw, label: str, channels: Sequence[str]) -> np.ndarray:
    """Return a label's spans in samples, (n, 2), that are for all or for these channels."""
    spans = []
    for start, stop, marked in annotated_runs(raw, lambda other: other == label):
        if not marked or set(marked) & set(channels):
            spans.append((start, stop))
    return np.reshape(spans, (-1, 2))


@dataclass
class Trials:
    """Trials of a recording, each with the reasons to drop it.

    Attributes
    ----------
    landmarks : ndarray, shape (n_trials, n_landmarks)
        In seconds from the recording's first sample, from each trial's start to its end.
    landmark_names : list of str
        A name for each landmark.
    labels : list of str
        The condition of each trial.
    reasons : list of list of str
        Why each trial is dropped; empty for one that is kept.
    """

    landmarks: np.ndarray
    landmark_names: list[str]
    labels: list[str]
    reasons: list[list[str]] = field(init=False)

    def __post_init__(self) -> None:
        self.reasons = [[] for _ in self.labels]

    @property
    def kept(self) -> np.ndarray:
        """The indices of the trials without a reason to drop them."""
        return np.flatnonzero([not reasons for reasons in self.reasons])

    def median_latencies(self) -> np.ndarray:
        """Return the kept trials' median landmarks, in seconds from their start."""
        landmarks = self.landmarks[self.kept]
        return np.median(landmarks - landmarks[:, :1], axis=0)

    def _edges(self, raw: mne.io.BaseRaw, shift: float = 0.0) -> np.ndarray:
        """Return the starts and the ends in samples of a Raw that starts ``shift`` s later."""
        return (self.landmarks[:, [0, -1]].T - shift) * raw.info["sfreq"]

    def drop(self, is_dropped: ArrayLike, reason: str) -> None:
        """Give a reason to the flagged trials."""
        for trial in np.flatnonzero(is_dropped):
            if reason not in self.reasons[trial]:
                self.reasons[trial].append(reason)

    def drop_bad(
        self, raw: mne.io.BaseRaw, shift: float = 0.0, channels: Sequence[str] = ()
    ) -> None:
        """Drop what overlaps a BAD annotation, of all channels or of the given ones."""
        starts, stops = self._edges(raw, shift)
        labels = {str(label) for label in raw.annotations.description}
        for label in sorted(filter(is_bad, labels)):
            bad_starts, bad_stops = np.sort(_bad_spans(raw, label, channels), axis=0).T
            # A span overlaps a trial if it begins before the trial's end, and has not
            # ended by the trial's start.
            n_begun = np.searchsorted(bad_starts, stops)
            n_ended = np.searchsorted(bad_stops, starts, "right")
            self.drop(n_begun > n_ended, label)

    def drop_across_cuts(self, raw: mne.io.BaseRaw, shift: float = 0.0) -> None:
        """Drop what spans a cut of a recording that starts ``shift`` seconds later."""
        starts, stops = self._edges(raw, shift)
        for part in continuous_segments(raw)[1:]:
            starts_before = starts < part.start - ROUNDING
            ends_after = stops > part.start + ROUNDING
            self.drop(starts_before & ends_after, "boundary")

    def screen(
        self, raw: mne.io.BaseRaw, channels: list[str], reject_by_annotation: bool
    ) -> None:
        """Drop what is incomplete, outside the data, across a boundary, or marked bad."""
        self.drop(np.isnan(self.landmarks.sum(axis=1)), "missing landmark")
        self.drop(np.diff(self.landmarks).min(axis=1) <= 0, "landmarks out of order")
        starts, stops = self._edges(raw)
        is_outside = (starts < -ROUNDING) | (stops > raw.n_times + ROUNDING)
        self.drop(is_outside, "outside the recording")
        if reject_by_annotation:
            self.drop_bad(raw, channels=channels)
        self.drop_across_cuts(raw)

    def require(self, n_needed: int, noun: str, *raws: mne.io.BaseRaw) -> None:
        """Refuse to go on with too few trials, and say what became of the others."""
        if len(self.kept) < n_needed:
            raise ValueError(
                f"Too few {noun}: {len(self.kept)} of {len(self.reasons)} are usable, and "
                f"{n_needed} are needed. {describe_drops(self.reasons)} "
                f"{describe_annotations(*raws)}"
            )
