"""Recognising one recording that is stored in several formats."""

import warnings
from pathlib import Path

import mne
import numpy as np

from ...io import read_motion
from ...io._recording import read_recording
from .._outputs import output_stem

_FOLDER = ""  # stands for a recording that is a folder
# Each list runs from the formats that keep most about a recording to those that keep least.
_FNIRS_FORMATS = (".snirf", ".nirs", _FOLDER, ".nir")
_MOTION_FORMATS = (".c3d", ".cwa", ".gt3x", ".trc")
_EEG_FORMATS = (".vhdr", ".bdf", ".set", ".gdf", ".cnt", ".edf")
_GENERAL_FORMATS = (".fif", ".csv", ".tsv", ".txt", ".xlsx")
_PREFERENCE = _FNIRS_FORMATS + _MOTION_FORMATS + _EEG_FORMATS + _GENERAL_FORMATS

_COMPARED_SECONDS = 60.0  # from the start of each file
_COMPARED_CHANNELS = 64  # the first of each file
# The durations of two copies may differ by this share.
_MAX_DURATION_MISMATCH = 0.02
_MIN_CORRELATION = 0.999  # above which two channels count as the same signal


def format_ending(path: Path) -> str:
    """Return the ending that tells a file's format, in lower case and without ``.gz``."""
    return Path(path.name.removesuffix(".gz")).suffix.lower()


def _rank(path: Path) -> int:
    """Return the format's place in the order of preference; unknown formats come last."""
    ending = _FOLDER if path.is_dir() else format_ending(path)
    return _PREFERENCE.index(ending) if ending in _PREFERENCE else len(_PREFERENCE)


def _read_start(path: Path, command: str) -> mne.io.BaseRaw | None:
    """Read the first minute; None if that fails, which the recording's own job reports."""
    with warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.simplefilter("ignore")
        try:
            raw = (
                read_motion(path)
                if command == "gait"
                else read_recording(path, preload=False)
            )
            return raw.crop(0, min(_COMPARED_SECONDS, raw.times[-1])).load_data()
        except (ValueError, OSError, ImportError):
            return None


def _normalised_changes(raw: mne.io.BaseRaw, times: np.ndarray) -> np.ndarray:
    """Return each channel's changes between the times, with a mean of 0 and a norm of 1.

    The dot product of two such rows is their correlation. A flat channel gives zeros.
    """
    channels = raw.get_data()[:_COMPARED_CHANNELS]
    resampled = np.array([np.interp(times, raw.times, row) for row in channels])
    changes = np.nan_to_num(np.diff(resampled))
    changes -= changes.mean(axis=1, keepdims=True)
    norms = np.linalg.norm(changes, axis=1, keepdims=True)
    return np.divide(changes, norms, out=np.zeros_like(changes), where=norms > 0)


def _share_a_signal(
    first: mne.io.BaseRaw | None, second: mne.io.BaseRaw | None
) -> bool:
    """Tell whether a channel of one recording is also a channel of the other, in any unit."""
    if first is None or second is None:
        return False
    if abs(first.duration / second.duration - 1) > _MAX_DURATION_MISMATCH:
        return False
    times = min(first.times, second.times, key=len)
    first_changes = _normalised_changes(first, times)
    second_changes = _normalised_changes(second, times)
    correlations = first_changes @ second_changes.T
    return bool(correlations.max() > _MIN_CORRELATION)


def _folder_and_name(path: Path) -> tuple[Path, str]:
    """Return a recording's folder and name; a NIRx folder's are those of its raw files."""
    if path.is_dir():
        path = min(path.glob("*.wl1"))
    return path.parent, output_stem(path).lower()


def _copies_among_namesakes(paths: list[Path], command: str) -> dict[Path, Path]:
    """Map each file to a better format of the same recording, if there is one."""
    starts = {}
    if command != "fnirs":
        starts = {path: _read_start(path, command) for path in paths}

    def is_copy(path: Path, original: Path) -> bool:
        if _rank(path) == _rank(original):
            return False
        return command == "fnirs" or _share_a_signal(starts[original], starts[path])

    copies = {}
    originals: list[Path] = []
    for path in sorted(paths, key=_rank):
        matches = [original for original in originals if is_copy(path, original)]
        if matches:
            copies[path] = matches[0]
        else:
            originals.append(path)
    return copies


def copies_among(paths: list[Path], command: str) -> dict[Path, Path]:
    """Map each further format of a recording to the one that is used.

    Formats of one recording share their folder and name. Body sensors and EEG must also share
    a signal, because two devices' files of one trial are often named alike.
    """
    by_name: dict[tuple[Path, str], list[Path]] = {}
    for path in paths:
        by_name.setdefault(_folder_and_name(path), []).append(path)
    copies: dict[Path, Path] = {}
    for namesakes in by_name.values():
        if len(namesakes) > 1:
            copies |= _copies_among_namesakes(namesakes, command)
    return copies
