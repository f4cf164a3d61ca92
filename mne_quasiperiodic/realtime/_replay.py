"""Playing a recording as an LSL stream."""

import threading
import time
import uuid
from collections.abc import Iterator, Sequence
from types import ModuleType

import mne
import numpy as np

_TICK = 0.02  # s between two chunks
_BLOCK = 10.0  # s read from the file at a time


class Replay(threading.Thread):
    """Sends a Raw's samples in SI units, once started, ``speed`` times faster than real time."""

    def __init__(
        self, lsl: ModuleType, name: str, raw: mne.io.BaseRaw, speed: float
    ) -> None:
        super().__init__(daemon=True)
        self.raw = raw
        self._speed = speed
        self.stop = threading.Event()
        n_channels = len(raw.ch_names)
        source_id = uuid.uuid4().hex
        info = lsl.StreamInfo(
            name, "", n_channels, raw.info["sfreq"], "float64", source_id
        )
        info.set_channel_names(raw.ch_names)
        info.set_channel_types(raw.get_channel_types())
        info.set_channel_units(["0"] * n_channels)  # powers of ten of the SI unit
        self.source_id = info.source_id
        self._outlet = lsl.StreamOutlet(info)
        self.origin = 0.0  # the first sample's timestamp
        self.error: Exception | None = None

    def run(self) -> None:
        """Send everything, or until ``stop`` is set."""
        try:
            self._send()
        except Exception as error:  # the receiving thread raises it
            self.error = error

    def _chunks(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield samples, (n_times, n_channels), and their seconds from the first sample."""
        sfreq = self.raw.info["sfreq"]
        n_chunk = max(round(_TICK * self._speed * sfreq), 1)
        n_block = round(_BLOCK * sfreq) + 1
        for block_start in range(0, self.raw.n_times, n_block):
            block_stop = min(block_start + n_block, self.raw.n_times)
            block = self.raw.get_data(start=block_start, stop=block_stop)
            samples = np.ascontiguousarray(block.T)
            times = np.arange(block_start, block_stop) / sfreq
            for start in range(0, len(samples), n_chunk):
                rows = slice(start, start + n_chunk)
                yield samples[rows], times[rows]

    def _send(self) -> None:
        start_time = time.monotonic()
        for samples, times in self._chunks():
            due = start_time + times[-1] / self._speed
            is_stopped = self.stop.wait(max(due - time.monotonic(), 0))
            if is_stopped:
                return
            stamps = self.origin + times
            if len(samples) == 1:
                self._outlet.push_sample(samples[0], stamps[0])
            else:
                self._outlet.push_chunk(samples, stamps)


def set_origins(replays: Sequence[Replay], now: float) -> None:
    """Stamp the replays from ``now``, as far apart as their dates are if all have one."""
    dates = [replay.raw.info["meas_date"] for replay in replays]
    for replay, date in zip(replays, dates, strict=True):
        delay = (date - min(dates)).total_seconds() if all(dates) else 0
        replay.origin = now + delay
