"""SNIRF's text, numbers and numbered groups, in all the shapes that writers give them."""

import re

import h5py
import numpy as np

from .._errors import UnsuitedError
from .._units import si_factor

_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def is_hdf5(head: bytes) -> bool:
    """Tell an HDF5 file by its first bytes, which may follow a block of the user's."""
    return head.startswith(_SIGNATURE) or head[512:].startswith(_SIGNATURE)


def _stored(group: h5py.Group, key: str) -> np.ndarray:
    dataset = group.get(key)
    if not isinstance(dataset, h5py.Dataset) or dataset.shape is None:
        return np.empty(0)
    return np.asarray(dataset[()])


def texts(group: h5py.Group, key: str) -> list[str]:
    """Return the strings in a data set; none if it is absent."""
    found = []
    for value in _stored(group, key).ravel().tolist():
        if isinstance(value, bytes):
            try:
                value = value.decode("utf-8")
            except UnicodeDecodeError:
                value = value.decode("cp1252", "replace")
        found.append(str(value).strip("\x00 "))
    return found


def text(group: h5py.Group, key: str) -> str:
    """Return the first string in a data set, or nothing."""
    return [*texts(group, key), ""][0]


def numbers(group: h5py.Group, key: str) -> np.ndarray:
    """Return a data set as floats; empty if it is absent or is text."""
    values = _stored(group, key)
    return values.astype(float) if values.dtype.kind in "fiub" else np.empty(0)


def members(group: h5py.Group, name: str) -> list[h5py.Group]:
    """Return the groups ``name``, ``name1``, ``name2`` and so on, in that order."""
    found = []
    for key, member in group.items():
        match = re.fullmatch(rf"{name}(\d*)", key)
        if match and isinstance(member, h5py.Group):
            found.append((int(match[1] or 0), key, member))
    return [member for _, _, member in sorted(found, key=lambda item: item[:2])]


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


def time_series(
    group: h5py.Group, n_columns: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return a group's times in the file's unit, and its data as (n_columns, n_times)."""
    times = numbers(group, "time").ravel()
    data = numbers(group, "dataTimeSeries")
    if not data.size or data.ndim > 2:
        raise ValueError(f"{group.name}/dataTimeSeries holds no table of samples")
    table = data.reshape(len(data), -1) if data.ndim else data.reshape(1, 1)
    if n_columns is not None:
        is_transposed = table.shape[1] != n_columns and len(table) == n_columns
    elif len(times) == 2:  # the start and the spacing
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
