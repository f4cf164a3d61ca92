"""The bytes of a C3D file: its header, its parameters and its frames."""

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

_BLOCK = 512  # bytes
_LARGEST_WORD = 65535
_INTEL = 84
_DEC = 85
_MIPS = 86
_TEXT = -1
_FLOAT = 4


def is_c3d(head: bytes) -> bool:
    """Tell a C3D file by its key byte and its parameter section."""
    has_key = len(head) > _BLOCK and head[1] == 0x50
    return has_key and 0 < head[0] < 32 and b"\x00" in head[:24]


@dataclass(frozen=True)
class _Numbers:
    """Decodes numbers as the file's processor stored them."""

    processor: int

    @property
    def order(self) -> str:
        return ">" if self.processor == _MIPS else "<"

    def words(self, content: bytes) -> np.ndarray:
        return np.frombuffer(content, self.order + "i2")

    def floats(self, content: bytes) -> np.ndarray:
        if self.processor != _DEC:
            return np.frombuffer(content, self.order + "f4")
        # DEC has the two halves of IEEE's layout exchanged, and an exponent larger by two.
        halves = np.frombuffer(content, "<u2").reshape(-1, 2)
        return halves[:, ::-1].copy().view("<f4").ravel() / 4


def _text(content: bytes) -> str:
    try:
        text = content.decode("utf-8")
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    return text.strip("\x00 ")


def _parameter_value(entry: bytes, numbers: _Numbers) -> list[str] | np.ndarray:
    """Decode what follows a parameter's name and link: its type, shape and values."""
    kind, n_dimensions = struct.unpack_from("bB", entry)
    shape = list(entry[2 : 2 + n_dimensions])
    size = abs(kind) * int(np.prod(shape, dtype=float))
    content = entry[2 + n_dimensions :][:size]
    if kind not in (_TEXT, 1, 2, _FLOAT) or len(content) < size:
        raise ValueError("its parameters are damaged")
    if kind == _TEXT:
        length = shape[0] if shape else 1
        return [_text(content[i : i + length]) for i in range(0, size, length or 1)]
    if kind == 1:
        return np.frombuffer(content, np.uint8)
    return numbers.floats(content) if kind == _FLOAT else numbers.words(content)


def _parameters(section: bytes, numbers: _Numbers) -> dict[str, Any]:
    """Follow the linked list of groups and parameters; keys are like ``POINT:RATE``."""
    groups = {}
    values = {}
    place = 4
    while place + 2 < len(section) and section[place] and section[place + 1]:
        length, number = struct.unpack_from("bb", section, place)
        link = place + 2 + abs(length)  # a negative length marks a locked entry
        name = _text(section[place + 2 : link]).upper()
        (offset,) = struct.unpack_from(numbers.order + "H", section, link)
        if number < 0:
            groups[-number] = name
        else:
            values[number, name] = _parameter_value(section[link + 2 :], numbers)
        if not offset:
            break
        place = link + offset
    return {f"{groups.get(group)}:{name}": v for (group, name), v in values.items()}


class C3DFile:
    """A C3D file's parameters, with its frames on request.

    Attributes
    ----------
    first_frame : int
        Counted from 1.
    sfreq : float
        Frames a second.
    """

    def __init__(self, path: Path) -> None:
        self._content = path.read_bytes()
        if not is_c3d(self._content[: 2 * _BLOCK]):
            raise ValueError("it does not begin as a C3D file does, or is truncated")
        start = (self._content[0] - 1) * _BLOCK
        processor = self._content[start + 3 : start + 4]
        if not processor:
            raise ValueError("it is truncated")
        is_known = processor[0] in (_DEC, _MIPS)
        self._numbers = _Numbers(processor[0] if is_known else _INTEL)
        self._header = (
            self._numbers.words(self._content[:_BLOCK]).astype(np.uint16).tolist()
        )
        self._data_start = (self._header[8] - 1) * _BLOCK
        if len(self._content) <= self._data_start:
            raise ValueError("it is truncated")
        stop = self._data_start if self._data_start > start else None
        try:
            self._values = _parameters(self._content[start:stop], self._numbers)
        except struct.error as error:
            raise ValueError("its parameters are damaged") from error

        self._scale = float(self._numbers.floats(self._content[12:16])[0])
        self.sfreq = float(self._numbers.floats(self._content[20:24])[0])
        self._scale = self.number("POINT:SCALE") or self._scale
        self.sfreq = self.number("POINT:RATE") or self.sfreq
        self.n_points = self.count("POINT:USED") or self._header[1]
        self._n_analog_values = self._header[2]
        self.n_analogs = self.count("ANALOG:USED") if self._n_analog_values else 0
        if not 0 < self.sfreq < np.inf or self._n_analog_values % (self.n_analogs or 1):
            raise ValueError("its header and its parameters disagree, so it is damaged")
        self.first_frame = self._header[3]
        actual = self._long_number("TRIAL:ACTUAL_START_FIELD")
        if actual and self.first_frame in (_LARGEST_WORD, actual % (_LARGEST_WORD + 1)):
            self.first_frame = actual

    def listed(self, key: str) -> list[Any]:
        """Return a parameter, with the parts into which long lists are split."""
        keys = [key] + [f"{key}{i}" for i in range(2, 256)]
        return [value for part in keys for value in self._values.get(part, ())]

    def number(self, key: str) -> float:
        """Return a parameter's first value; 0 if there is none."""
        values = self._values.get(key, ())
        if not len(values):
            return 0.0
        if isinstance(values[0], str):
            raise ValueError(f"its parameter {key} is text, so it is damaged")
        return float(values[0])

    def count(self, key: str) -> int:
        """Return a number that cannot be negative, and so may use all 16 bits."""
        number = round(self.number(key))
        return number % (_LARGEST_WORD + 1) if number < 0 else number

    def _long_number(self, key: str) -> int:
        """Join the two words of a frame number; 0 if it is absent."""
        values = np.asarray(self._values.get(key, ()))
        if values.dtype.kind == "f" and len(values):
            return int(values[0])
        if values.dtype.kind != "i" or len(values) != 2:
            return 0
        low, high = values.astype(np.uint16).tolist()
        return low + (high << 16)

    def _n_frames(self, frame_size: int) -> int:
        """Count the frames, which the header's 16 bits cannot do in a long file."""
        first, last = self._header[3:5]
        n_bytes = len(self._content) - self._data_start
        n_stored = n_bytes // frame_size
        in_header = (last - first + 1) % (_LARGEST_WORD + 1)
        has_overflowed = last == _LARGEST_WORD or last < first
        actual = self._long_number("TRIAL:ACTUAL_END_FIELD") - self.first_frame + 1
        stated = [self.count("POINT:LONG_FRAMES"), actual, self.count("POINT:FRAMES")]
        wrapped = n_stored - (n_stored - in_header) % (_LARGEST_WORD + 1)
        if not has_overflowed:
            stated.insert(0, in_header)
        for n_frames in [*stated, wrapped]:
            padding = n_bytes - n_frames * frame_size
            if n_frames > 0 and 0 <= padding <= _BLOCK:
                return n_frames
        if (max(stated) if has_overflowed else in_header) > n_stored:
            raise ValueError("it is truncated")
        if not has_overflowed:
            return in_header  # something else follows the frames
        if max(stated) > _LARGEST_WORD or first == _LARGEST_WORD:
            return max(stated)
        n_padding = _BLOCK - len(self._content[-_BLOCK:].rstrip(b"\x00"))
        return min(-(-(n_bytes - n_padding) // frame_size), n_stored)

    def _per_analog(self, key: str, usual: float) -> np.ndarray:
        values = self.listed(key) + [usual] * self.n_analogs
        return np.array(values[: self.n_analogs], float)[:, None]

    def samples(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the points and the analog channels, scaled to their units.

        Returns
        -------
        points : ndarray, shape (n_points, 3, n_frames)
            NaN where a point was not seen.
        analogs : ndarray, shape (n_analogs, n_samples)
        """
        is_float = self._scale < 0
        n_values = 4 * self.n_points + self._n_analog_values
        if not n_values:
            raise ValueError("it holds no samples")
        frame_size = n_values * (4 if is_float else 2)
        size = self._n_frames(frame_size) * frame_size
        content = self._content[self._data_start : self._data_start + size]
        decode = self._numbers.floats if is_float else self._numbers.words
        frames = decode(content).reshape(-1, n_values)

        stored = frames[:, : 4 * self.n_points].reshape(len(frames), self.n_points, 4)
        points = stored[..., :3].astype(float) * (1 if is_float else self._scale)
        points[stored[..., 3] < 0] = np.nan
        if not self.n_analogs:
            return points.transpose(1, 2, 0), np.empty((0, 0))

        analogs = (
            frames[:, 4 * self.n_points :].reshape(-1, self.n_analogs).T.astype(float)
        )
        offsets = self._per_analog("ANALOG:OFFSET", 0)
        if "UNSIGNED" in self.listed("ANALOG:FORMAT"):
            offsets %= _LARGEST_WORD + 1
            if not is_float:
                analogs %= _LARGEST_WORD + 1
        gains = self._per_analog("ANALOG:SCALE", 1) * (
            self.number("ANALOG:GEN_SCALE") or 1
        )
        return points.transpose(1, 2, 0), (analogs - offsets) * gains

    def header_events(self) -> list[tuple[float, str]]:
        """Return the times in seconds and the labels of the events in the header."""
        n_events = min(self._header[150], 18)
        times = self._numbers.floats(self._content[304 : 304 + 4 * n_events])
        labels = [_text(self._content[396 + 4 * i :][:4]) for i in range(n_events)]
        return list(zip(times.tolist(), labels, strict=True))
