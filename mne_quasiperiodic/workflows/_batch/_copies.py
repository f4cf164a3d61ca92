"""Recognising one recording that is stored in several formats."""

import warnings
from pathlib import Path

import mne
import numpy as np

from ...io import read_motion
from ...io._recording import read_recording
from .._outputs import output_stem

# From the formats that keep most about a recording to those that keep least.
_FOLDER = ""
_PREFERENCE = (
    *(".snirf", ".nirs", _FOLDER, ".nir"),
    *(".c3d", ".cwa", ".gt3x", ".trc"),
    *(".vhdr", ".bdf", ".set", ".gdf", ".cnt", ".edf"),
    *(".fif", ".csv", ".tsv", ".txt", ".xlsx"),
)
_COMPARED = 60.0  # s
_MOST_CHANNELS = 64
_SAME = 0.999  # correlation


def _rank(path: Path) -> int:
    ending = (
        _FOLDER if path.is_dir() else Path(path.name.removesuffix(".gz")).suffix.lower()
    )
    return _PREFERENCE.index(ending) if ending in _PREFERENCE else len(_PREFERENCE)


def _beginning(path: Path, command: str) -> mne.io.BaseRaw | None:
    """Read the first minute; None if that fails, which the recording's own job reports."""
    with warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.simplefilter("ignore")
        try:
            raw = (
                read_motion(path) if command == "gait" else read_recording(path, False)
            )
            return raw.crop(0, min(_COMPARED, raw.times[-1])).load_data()
        except (ValueError, OSError, ImportError):
            return None


def _share_a_signal(
    first: mne.io.BaseRaw | None, second: mne.io.BaseRaw | None
) -> bool:
    """Tell whether some channel of one recording is a channel of the other, in any unit."""
    if (
        first is None
        or second is None
        or abs(first.duration / second.duration - 1) > 0.02
    ):
        return False
    times = min(first.times, second.times, key=len)
    changes = []
    for raw in (first, second):
        x = np.array(
            [
                np.interp(times, raw.times, row)
                for row in raw.get_data()[:_MOST_CHANNELS]
            ]
        )
        x = np.nan_to_num(np.diff(x))
        x -= x.mean(axis=1, keepdims=True)
        sizes = np.linalg.norm(x, axis=1, keepdims=True)
        changes.append(x / np.where(sizes > 0, sizes, np.inf))
    return bool((changes[0] @ changes[1].T).max() > _SAME)


def _key(path: Path) -> tuple[Path, str]:
    """Return a recording's folder and name; a NIRx folder's are those of its raw files."""
    if path.is_dir():
        path = min(path.glob("*.wl1"))
    return path.parent, output_stem(path).lower()


def copies_among(paths: list[Path], command: str) -> dict[Path, Path]:
    """Map each further format of a recording to the one that is used.

    Formats of one recording share their folder and name. Body sensors and EEG must also share
    a signal, because two devices' files of one trial are often named alike.
    """
    groups: dict[tuple[Path, str], list[Path]] = {}
    for path in paths:
        groups.setdefault(_key(path), []).append(path)
    copies = {}
    for group in groups.values():
        if len(group) < 2:
            continue
        starts = (
            {}
            if command == "fnirs"
            else {path: _beginning(path, command) for path in group}
        )
        originals: list[Path] = []
        for path in sorted(group, key=_rank):
            for original in originals:
                is_same = command == "fnirs" or _share_a_signal(
                    starts[original], starts[path]
                )
                if is_same and _rank(original) != _rank(path):
                    copies[path] = original
                    break
            else:
                originals.append(path)
    return copies
