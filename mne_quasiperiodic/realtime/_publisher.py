"""Handing each result to the user, to a marker stream and to the recording."""

import json
from collections import Counter
from collections.abc import Callable
from types import ModuleType

import numpy as np

from .._base.files import plain
from .._base.streaming import Result
from ._feed import Feed
from ._recorder import Recorder


class Publisher:
    """Publishes rows as JSON on an LSL marker stream, and passes them to a callback.

    Attributes
    ----------
    counts : collections.Counter
        How many ``results`` there were, and how many rows of each status.
    """

    def __init__(
        self, lsl: ModuleType, name: str, callback: Callable[[Result], None]
    ) -> None:
        self._lsl = lsl
        self._callback = callback
        self._description = lsl.StreamInfo(
            name, stype="Markers", n_channels=1, sfreq=0, dtype="string", source_id=name
        )
        self._outlet = lsl.StreamOutlet(self._description)
        self._recorder: Recorder | None = None
        self._stream_id = 0
        self._feed: Feed | None = None
        self.counts = Counter({"results": 0})

    def record_to(self, recorder: Recorder, feed: Feed | None) -> None:
        """Also record the rows; their onsets count from the feed's first sample."""
        self._stream_id = recorder.add_stream(self._description.as_xml)
        self._recorder = recorder
        self._feed = feed

    def _recorded_stamp(self, row: Result, now: float) -> float:
        if self._feed and self._feed.origin and "onset" in row:
            return self._feed.origin + row["onset"]
        return now

    def emit(self, result: Result) -> None:
        """Count, publish and record one row."""
        row = {key: plain(value) for key, value in result.items()}
        text = json.dumps(row)
        now = self._lsl.local_clock()
        self.counts[row.get("status", "results")] += 1
        self._outlet.push_sample([text], now)
        if self._recorder:
            stamp = self._recorded_stamp(row, now)
            self._recorder.add_samples(self._stream_id, [[text]], np.array([stamp]))
        self._callback(row)
