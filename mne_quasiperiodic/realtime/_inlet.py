"""Receiving one stream through stalls and restarts."""

import time
from collections.abc import Callable
from contextlib import suppress
from types import ModuleType
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from .._base.streaming import Result
from ..io._streams import StreamHeader
from ._search import visible

# A stream has stalled once both of these have passed without a sample.
_STALL_TIME = 2.0  # s
_STALL_SAMPLES = 3  # sampling periods, which is longer only for very slow streams
_SEARCH_INTERVAL = 1  # s between two searches for a stalled stream
_CONNECT_TIMEOUT = 5  # s to wait for a connection, or for the stream's description
_CLOCK_INTERVAL = 5  # s between two measurements of the sender's clock
_CLOCK_TIMEOUT = 2  # s to wait for such a measurement
_SAMPLES_PER_PULL = 4096  # that are asked of LSL at a time
_BUFFER = 360  # s of samples that LSL keeps until they are pulled


class Chunk(NamedTuple):
    """Samples, as an array (n_times, n_channels) or rows of text, and their timestamps."""

    samples: Any
    stamps: np.ndarray


def _parse_header(xml: str) -> StreamHeader:
    root = ElementTree.fromstring(xml)
    channels = []
    for node in root.iterfind("desc/channels/channel"):
        channels.append({key: node.findtext(key) for key in ("label", "type", "unit")})
    return StreamHeader(
        root.findtext("name", ""),
        root.findtext("type", ""),
        int(root.findtext("channel_count", "")),
        channels,
    )


class Inlet:
    """Receives a stream, and finds it again by its name if it is lost.

    ``emit`` gets a row whenever the stream has ``stalled`` or ``resumed``.
    """

    def __init__(
        self,
        lsl: ModuleType,
        stream: Any,
        network: bool,
        emit: Callable[[Result], None],
    ) -> None:
        self._lsl = lsl
        self._network = network
        self._emit = emit
        self.name = stream.name
        self.sfreq = stream.sfreq  # 0 for a stream without a regular rate
        self.is_text = stream.dtype == "string"
        self._connection = self._connect(stream)  # None while the sender is gone
        self._uid = stream.uid
        self.xml = self._connection.get_sinfo(_CONNECT_TIMEOUT).as_xml
        self.header = _parse_header(self.xml)
        self._clock_offset = 0.0
        self._is_stalled = False
        self._last_sample_time = time.monotonic()
        self._last_search_time = 0.0
        self._last_clock_time = 0.0

    def _connect(self, stream: Any) -> Any:
        connection = self._lsl.StreamInlet(stream, max_buffered=_BUFFER, recover=False)
        connection.open_stream(_CONNECT_TIMEOUT)
        return connection

    def _reconnect(self) -> None:
        """Connect to the newest stream of this name, other than the one that has stalled."""
        for stream in visible(self._lsl, self._network):
            is_connected = self._connection is not None and stream.uid == self._uid
            if stream.name != self.name or is_connected:
                continue
            connection = self._connect(stream)
            header = _parse_header(connection.get_sinfo(_CONNECT_TIMEOUT).as_xml)
            if header != self.header or stream.sfreq != self.sfreq:
                raise ValueError(
                    f"{self.name} came back with other channels or another rate; start again."
                )
            self._connection = connection
            self._uid = stream.uid
            self._last_clock_time = 0.0
            return

    def _update_clock_offset(self) -> None:
        if not self._network:  # the sender shares this machine's clock
            return
        if time.monotonic() > self._last_clock_time + _CLOCK_INTERVAL:
            self._clock_offset = self._connection.time_correction(_CLOCK_TIMEOUT)
            self._last_clock_time = time.monotonic()

    def _receive(self) -> list[Chunk]:
        """Empty LSL's buffer, without waiting for more."""
        chunks: list[Chunk] = []
        if self._connection is None:
            return chunks
        try:
            self._update_clock_offset()
            while True:
                samples, stamps = self._connection.pull_chunk(0.0, _SAMPLES_PER_PULL)
                if not self.is_text:
                    samples = samples.astype(float)
                if len(stamps):
                    chunks.append(Chunk(samples, stamps + self._clock_offset))
                if len(stamps) < _SAMPLES_PER_PULL:
                    break
        except (RuntimeError, TimeoutError):  # the sender is gone
            self._connection = None
        return chunks

    def _joined(self, chunks: list[Chunk]) -> Chunk:
        stamps = np.concatenate([chunk.stamps for chunk in chunks])
        if not self.is_text:
            return Chunk(np.concatenate([chunk.samples for chunk in chunks]), stamps)
        rows = []
        for chunk in chunks:
            rows.extend(chunk.samples)
        return Chunk(rows, stamps)

    def _has_stalled(self, now: float) -> bool:
        if self._connection is None:
            return True
        if not self.sfreq:  # such a stream may be silent for any time
            return False
        longest_silence = max(_STALL_TIME, _STALL_SAMPLES / self.sfreq)
        return now > self._last_sample_time + longest_silence

    def _set_stalled(self, is_stalled: bool) -> None:
        """Note whether the stream has stalled, and report a change."""
        if is_stalled != self._is_stalled:
            status = "stalled" if is_stalled else "resumed"
            self._emit({"status": status, "stream": self.name})
        self._is_stalled = is_stalled

    def pull(self) -> Chunk | None:
        """Return all that has arrived, on this machine's clock."""
        chunks = self._receive()
        now = time.monotonic()
        if chunks:
            self._set_stalled(False)
            self._last_sample_time = now
            return self._joined(chunks)
        if self._has_stalled(now):
            self._set_stalled(True)
            if now > self._last_search_time + _SEARCH_INTERVAL:
                with suppress(RuntimeError, TimeoutError):  # the sender is gone again
                    self._reconnect()
                self._last_search_time = time.monotonic()
        return None
