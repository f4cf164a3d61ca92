"""Reading files of any kind as named streams."""

from collections.abc import Sequence
from pathlib import Path

import mne

from ._fnirs import is_fnirs, read_fnirs
from ._motion import read_motion
from ._recording import read_recording
from ._streams import read_xdf

MOTION_ENDINGS = (".c3d", ".trc", ".mot", ".sto", ".csv", ".tsv", ".txt", ".xlsx")


def _read(path: Path) -> dict[str, mne.io.BaseRaw]:
    ending, stem = path.suffix.lower(), path.name.split(".")[0]
    if ending in (".xdf", ".xdfz"):
        return read_xdf(path)
    if is_fnirs(path):
        return {stem: read_fnirs(path)}
    return {
        stem: read_motion(path) if ending in MOTION_ENDINGS else read_recording(path)
    }


def read_streams(paths: Sequence[Path]) -> dict[str, mne.io.BaseRaw]:
    """Name each stream as XDF does, or after its file; a repeated name gets a number."""
    streams: dict[str, mne.io.BaseRaw] = {}
    for path in paths:
        for name, raw in _read(path).items():
            streams[f"{name}-{len(streams) + 1}" if name in streams else name] = raw
    return streams
