"""Writing streams to an XDF file that is readable after every chunk."""

import struct
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from .._base.files import refuse_existing

# The tags of XDF's kinds of chunk.
_FILE_HEADER = 1
_STREAM_HEADER = 2
_SAMPLES = 3
_CLOCK_OFFSET = 4

_TAG_SIZE = 2  # bytes
_COUNT_SIZE = 4  # bytes
_STAMP_SIZE = 8  # bytes


def _count(n: int) -> bytes:
    """Encode a length or a number of samples, which XDF precedes by its own size."""
    return struct.pack("<BI", _COUNT_SIZE, n)


def _encode_numbers(samples: np.ndarray, stamps: np.ndarray) -> bytes:
    layout = [("size", "u1"), ("time", "<f8"), ("values", "<f8", samples.shape[1:])]
    rows = np.empty(len(stamps), layout)
    rows["size"] = _STAMP_SIZE
    rows["time"] = stamps
    rows["values"] = samples
    return rows.tobytes()


def _encode_text(samples: list[list[str]], stamps: np.ndarray) -> bytes:
    parts = []
    for stamp, row in zip(stamps, samples, strict=True):
        parts.append(struct.pack("<Bd", _STAMP_SIZE, stamp))
        for text in row:
            encoded = text.encode()
            parts.append(_count(len(encoded)) + encoded)
    return b"".join(parts)


class Recorder:
    """Appends whole chunks; numbers are stored as doubles, and times on this machine's clock."""

    def __init__(self, path: Path, overwrite: bool) -> None:
        refuse_existing([path], overwrite)
        path.parent.mkdir(parents=True, exist_ok=True)
        self._file = path.open("wb" if overwrite else "xb")
        self._file.write(b"XDF:")
        date = datetime.now(UTC).isoformat()
        header = f"<info><version>1.0</version><datetime>{date}</datetime></info>"
        self._write(_FILE_HEADER, header.encode())
        self._n_streams = 0
        self._ids_with_samples: set[int] = set()

    def _write(self, tag: int, content: bytes) -> None:
        length = _count(_TAG_SIZE + len(content))
        self._file.write(length + struct.pack("<H", tag) + content)
        self._file.flush()

    def add_stream(self, xml: str) -> int:
        """Declare a stream by LSL's description of it, and return its ID, counted from 1."""
        root = ElementTree.fromstring(xml)
        for node in root.iterfind("channel_format"):
            if node.text != "string":
                node.text = "double64"
        self._n_streams += 1
        stream_id = self._n_streams
        self._write(
            _STREAM_HEADER, struct.pack("<I", stream_id) + ElementTree.tostring(root)
        )
        return stream_id

    def add_samples(self, stream_id: int, samples: Any, stamps: np.ndarray) -> None:
        """Append (n_times, n_channels) numbers, or lists of text."""
        if stream_id not in self._ids_with_samples:
            # The offset is zero, because the timestamps are already on this machine's clock.
            self._write(_CLOCK_OFFSET, struct.pack("<Idd", stream_id, stamps[0], 0.0))
            self._ids_with_samples.add(stream_id)
        if isinstance(samples, np.ndarray):
            body = _encode_numbers(samples, stamps)
        else:
            body = _encode_text(samples, stamps)
        self._write(_SAMPLES, struct.pack("<I", stream_id) + _count(len(stamps)) + body)

    def close(self) -> None:
        """Close the file."""
        self._file.close()
