"""The channels and events of a C3D file."""

from pathlib import Path

import numpy as np

from .._tables import ChannelGroup, padded
from ._c3d_file import C3DFile
from ._gait_events import StoredEvent, gait_events

# A model's outputs are stored like points. They have these units unless the file says others.
_MODEL_OUTPUT_UNITS = {
    "ANGLE": "deg",
    "FORCE": "N",
    "MOMENT": "Nmm",
    "POWER": "W",
    "SCALAR": "",
}


def _labels(file: C3DFile, group: str, count: int) -> list[str]:
    """Return the labels of a parameter group; missing ones are made up, like ``point_3``."""
    stored = padded(file.listed(f"{group}:LABELS"), count)
    return [label or f"{group.lower()}_{i}" for i, label in enumerate(stored, 1)]


def _point_group(file: C3DFile, points: np.ndarray) -> ChannelGroup:
    """Give each of the (n_points, 3, n_frames) coordinates a channel."""
    labels = _labels(file, "POINT", len(points))
    unit_of_label = dict.fromkeys(labels, file.text("POINT:UNITS"))
    for kind, default in _MODEL_OUTPUT_UNITS.items():
        unit = file.text(f"POINT:{kind}_UNITS", default)
        unit_of_label |= dict.fromkeys(file.listed(f"POINT:{kind}S"), unit)
    names = []
    units = []
    for label in labels:
        for axis in "xyz":
            names.append(f"{label}_{axis}")
            units.append(unit_of_label[label])
    # Some systems write a lost point as three zeros.
    is_lost = (points == 0).all(axis=1, keepdims=True)
    data = np.where(is_lost, np.nan, points).reshape(-1, points.shape[-1])
    return ChannelGroup(names, units, data, file.sfreq)


def _analog_group(file: C3DFile, analogs: np.ndarray, n_frames: int) -> ChannelGroup:
    names = _labels(file, "ANALOG", len(analogs))
    units = padded(file.listed("ANALOG:UNITS"), len(analogs))
    sfreq = file.sfreq * analogs.shape[1] / n_frames
    return ChannelGroup(names, units, analogs, sfreq)


def _stored_events(file: C3DFile) -> list[StoredEvent]:
    """Return the events among the parameters or, if there are none, those in the header."""
    labels = file.listed("EVENT:LABELS")
    if file.listed("EVENT:USED"):  # The lists may be longer, with deleted events.
        labels = labels[: file.count("EVENT:USED")]
    if not labels:
        return [StoredEvent(time, label, "") for time, label in file.header_events()]
    minutes, seconds = np.array(file.listed("EVENT:TIMES"), float).reshape(-1, 2).T
    times = 60 * minutes + seconds
    contexts = padded(file.listed("EVENT:CONTEXTS"), len(labels))
    return [StoredEvent(*event) for event in zip(times, labels, contexts, strict=False)]


def read_c3d(path: Path) -> list[ChannelGroup]:
    """Return the points and the analog channels; the first group has the events."""
    file = C3DFile(path)
    points, analogs = file.samples()
    n_frames = points.shape[-1]
    groups = []
    if points.size:
        groups.append(_point_group(file, points))
    if analogs.size:
        groups.append(_analog_group(file, analogs, n_frames))
    if not groups:
        raise ValueError("it holds no samples")
    start = (max(file.first_frame, 1) - 1) / file.sfreq
    duration = n_frames / file.sfreq
    groups[0].annotations = gait_events(_stored_events(file), start, duration)
    return groups
