"""Equal windows of a recording or of Epochs, read a few at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .annotations import annotated_runs, continuous_segments, is_bad
from .containers import gather, loaded_copy
from .messages import list_names

_BATCH = 32


@dataclass
class Windows:
    """Where the windows are.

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
        if isinstance(self.source, mne.io.BaseRaw):
            return self.starts / self.source.info["sfreq"]
        return (
            self.source.events[self.starts, 0] / self.source.info["sfreq"]
            + self.source.tmin
        )

    def where(self, keep: np.ndarray) -> "Windows":
        """Return some of the windows."""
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
        return -(-len(self.starts) // _BATCH)

    def batches(
        self, rows: Sequence[int], skip_bad: bool = True
    ) -> Iterator[np.ndarray]:
        """Yield a few at a time, (n, n_rows, length); those under a BAD annotation are NaN."""
        rows = list(rows)
        raw = self.source
        runs = []
        if skip_bad and isinstance(raw, mne.io.BaseRaw):
            names = {raw.ch_names[row] for row in rows}
            runs = [
                run[:2]
                for run in annotated_runs(raw, is_bad)
                if not run[2] or names & set(run[2])
            ]
        bad = overlap(np.reshape(runs, (-1, 2)), self.starts, self.length) > 0
        for i in range(0, len(self.starts), _BATCH):
            starts = self.starts[i : i + _BATCH]
            if isinstance(raw, mne.io.BaseRaw):
                span = raw.get_data(rows, int(starts[0]), int(starts[-1]) + self.length)
                x = np.array(
                    [
                        span[:, start : start + self.length]
                        for start in starts - starts[0]
                    ]
                )
            else:
                x = raw.get_data(copy=False)[starts[:, None], rows]
            x[bad[i : i + _BATCH]] = np.nan
            yield x

    def read(self, rows: Sequence[int]) -> Iterator[np.ndarray]:
        """Yield each window of :meth:`batches`."""
        return (x for batch in self.batches(rows) for x in batch)


def merged(runs: np.ndarray) -> np.ndarray:
    """Join (n, 2) spans that touch, and drop empty ones."""
    start, stop = np.sort(runs[runs[:, 1] > runs[:, 0]], axis=0).T
    apart = start[1:] > stop[:-1]
    return np.c_[
        start[np.r_[True, apart][: len(start)]], stop[np.r_[apart, True][: len(start)]]
    ]


def overlap(runs: np.ndarray, starts: np.ndarray, length: Any) -> np.ndarray:
    """Return how much of each window the (n, 2) spans cover."""
    if not len(runs := merged(runs)):
        return np.zeros(len(starts))
    covered = np.r_[0, np.cumsum(np.diff(runs))].repeat(2)[1:-1]
    return np.interp(starts + length, runs.ravel(), covered) - np.interp(
        starts, runs.ravel(), covered
    )


def cut_windows(
    inst: Any, window: float, step: float, labels: Sequence[str] = ()
) -> Windows:
    """Cut a Raw, inside the given annotations if there are any.

    Epochs are one window each. Windows that are already cut, such as a fold, stay as they are.
    """
    if isinstance(inst, Windows):
        return inst
    if isinstance(inst := gather(inst), mne.BaseEpochs):
        epochs = inst if inst.preload else loaded_copy(inst)
        names = {code: name for name, code in epochs.event_id.items()}
        own = np.array([names[code] for code in epochs.events[:, 2]], str)
        return Windows(
            epochs, np.arange(len(own)), len(epochs.times), own, count_runs(own)
        )
    if not isinstance(inst, mne.io.BaseRaw):
        raise TypeError(f"Expected Epochs or a Raw; got {type(inst).__name__}.")
    length = round(window * inst.info["sfreq"])
    hop = max(round(step * inst.info["sfreq"]), 1)
    spans = [(label, annotated_runs(inst, label.__eq__)) for label in labels]
    found = sorted(
        (start, label, block)
        for label, runs in spans or [("", [(0, inst.n_times, ())])]
        for block, (first, last, _) in enumerate(runs)
        for part in continuous_segments(inst)
        for start in range(
            max(first, part.start), min(last, part.stop) - length + 1, hop
        )
    )
    if not found:
        inside = f" inside the annotations {list_names(labels)}" if labels else ""
        raise ValueError(
            f"No window of {window:g} s fits{inside}. The recording lasts {inst.duration:.4g} s, "
            f"and its annotations are: {list_names(list(inst.annotations.count())) or 'none'}. "
            "Use a shorter window (window=, or --window), or other annotations."
        )
    starts, own, blocks = (np.array(column) for column in zip(*found, strict=True))
    return Windows(inst, starts, length, own, blocks)


def count_runs(labels: np.ndarray) -> np.ndarray:
    """Return which of its label's unbroken runs each item is in, from zero."""
    fresh = np.r_[True, labels[1:] != labels[:-1]][: len(labels)]
    runs = np.zeros(len(labels), int)
    for label in np.unique(labels):
        runs[labels == label] = np.cumsum(fresh[labels == label]) - 1
    return runs
