"""Finding a study's recordings, and naming their results."""

import re
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ...io._any import MOTION_ENDINGS
from ...io._bids import bids_recordings, is_bids
from ...io._fnirs import is_fnirs
from .._outputs import output_stem
from ._copies import copies_among, format_ending

_EEG_ENDINGS = (".vhdr", ".bdf", ".edf", ".gdf", ".set", ".cnt", ".fif")
_NIRX_ENDINGS = (".hdr", ".wl1", ".wl2")  # Their whole folder is the recording.
_BIDS_TYPES = {  # each command's data type and endings
    "fnirs": ("nirs", (".snirf",)),
    "gait": ("motion", (".tsv",)),
    "grp": ("eeg", _EEG_ENDINGS),
}
# MNE's derived files, BIDS tables, documentation, and the lock files of Excel.
_NOT_A_RECORDING = re.compile(
    r"(?i)[-_](ave|epo|ica|cov|fwd|inv|trans)\.fif"
    r"|(events?|channels|participants|scans|sessions|optodes|electrodes)\.[ct]sv"
    r"|^(readme|licen[cs]e|changes$|~\$)"
)
# Files that belong to a recording, or describe it.
_COMPANION_ENDINGS = (".json", ".toml", ".eeg", ".vmrk", ".fdt", ".mrk")


@dataclass(frozen=True)
class Recording:
    """An input, its path within the study, and the start of its results' names."""

    source: Path
    name: str
    stem: str
    bids: bool


@dataclass(frozen=True)
class Study:
    """The recordings in a folder, and why each other file was passed over."""

    recordings: list[Recording]
    passed_over: dict[str, str]


def _search(folder: Path, output: Path) -> Iterator[Path]:
    """Yield all files and folders, also behind links, but no results and nothing hidden."""
    # Links must lead neither into the results nor up out of the study.
    visited = {output.resolve(), *folder.resolve().parents}
    waiting = deque([folder])
    while waiting:
        current = waiting.popleft()
        if current.resolve() in visited:
            continue
        visited.add(current.resolve())
        if current != folder:
            yield current
        for path in sorted(current.iterdir()):
            if path.name.startswith(".") or path.name == "derivatives":
                continue
            if not path.is_dir():
                yield path
            elif (path / "dataset_description.json").exists():
                continue  # It is another data set, or the results of a batch.
            elif path.is_symlink():
                # Links come last, so that a folder is first found under its real name.
                waiting.append(path)
            else:
                waiting.appendleft(path)


def _is_later_part(path: Path) -> bool:
    """Tell whether a file is like ``a_raw-1.fif``, in which MNE continues a large recording."""
    match = re.fullmatch(r"(.*)-\d+(\.fif(?:\.gz)?)", path.name)
    if not match:
        return False
    stem, ending = match.groups()
    return stem.endswith(("raw", "eeg")) and path.with_name(stem + ending).exists()


def _is_companion(path: Path) -> bool:
    """Tell whether a file is known not to be a recording of its own."""
    if _NOT_A_RECORDING.search(path.name):
        return True
    return format_ending(path) in _COMPANION_ENDINGS or _is_later_part(path)


def _is_readable(path: Path, command: str) -> bool:
    """Tell whether a file or folder is in a format that the command reads."""
    ending = format_ending(path)
    if command == "fnirs":
        if ending in _NIRX_ENDINGS and not path.is_dir():
            return False
        return ending == ".fif" or is_fnirs(path)
    endings = MOTION_ENDINGS if command == "gait" else _EEG_ENDINGS
    return not path.is_dir() and ending in endings


def _as_recordings(paths: list[Path], folder: Path, bids: bool) -> list[Recording]:
    """Name the results after each file; with its ending, if two would share a name."""
    if bids:
        stems = {path: path.name.rpartition("_")[0] for path in paths}
    else:
        stems = {path: output_stem(path) for path in paths}
    counts = Counter((path.parent, stems[path].lower()) for path in paths)
    recordings = []
    for path in paths:
        stem = stems[path]
        if counts[path.parent, stem.lower()] > 1:
            stem = path.name.replace(".", "-")
        name = path.relative_to(folder).as_posix()
        recordings.append(Recording(path, name, stem, bids))
    return recordings


def _sort_files(
    command: str, folder: Path, output: Path, bids: bool
) -> tuple[list[Path], dict[Path, str]]:
    """Return the command's recordings, and for each other file why it is none."""
    candidates = sorted(
        path for path in _search(folder, output) if not _is_companion(path)
    )
    if bids:
        datatype, endings = _BIDS_TYPES[command]
        paths = bids_recordings(folder, datatype, endings)
        candidates = [path for path in candidates if path.parent.name == datatype]
        reason = f"is not named sub-*_{datatype} with the ending {', '.join(endings)}"
    else:
        paths = [path for path in candidates if _is_readable(path, command)]
        reason = f"is in no format that '{command}' reads"

    recording_folders = {path for path in paths if path.is_dir()}
    passed_over = {}
    for path in set(candidates) - set(paths):
        if not path.is_dir() and path.parent not in recording_folders:
            passed_over[path] = reason
    return paths, passed_over


def find_recordings(
    command: str, folder: Path, output: Path, pattern: str | None
) -> Study:
    """List what a command can read; the results, derivatives and hidden files are left out."""
    if not folder.is_dir():
        raise NotADirectoryError(
            f"{folder} is not a folder. Name the one that holds the recordings."
        )
    bids = is_bids(folder)
    paths, passed_over = _sort_files(command, folder, output, bids)
    if pattern:
        paths = [path for path in paths if path.match(pattern)]
        passed_over = {
            path: reason for path, reason in passed_over.items() if path.match(pattern)
        }
    if not paths:
        matching = f" that match {pattern}" if pattern else ""
        raise ValueError(
            f"{folder} holds no recordings for '{command}'{matching}. Check the folder and the "
            "command."
        )
    for copy, original in copies_among(paths, command).items():
        paths.remove(copy)
        passed_over[copy] = f"is the same recording as {original.name}"
    reasons = {
        path.relative_to(folder).as_posix(): passed_over[path]
        for path in sorted(passed_over)
    }
    return Study(_as_recordings(paths, folder, bids), reasons)
