"""The channels and events of a C3D file."""

from pathlib import Path

import numpy as np

from .._tables import ChannelGroup
from ._c3d_file import C3DFile
from ._gait_events import gait_events

_MODEL_OUTPUTS = {
    "ANGLE": "deg",
    "FORCE": "N",
    "MOMENT": "Nmm",
    "POWER": "W",
    "SCALAR": "",
}


def _labels(file: C3DFile, group: str, count: int) -> list[str]:
    given = file.listed(f"{group}:LABELS") + [""] * count
    return [given[i] or f"{group.lower()}_{i + 1}" for i in range(count)]


def _points(file: C3DFile, points: np.ndarray) -> ChannelGroup:
    labels = _labels(file, "POINT", len(points))
    units = dict.fromkeys(labels, [*file.listed("POINT:UNITS"), ""][0])
    for kind, usual in _MODEL_OUTPUTS.items():
        unit = [*file.listed(f"POINT:{kind}_UNITS"), usual][0]
        units |= dict.fromkeys(file.listed(f"POINT:{kind}S"), unit)
    # Some systems write a lost point as three zeros.
    points = np.where((points == 0).all(axis=1, keepdims=True), np.nan, points)
    return ChannelGroup(
        names=[f"{label}_{axis}" for label in labels for axis in "xyz"],
        units=[units[label] for label in labels for _ in "xyz"],
        data=points.reshape(-1, points.shape[-1]),
        sfreq=file.sfreq,
    )


def _events(file: C3DFile) -> list[tuple[float, str, str]]:
    """Return each event's time from the capture's first frame, its name and its side."""
    labels = file.listed("EVENT:LABELS")
    if file.listed("EVENT:USED"):  # the lists may be longer, with deleted events
        labels = labels[: file.count("EVENT:USED")]
    if not labels:
        return [(time, label, "") for time, label in file.header_events()]
    minutes, seconds = np.array(file.listed("EVENT:TIMES"), float).reshape(-1, 2).T
    contexts = file.listed("EVENT:CONTEXTS") + [""] * len(labels)
    return list(zip(60 * minutes + seconds, labels, contexts, strict=False))


def read_c3d(path: Path) -> list[ChannelGroup]:
    """Return the points and the analog channels; the first group has the events."""
    file = C3DFile(path)
    points, analogs = file.samples()
    n_frames = points.shape[-1]
    groups = []
    if points.size:
        groups.append(_points(file, points))
    if analogs.size:
        names = _labels(file, "ANALOG", len(analogs))
        units = file.listed("ANALOG:UNITS") + [""] * len(names)
        sfreq = file.sfreq * analogs.shape[1] / n_frames
        groups.append(ChannelGroup(names, units[: len(names)], analogs, sfreq))
    if not groups:
        raise ValueError("it holds no samples")
    start = (max(file.first_frame, 1) - 1) / file.sfreq
    events = [(time - start, name, side) for time, name, side in _events(file)]
    groups[0].annotations = gait_events(events, n_frames / file.sfreq)
    return groups
