"""Receiving one stream through stalls and restarts."""

import socket
import time
from collections.abc import Callable
from contextlib import suppress
from types import ModuleType
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ..io._streams import StreamHeader

_STALL = 2.0  # s without a sample
_SEARCH = 0.15  # s
_PULL = 4096  # samples
_BUFFER = 360  # s
Chunk = tuple[Any, np.ndarray]  # (n_times, n_channels) samples, and their timestamps


def visible(lsl: ModuleType, network: bool, timeout: float = _SEARCH) -> list[Any]:
    """List the streams, the newest first; without ``network``, only this machine's."""
    found = [
        s
        for s in lsl.resolve_streams(timeout)
        if network or s.hostname == socket.gethostname()
    ]
    return sorted(found, key=lambda stream: -stream.created_at)


def _header(xml: str) -> StreamHeader:
    root = ElementTree.fromstring(xml)
    channels = [
        {key: node.findtext(key) for key in ("label", "type", "unit")}
        for node in root.iterfind("desc/channels/channel")
    ]
    return StreamHeader(
        root.findtext("name", ""),
        root.findtext("type", ""),
        int(root.findtext("channel_count", "")),
        channels,
    )


class Inlet:
    """A stream that is found again by its name; ``tell`` hears of ``stalled`` and ``resumed``."""

    def __init__(
        self,
        lsl: ModuleType,
        found: Any,
        network: bool,
        tell: Callable[[str, str], None],
    ) -> None:
        self._lsl = lsl
        self._network = network
        self._tell = tell
        self.name = found.name
        self.sfreq = found.sfreq
        self.is_text = found.dtype == "string"
        self._inlet = self._connect(found)
        self._uid = found.uid
        self.xml = self._inlet.get_sinfo(5).as_xml
        self.header = _header(self.xml)
        self.offset = 0.0
        self._heard = time.monotonic()
        self._searched = 0.0
        self._stalled = False
        self._corrected = 0.0

    def _connect(self, found: Any) -> Any:
        inlet = self._lsl.StreamInlet(found, max_buffered=_BUFFER, recover=False)
        inlet.open_stream(5)
        return inlet

    def _find_again(self) -> None:
        for found in visible(self._lsl, self._network):
            if found.name == self.name and (
                self._inlet is None or found.uid != self._uid
            ):
                inlet = self._connect(found)
                if (_header(inlet.get_sinfo(5).as_xml), found.sfreq) != (
                    self.header,
                    self.sfreq,
                ):
                    raise ValueError(
                        f"{self.name} came back with other channels or another rate; start again."
                    )
                self._inlet = inlet
                self._uid = found.uid
                self._corrected = 0.0
                return

    def _receive(self) -> list[Chunk]:
        chunks: list[Chunk] = []
        try:
            if (
                self._network and time.monotonic() > self._corrected + 5
            ):  # one machine has one clock
                self.offset = self._inlet.time_correction(2)
                self._corrected = time.monotonic()
            while not chunks or len(chunks[-1][1]) == _PULL:
                x, stamps = self._inlet.pull_chunk(0.0, _PULL)
                chunks.append(
                    (x if self.is_text else x.astype(float), stamps + self.offset)
                )
        except (RuntimeError, TimeoutError):  # the sender is gone
            self._inlet = None
        return chunks

    def pull(self) -> Chunk | None:
        """Return all that has arrived, on this machine's clock."""
        chunks = [c for c in (self._receive() if self._inlet else []) if len(c[1])]
        now = time.monotonic()
        if chunks:
            if self._stalled:
                self._tell(self.name, "resumed")
            self._heard = now
            self._stalled = False
            samples = (
                [row for x, _ in chunks for row in x]
                if self.is_text
                else np.concatenate([x for x, _ in chunks])
            )
            return samples, np.concatenate([stamps for _, stamps in chunks])
        if self._inlet is None or (
            self.sfreq and now > self._heard + max(_STALL, 3 / self.sfreq)
        ):
            if not self._stalled:
                self._tell(self.name, "stalled")
            self._stalled = True
            if now > self._searched + 1:
                with suppress(RuntimeError, TimeoutError):  # it went again
                    self._find_again()
                self._searched = time.monotonic()
        return None
