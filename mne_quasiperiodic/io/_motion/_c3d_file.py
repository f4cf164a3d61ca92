"""The header and the frames of a C3D file."""

import math
import struct
from pathlib import Path
from typing import Any

import numpy as np

from ._c3d_parameters import NumberFormat, Parameter, decode_text, read_parameters

_BLOCK = 512  # bytes; the header is the first block
_WORD_VALUES = 2**16  # that a word of 16 bits can hold
_MAX_WORD = _WORD_VALUES - 1
_KEY = 0x50  # the second byte of every C3D file
_MAX_PARAMETER_BLOCK = 31  # a larger first byte is taken for text
_N_FIXED_BYTES = 24  # of the header's numbers, among which a real file has a zero
_MAX_LIST_PARTS = 255  # into which a long list is split, as LABELS, LABELS2 and so on
# These are x, y, z, and a residual that is negative if the point was not seen.
_VALUES_PER_POINT = 4

# The places in the header: of words by their number from 0, and of the rest in bytes.
_N_POINTS_WORD = 1
_N_ANALOG_VALUES_WORD = 2
_FIRST_FRAME_WORD = 3
_LAST_FRAME_WORD = 4
_DATA_BLOCK_WORD = 8
_N_EVENTS_WORD = 150
_SCALE_BYTE = 12
_RATE_BYTE = 20
_EVENT_TIMES_BYTE = 304
_EVENT_LABELS_BYTE = 396
_MAX_HEADER_EVENTS = 18


def is_c3d(head: bytes) -> bool:
    """Tell a C3D file by its key byte and by the place of its parameter section."""
    if len(head) <= _BLOCK or head[1] != _KEY:
        return False
    return 0 < head[0] <= _MAX_PARAMETER_BLOCK and b"\x00" in head[:_N_FIXED_BYTES]


class C3DFile:
    """A C3D file's parameters, with its frames on request.

    Where the header and a parameter state the same thing, the parameter wins.

    Attributes
    ----------
    first_frame : int
        Counted from 1.
    sfreq : float
        Frames a second.
    n_points, n_analogs : int
        The numbers of points and of analog channels.
    """

    def __init__(self, path: Path) -> None:
        self._content = path.read_bytes()
        if not is_c3d(self._content[: 2 * _BLOCK]):
            raise ValueError("it does not begin as a C3D file does, or is truncated")
        parameters_start = (self._content[0] - 1) * _BLOCK
        processor_byte = parameters_start + 3
        if len(self._content) <= processor_byte:
            raise ValueError("it is truncated")
        self._format = NumberFormat(self._content[processor_byte])
        signed_words = self._format.words(self._content[:_BLOCK])
        self._header = signed_words.astype(np.uint16).tolist()
        self._data_start = (self._header[_DATA_BLOCK_WORD] - 1) * _BLOCK
        if len(self._content) <= self._data_start:
            raise ValueError("it is truncated")
        self._parameters = self._read_parameters(parameters_start)

        self._scale = self.number("POINT:SCALE") or self._header_float(_SCALE_BYTE)
        self.sfreq = self.number("POINT:RATE") or self._header_float(_RATE_BYTE)
        self.n_points = self.count("POINT:USED") or self._header[_N_POINTS_WORD]
        self._n_analog_values = self._header[_N_ANALOG_VALUES_WORD]  # in each frame
        self.n_analogs = self.count("ANALOG:USED") if self._n_analog_values else 0
        has_partial_samples = self.n_analogs and self._n_analog_values % self.n_analogs
        if not 0 < self.sfreq < np.inf or has_partial_samples:
            raise ValueError("its header and its parameters disagree, so it is damaged")
        self.first_frame = self._find_first_frame()

    def _read_parameters(self, start: int) -> dict[str, Parameter]:
        stop = self._data_start if self._data_start > start else None
        try:
            return read_parameters(self._content[start:stop], self._format)
        except struct.error as error:
            raise ValueError("its parameters are damaged") from error

    def _header_float(self, start: int) -> float:
        return float(self._format.floats(self._content[start : start + 4])[0])

    def _find_first_frame(self) -> int:
        """Return the header's first frame, or the full number if that has overflowed."""
        in_header = self._header[_FIRST_FRAME_WORD]
        actual = self._long_number("TRIAL:ACTUAL_START_FIELD")
        if actual and in_header in (_MAX_WORD, actual % _WORD_VALUES):
            return actual
        return in_header

    def listed(self, key: str) -> list[Any]:
        """Return a parameter, with the parts into which long lists are split."""
        values = list(self._parameters.get(key, ()))
        for part in range(2, _MAX_LIST_PARTS + 1):
            values.extend(self._parameters.get(f"{key}{part}", ()))
        return values

    def text(self, key: str, default: str = "") -> str:
        """Return a parameter's first string."""
        values = self.listed(key)
        return values[0] if values else default

    def number(self, key: str) -> float:
        """Return a parameter's first value; 0 if there is none."""
        values = self._parameters.get(key, [])
        if not len(values):
            return 0.0
        if isinstance(values[0], str):
            raise ValueError(f"its parameter {key} is text, so it is damaged")
        return float(values[0])

    def count(self, key: str) -> int:
        """Return a number that cannot be negative, and so may use all 16 bits."""
        number = round(self.number(key))
        return number % _WORD_VALUES if number < 0 else number

    def _long_number(self, key: str) -> int:
        """Return a frame number that is stored as a float or as two words; 0 if it is absent."""
        values = np.asarray(self._parameters.get(key, ()))
        if values.dtype.kind == "f" and len(values):
            return int(values[0])
        if values.dtype.kind != "i" or len(values) != 2:
            return 0
        low, high = values.astype(np.uint16).tolist()
        return low + high * _WORD_VALUES

    def _stated_frame_counts(self) -> list[int]:
        """Return the parameters' numbers of frames; an absent one is not positive."""
        last_frame = self._long_number("TRIAL:ACTUAL_END_FIELD")
        return [
            self.count("POINT:LONG_FRAMES"),
            last_frame - self.first_frame + 1,
            self.count("POINT:FRAMES"),
        ]

    def _count_frames(self, frame_size: int) -> int:
        """Count the frames, which the header's 16 bits cannot do in a long file."""
        first = self._header[_FIRST_FRAME_WORD]
        last = self._header[_LAST_FRAME_WORD]
        has_overflowed = last == _MAX_WORD or last < first
        n_in_header = (last - first + 1) % _WORD_VALUES
        n_bytes = len(self._content) - self._data_start
        n_stored = n_bytes // frame_size

        # Trust the first count that fills the file, but for the padding of the last block.
        stated = self._stated_frame_counts()
        if not has_overflowed:
            stated.insert(0, n_in_header)
        n_if_wrapped = n_stored - (n_stored - n_in_header) % _WORD_VALUES
        for n_frames in [*stated, n_if_wrapped]:
            n_left_over = n_bytes - n_frames * frame_size
            if n_frames > 0 and 0 <= n_left_over <= _BLOCK:
                return n_frames

        # Else the file is too short, or something else follows the frames.
        n_claimed = max(stated) if has_overflowed else n_in_header
        if n_claimed > n_stored:
            raise ValueError("it is truncated")
        if not has_overflowed or n_claimed > _MAX_WORD or first == _MAX_WORD:
            return n_claimed

        # All counts have overflowed, so the frames end where the padding begins.
        n_padding = _BLOCK - len(self._content[-_BLOCK:].rstrip(b"\x00"))
        return min(math.ceil((n_bytes - n_padding) / frame_size), n_stored)

    @property
    def _has_floats(self) -> bool:
        """Whether the frames hold floats and not words, which a negative scale marks."""
        return self._scale < 0

    def _frames(self) -> np.ndarray:
        """Return the stored values, shape (n_frames, n_values)."""
        n_values = _VALUES_PER_POINT * self.n_points + self._n_analog_values
        if not n_values:
            raise ValueError("it holds no samples")
        frame_size = n_values * (4 if self._has_floats else 2)
        n_bytes = self._count_frames(frame_size) * frame_size
        content = self._content[self._data_start : self._data_start + n_bytes]
        decode = self._format.floats if self._has_floats else self._format.words
        return decode(content).reshape(-1, n_values)

    def _scaled_points(self, values: np.ndarray) -> np.ndarray:
        stored = values.reshape(len(values), self.n_points, _VALUES_PER_POINT)
        points = stored[..., :3].astype(float)
        if not self._has_floats:
            points *= self._scale
        residuals = stored[..., 3]
        points[residuals < 0] = np.nan
        return points.transpose(1, 2, 0)

    def _per_analog(self, key: str, default: float) -> np.ndarray:
        """Return a parameter's value for each analog channel, shape (n_analogs, 1)."""
        values = self.listed(key) + [default] * self.n_analogs
        return np.array(values[: self.n_analogs], float)[:, None]

    def _scaled_analogs(self, values: np.ndarray) -> np.ndarray:
        if not self.n_analogs:
            return np.empty((0, 0))
        analogs = values.reshape(-1, self.n_analogs).T.astype(float)
        offsets = self._per_analog("ANALOG:OFFSET", 0)
        if "UNSIGNED" in self.listed("ANALOG:FORMAT"):
            offsets %= _WORD_VALUES
            if not self._has_floats:
                analogs %= _WORD_VALUES
        general_gain = self.number("ANALOG:GEN_SCALE") or 1
        gains = self._per_analog("ANALOG:SCALE", 1) * general_gain
        return (analogs - offsets) * gains

    def samples(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the points and the analog channels, scaled to their units.

        Returns
        -------
        points : ndarray, shape (n_points, 3, n_frames)
            NaN where a point was not seen.
        analogs : ndarray, shape (n_analogs, n_samples)
        """
        frames = self._frames()
        first_analog = _VALUES_PER_POINT * self.n_points
        points = self._scaled_points(frames[:, :first_analog])
        analogs = self._scaled_analogs(frames[:, first_analog:])
        return points, analogs

    def header_events(self) -> list[tuple[float, str]]:
        """Return the times in seconds and the labels of the events in the header."""
        events = []
        for i in range(min(self._header[_N_EVENTS_WORD], _MAX_HEADER_EVENTS)):
            # A time and a label each take four bytes.
            time = self._header_float(_EVENT_TIMES_BYTE + 4 * i)
            label_start = _EVENT_LABELS_BYTE + 4 * i
            label = decode_text(self._content[label_start : label_start + 4])
            events.append((time, label))
        return events
