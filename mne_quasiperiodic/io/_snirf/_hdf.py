"""SNIRF's text, numbers and numbered groups, in all the shapes that writers give them."""

import re

import h5py
import numpy as np

from .._errors import UnsuitedError
from .._text import decode_label
from .._units import si_factor

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_USER_BLOCK = 512  # bytes that a writer may put before the signature


def is_hdf5(head: bytes) -> bool:
    """Tell an HDF5 file by its first bytes, which may follow a block of the user's."""
    return head.startswith(_SIGNATURE) or head[_USER_BLOCK:].startswith(_SIGNATURE)


def _stored(group: h5py.Group, key: str) -> np.ndarray:
    dataset = group.get(key)
    if not isinstance(dataset, h5py.Dataset) or dataset.shape is None:
        return np.empty(0)
    return np.asarray(dataset[()])


def texts(group: h5py.Group, key: str) -> list[str]:
    """Return the strings in a data set; none if it is absent."""
    strings = []
    for value in _stored(group, key).ravel().tolist():
        string = decode_label(value) if isinstance(value, bytes) else str(value)
        strings.append(string.strip("\x00 "))
    return strings


def text(group: h5py.Group, key: str) -> str:
    """Return the first string in a data set; an empty one if it is absent."""
    strings = texts(group, key)
    return strings[0] if strings else ""


def numbers(group: h5py.Group, key: str) -> np.ndarray:
    """Return a data set as floats; empty if it is absent or is text."""
    values = _stored(group, key)
    return values.astype(float) if values.dtype.kind in "fiub" else np.empty(0)


def first_number(group: h5py.Group, key: str) -> float:
    """Return the first number in a data set; NaN if it is absent or is text."""
    values = numbers(group, key)
    return values.flat[0] if values.size else np.nan


def members(group: h5py.Group, name: str) -> list[h5py.Group]:
    """Return the groups ``name``, ``name1``, ``name2`` and so on, in that order."""
    numbered_keys = []
    for key, member in group.items():
        match = re.fullmatch(rf"{name}(\d*)", key)
        if match and isinstance(member, h5py.Group):
            numbered_keys.append((int(match[1] or 0), key))
    return [group[key] for _, key in sorted(numbered_keys)]


def stored_name(group: h5py.Group) -> str:
    """Return the ``name`` in a group, or else the group's key, such as ``stim1``."""
    return text(group, "name") or group.name.rpartition("/")[2]


def unit_of(nirs: h5py.Group, tag: str) -> float | None:
    """Return the SI value of the unit in a tag; None if the file does not state one."""
    unit = text(nirs, f"metaDataTags/{tag}")
    if unit.lower() in ("", "unknown", "n/a"):
        return None
    factor = si_factor(unit)
    if factor is None and tag == "TimeUnit":
        raise UnsuitedError(
            f"its TimeUnit is {unit!r}; export it with times in s or ms"
        )
    return factor


def time_unit(nirs: h5py.Group) -> float:
    """Return the seconds in the file's unit of time; 1 if it states none."""
    return unit_of(nirs, "TimeUnit") or 1.0


def time_series(
    group: h5py.Group, n_columns: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return a group's times in the file's unit, and its data as (n_columns, n_times)."""
    times = numbers(group, "time").ravel()
    data = numbers(group, "dataTimeSeries")
    if not data.size or data.ndim > 2:
        raise ValueError(f"{group.name}/dataTimeSeries holds no table of samples")
    table = data.reshape(len(data), -1) if data.ndim else data.reshape(1, 1)
    # The format asks for a row for each sample, but some writers store the transpose.
    if n_columns is not None:
        is_transposed = table.shape[1] != n_columns and len(table) == n_columns
    elif len(times) == 2:  # These are the start and the spacing.
        is_transposed = len(table) == 1
    else:
        is_transposed = len(table) != len(times) and table.shape[1] == len(times)
    data = table if is_transposed else table.T
    n_times = data.shape[1]
    if len(times) == 2 and n_times != 2:
        times = times[0] + times[1] * np.arange(n_times)
    if len(times) != n_times:
        raise ValueError(f"it has {len(times)} times for {n_times} samples")
    return times, data
