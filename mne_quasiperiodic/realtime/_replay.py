"""Playing a recording as an LSL stream."""

import threading
import time
import uuid
from types import ModuleType

import mne
import numpy as np

_TICK = 0.02  # s between two chunks
_READ = 10.0  # s read from the file at a time


class Replay(threading.Thread):
    """Sends a Raw's samples in SI units, once started, ``speed`` times faster than real time."""

    def __init__(
        self, lsl: ModuleType, name: str, raw: mne.io.BaseRaw, speed: float
    ) -> None:
        super().__init__(daemon=True)
        self.raw = raw
        self._speed = speed
        self.stop = threading.Event()
        info = lsl.StreamInfo(
            name, "", len(raw.ch_names), raw.info["sfreq"], "float64", uuid.uuid4().hex
        )
        info.set_channel_names(raw.ch_names)
        info.set_channel_types(raw.get_channel_types())
        info.set_channel_units(["0"] * len(raw.ch_names))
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

    def _send(self) -> None:
        sfreq = self.raw.info["sfreq"]
        began = time.monotonic()
        size = max(round(_TICK * self._speed * sfreq), 1)
        block = round(_READ * sfreq) + 1
        for first in range(0, self.raw.n_times, block):
            data = np.ascontiguousarray(
                self.raw.get_data(
                    start=first, stop=min(first + block, self.raw.n_times)
                ).T
            )
            for start in range(0, len(data), size):
                x = data[start : start + size]
                times = (first + start + np.arange(len(x))) / sfreq
                if self.stop.wait(
                    max(began + times[-1] / self._speed - time.monotonic(), 0)
                ):
                    return
                if len(x) == 1:
                    self._outlet.push_sample(x[0], self.origin + times[0])
                else:
                    self._outlet.push_chunk(x, self.origin + times)
