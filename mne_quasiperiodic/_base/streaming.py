"""The interface of a model at work on successive chunks of samples."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

Result = dict[str, Any]


class Stream(ABC):
    """What a model's ``stream`` method returns.

    Attributes
    ----------
    rows : list of int
        The channels that :meth:`push` takes, as indices into the given ``info``.
    """

    rows: list[int]

    @abstractmethod
    def restart(self, time: float) -> None:
        """Begin an unbroken stretch at a time in seconds."""

    @abstractmethod
    def push(self, x: np.ndarray) -> list[Result]:
        """Take the next samples, shape (n_rows, n_times), and return any new results."""

    def finish(self) -> list[Result]:
        """Return the results that were waiting for later samples."""
        return []


class WindowedStream(Stream):
    """Cuts the chunks into windows, and hands each one to :meth:`judge`."""

    def __init__(
        self, rows: list[int], sfreq: float, window: float, step: float
    ) -> None:
        self.rows = rows
        self._sfreq = sfreq
        self._length = round(window * sfreq)
        self._hop = max(round(step * sfreq), 1)
        self._clear(0.0)

    def _clear(self, time: float) -> None:
        self._buffer = np.empty((len(self.rows), 0))
        self._start_time = time
        self._next_window = 0  # its first sample, counted from the stretch's start
        self._n_received = 0

    @abstractmethod
    def judge(self, x: np.ndarray, onset: float) -> list[Result]:
        """Take one window, shape (n_rows, n_times), which starts at a time in seconds."""

    def restart(self, time: float) -> None:
        """Begin an unbroken stretch at a time in seconds."""
        self._clear(time)

    def push(self, x: np.ndarray) -> list[Result]:
        """Take the next samples, and return the results of the windows they complete."""
        self._buffer = np.c_[self._buffer, x]
        self._n_received += x.shape[1]
        buffer_start = self._n_received - self._buffer.shape[1]
        results = []
        while self._next_window + self._length <= self._n_received:
            first = self._next_window - buffer_start
            window = self._buffer[:, first : first + self._length]
            onset = self._start_time + self._next_window / self._sfreq
            results += self.judge(window, onset)
            self._next_window += self._hop
        self._buffer = self._buffer[:, -self._length :]
        return results
