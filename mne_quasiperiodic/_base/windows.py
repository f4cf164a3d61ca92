"""Equal windows of a recording or of Epochs, read a few at a time."""

import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import mne
import numpy as np

from .annotations import annotated_runs, continuous_segments, is_bad
from .containers import gather, loaded_copy
from .messages import list_names

_BATCH = 32  # windows that are in memory at a time


@dataclass
class Windows:
    """The places of equal windows in a recording, without their samples.

    Attributes
    ----------
    source : mne.io.Raw | mne.Epochs
        What they are read from.
    starts : ndarray of int, shape (n_windows,)
        First samples in a Raw; trial numbers in Epochs.
    length : int
        In samples.
    labels : ndarray, shape (n_windows,)
        The annotation or event of each; empty text if there is none.
    blocks : ndarray of int, shape (n_windows,)
        Which of its label's annotations, or unbroken runs of trials, each lies in.
    """

    source: Any
    starts: np.ndarray
    length: int
    labels: np.ndarray
    blocks: np.ndarray

    @property
    def onsets(self) -> np.ndarray:
        """Seconds from a Raw's first sample, or from the Epochs' sample zero."""
        sfreq = self.source.info["sfreq"]
        if isinstance(self.source, mne.io.BaseRaw):
            return self.starts / sfreq
        event_samples = self.source.events[self.starts, 0]
        return event_samples / sfreq + self.source.tmin

    def where(self, keep: np.ndarray) -> "Windows":
        """Return the windows that a mask or an array of indices selects."""
        return Windows(
            self.source,
            self.starts[keep],
            self.length,
            self.labels[keep],
            self.blocks[keep],
        )

    def without_overlap(self) -> "Windows":
        """Return the windows that start after the last kept one has ended."""
        if not isinstance(self.source, mne.io.BaseRaw):
            return self
        keep = np.zeros(len(self.starts), bool)
        free_from = 0
        for index in np.argsort(self.starts):
            if self.starts[index] >= free_from:
                keep[index] = True
                free_from = self.starts[index] + self.length
        return self.where(keep)

    @property
    def n_batches(self) -> int:
        """How many items :meth:`batches` yields."""
        return math.ceil(len(self.starts) / _BATCH)

    def _are_bad(self, rows: list[int]) -> np.ndarray:
        """Flag the windows of a Raw that a BAD annotation touches in one of the rows."""
        names = {self.source.ch_names[row] for row in rows}
        bad_runs = []
        for start, stop, channels in annotated_runs(self.source, is_bad):
            if not channels or names.intersection(channels):
                bad_runs.append((start, stop))
        return overlap(np.reshape(bad_runs, (-1, 2)), self.starts, self.length) > 0

    def _samples(self, rows: list[int], starts: np.ndarray) -> np.ndarray:
        """Copy the windows at rising starts out, shape (n_starts, n_rows, length)."""
        if not isinstance(self.source, mne.io.BaseRaw):
            return self.source.get_data(copy=False)[starts[:, None], rows]
        first = int(starts[0])
        span = self.source.get_data(rows, first, int(starts[-1]) + self.length)
        offsets = starts - first
        return np.array([span[:, offset : offset + self.length] for offset in offsets])

    def batches(
        self, rows: Sequence[int], skip_bad: bool = True
    ) -> Iterator[np.ndarray]:
        """Yield a few windows at a time, shape (n_windows, n_rows, length).

        With ``skip_bad``, those that a BAD annotation touches are NaN.
        """
        rows = list(rows)
        is_skipped = np.zeros(len(self.starts), bool)
        if skip_bad and isinstance(self.source, mne.io.BaseRaw):
            is_skipped = self._are_bad(rows)
        for first in range(0, len(self.starts), _BATCH):
            in_batch = slice(first, first + _BATCH)
            batch = self._samples(rows, self.starts[in_batch])
            batch[is_skipped[in_batch]] = np.nan
            yield batch

    def read(self, rows: Sequence[int]) -> Iterator[np.ndarray]:
        """Yield each window of :meth:`batches`."""
        for batch in self.batches(rows):
            yield from batch


def merged(runs: np.ndarray) -> np.ndarray:
    """Join (n, 2) spans that touch, and drop empty ones."""
    runs = runs[runs[:, 1] > runs[:, 0]]
    # Sorting the starts and the stops each by themselves leaves the union as it is.
    starts = np.sort(runs[:, 0])
    stops = np.sort(runs[:, 1])
    has_gap_after = starts[1:] > stops[:-1]
    merged_starts = np.concatenate([starts[:1], starts[1:][has_gap_after]])
    merged_stops = np.concatenate([stops[:-1][has_gap_after], stops[-1:]])
    return np.column_stack([merged_starts, merged_stops])


def overlap(runs: np.ndarray, starts: np.ndarray, length: Any) -> np.ndarray:
    """Return how much of each window the (n, 2) spans cover."""
    runs = merged(runs)
    if not len(runs):
        return np.zeros(len(starts))
    # The length that is covered up to a time rises within a span, and is flat between two.
    covered_at_stops = np.cumsum(runs[:, 1] - runs[:, 0])
    covered_at_starts = np.concatenate([[0], covered_at_stops[:-1]])
    covered = np.column_stack([covered_at_starts, covered_at_stops]).ravel()
    edges = runs.ravel()
    up_to_end = np.interp(starts + length, edges, covered)
    up_to_start = np.interp(starts, edges, covered)
    return up_to_end - up_to_start


def count_runs(labels: np.ndarray) -> np.ndarray:
    """Return which of its label's unbroken runs each item is in, from zero."""
    starts_a_run = np.ones(len(labels), bool)
    starts_a_run[1:] = labels[1:] != labels[:-1]
    runs = np.zeros(len(labels), int)
    for label in np.unique(labels):
        has_label = labels == label
        runs[has_label] = np.cumsum(starts_a_run[has_label]) - 1
    return runs


def _windows_of_epochs(epochs: mne.BaseEpochs) -> Windows:
    if not epochs.preload:
        epochs = loaded_copy(epochs)
    names = {code: name for name, code in epochs.event_id.items()}
    labels = np.array([names[code] for code in epochs.events[:, 2]], str)
    trials = np.arange(len(labels))
    return Windows(epochs, trials, len(epochs.times), labels, count_runs(labels))


def _labelled_blocks(
    raw: mne.io.BaseRaw, labels: Sequence[str]
) -> Iterator[tuple[str, int, int, int]]:
    """Yield each annotation's label, its number within that label, its start and its stop.

    Without labels, the whole recording is one block.
    """
    if not len(labels):
        yield "", 0, 0, raw.n_times
    for label in labels:
        runs = annotated_runs(raw, partial(operator.eq, label))
        for block, (start, stop, _) in enumerate(runs):
            yield label, block, start, stop


def _windows_of_raw(
    raw: mne.io.BaseRaw, window: float, step: float, labels: Sequence[str]
) -> Windows:
    length = round(window * raw.info["sfreq"])
    hop = max(round(step * raw.info["sfreq"]), 1)
    segments = continuous_segments(raw)
    places = []
    for label, block, block_start, block_stop in _labelled_blocks(raw, labels):
        for segment in segments:
            first_start = max(block_start, segment.start)
            last_start = min(block_stop, segment.stop) - length
            for start in range(first_start, last_start + 1, hop):
                places.append((start, label, block))
    if not places:
        inside = f" inside the annotations {list_names(labels)}" if labels else ""
        present = list_names(list(raw.annotations.count())) or "none"
        raise ValueError(
            f"No window of {window:g} s fits{inside}. The recording lasts "
            f"{raw.duration:.4g} s, and its annotations are: {present}. "
            "Use a shorter window (window=, or --window), or other annotations."
        )
    starts, window_labels, blocks = zip(*sorted(places), strict=True)
    return Windows(
        raw, np.array(starts), length, np.array(window_labels), np.array(blocks)
    )


def cut_windows(
    inst: Any, window: float, step: float, labels: Sequence[str] = ()
) -> Windows:
    """Cut a Raw, inside the given annotations if there are any.

    Epochs are one window each. Windows that are already cut, such as a fold, stay as they are.
    """
    if isinstance(inst, Windows):
        return inst
    inst = gather(inst)
    if isinstance(inst, mne.BaseEpochs):
        return _windows_of_epochs(inst)
    if isinstance(inst, mne.io.BaseRaw):
        return _windows_of_raw(inst, window, step, labels)
    raise TypeError(f"Expected Epochs or a Raw; got {type(inst).__name__}.")
