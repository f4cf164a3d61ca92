"""The numbers and the parameter section of a C3D file."""

import struct
from dataclasses import dataclass

import numpy as np

from .._text import decode_label

Parameter = list[str] | np.ndarray

# The codes of the processors that do not store numbers as Intel's do.
_DEC = 85
_MIPS = 86
# The codes of a parameter's type; each one's magnitude is the bytes in a value.
_TEXT = -1
_BYTE = 1
_WORD = 2
_FLOAT = 4
_FIRST_ENTRY = 4  # bytes into the parameter section


@dataclass(frozen=True)
class NumberFormat:
    """Decodes numbers as the file's processor stored them."""

    processor: int

    @property
    def byte_order(self) -> str:
        """The byte order, as NumPy and ``struct`` write it."""
        return ">" if self.processor == _MIPS else "<"

    def words(self, content: bytes) -> np.ndarray:
        """Decode signed integers of 16 bits."""
        return np.frombuffer(content, self.byte_order + "i2")

    def floats(self, content: bytes) -> np.ndarray:
        """Decode floats of 32 bits."""
        if self.processor != _DEC:
            return np.frombuffer(content, self.byte_order + "f4")
        # DEC has the two halves of IEEE's layout exchanged, and an exponent larger by two.
        halves = np.frombuffer(content, "<u2").reshape(-1, 2)
        exchanged = halves[:, ::-1].copy()
        return exchanged.view("<f4").ravel() / 4


def decode_text(content: bytes) -> str:
    """Decode a string, without its padding."""
    return decode_label(content).strip("\x00 ")


def _decode_parameter(entry: bytes, number_format: NumberFormat) -> Parameter:
    """Decode what follows a parameter's name and link: its type, shape and values."""
    value_type, n_dimensions = struct.unpack_from("bB", entry)
    values_start = 2 + n_dimensions
    shape = list(entry[2:values_start])
    n_bytes = abs(value_type) * int(np.prod(shape, dtype=float))
    content = entry[values_start : values_start + n_bytes]
    if value_type not in (_TEXT, _BYTE, _WORD, _FLOAT) or len(content) < n_bytes:
        raise ValueError("its parameters are damaged")
    if value_type == _BYTE:
        return np.frombuffer(content, np.uint8)
    if value_type == _WORD:
        return number_format.words(content)
    if value_type == _FLOAT:
        return number_format.floats(content)
    if not content:
        return []
    length = shape[0] if shape else 1  # of each string
    return [decode_text(content[i : i + length]) for i in range(0, n_bytes, length)]


def read_parameters(
    section: bytes, number_format: NumberFormat
) -> dict[str, Parameter]:
    """Follow the linked list of groups and parameters; keys are like ``POINT:RATE``."""
    group_names = {}
    values = {}
    position = _FIRST_ENTRY
    while position + 2 < len(section):
        name_length, group = struct.unpack_from("bb", section, position)
        if not name_length or not group:
            break
        name_start = position + 2
        link = name_start + abs(name_length)  # A negative length marks a locked entry.
        name = decode_text(section[name_start:link]).upper()
        (offset,) = struct.unpack_from(number_format.byte_order + "H", section, link)
        if group < 0:  # The entry is a group, and not one of its parameters.
            group_names[-group] = name
        else:
            values[group, name] = _decode_parameter(section[link + 2 :], number_format)
        if not offset:
            break
        position = link + offset

    parameters = {}
    for (group, name), value in values.items():
        parameters[f"{group_names.get(group)}:{name}"] = value
    return parameters
