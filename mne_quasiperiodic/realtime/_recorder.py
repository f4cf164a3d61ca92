"""Writing streams to an XDF file that is readable after every chunk."""

import struct
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from .._base.files import refuse_existing

_FILE_HEADER = 1
_STREAM_HEADER = 2
_SAMPLES = 3
_CLOCK_OFFSET = 4


def _number(n: int) -> bytes:
    return struct.pack("<BI", 4, n)


class Recorder:
    """Appends whole chunks; numbers are stored as doubles, and times on this machine's clock."""

    def __init__(self, path: Path, overwrite: bool) -> None:
        refuse_existing([path], overwrite)
        path.parent.mkdir(parents=True, exist_ok=True)
        self._file = path.open("wb" if overwrite else "xb")
        self._file.write(b"XDF:")
        date = datetime.now(UTC).isoformat()
        self._write(
            _FILE_HEADER,
            f"<info><version>1.0</version><datetime>{date}</datetime></info>".encode(),
        )
        self._started: set[int] = set()

    def _write(self, tag: int, content: bytes) -> None:
        self._file.write(_number(len(content) + 2) + struct.pack("<H", tag) + content)
        self._file.flush()

    def add_stream(self, key: int, xml: str) -> None:
        """Declare a stream by LSL's description of it."""
        root = ElementTree.fromstring(xml)
        for node in root.iterfind("channel_format"):
            node.text = "string" if node.text == "string" else "double64"
        self._write(_STREAM_HEADER, struct.pack("<I", key) + ElementTree.tostring(root))

    def add_samples(self, key: int, samples: Any, stamps: np.ndarray) -> None:
        """Append (n_times, n_channels) numbers, or lists of text."""
        if key not in self._started:
            self._write(_CLOCK_OFFSET, struct.pack("<Idd", key, stamps[0], 0.0))
            self._started.add(key)
        if isinstance(samples, np.ndarray):
            rows = np.empty(
                len(stamps),
                [("size", "u1"), ("time", "<f8"), ("values", "<f8", samples.shape[1:])],
            )
            rows["size"] = 8
            rows["time"] = stamps
            rows["values"] = samples
            body = rows.tobytes()
        else:
            body = b"".join(
                struct.pack("<Bd", 8, stamp)
                + b"".join(_number(len(text)) + text for text in map(str.encode, row))
                for stamp, row in zip(stamps, samples, strict=True)
            )
        self._write(_SAMPLES, struct.pack("<I", key) + _number(len(stamps)) + body)

    def close(self) -> None:
        """Close the file."""
        self._file.close()
