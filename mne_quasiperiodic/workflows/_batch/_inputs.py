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
from ._copies import copies_among

_EEG = (".vhdr", ".bdf", ".edf", ".gdf", ".set", ".cnt", ".fif")
_BIDS = {
    "fnirs": ("nirs", (".snirf",)),
    "gait": ("motion", (".tsv",)),
    "grp": ("eeg", _EEG),
}
_NO_RECORDING = re.compile(
    r"(?i)[-_](ave|epo|ica|cov|fwd|inv|trans)\.fif"
    r"|(events?|channels|participants|scans|sessions|optodes|electrodes)\.[ct]sv"
    r"|^(readme|licen[cs]e|changes$|~\$)"
)
# Files that belong to a recording, or describe it.
_COMPANIONS = (".json", ".toml", ".eeg", ".vmrk", ".fdt", ".mrk")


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


def _walk(folder: Path, output: Path) -> Iterator[Path]:
    """Yield all files and folders, also behind links, but no results and nothing hidden."""
    real = folder.resolve()
    seen = {output.resolve(), *real.parents}
    waiting = deque([folder])
    while waiting:
        current = waiting.popleft()
        if current.resolve() in seen:
            continue
        seen.add(current.resolve())
        if current != folder:
            yield current
        for path in sorted(current.iterdir()):
            if path.name.startswith(".") or path.name == "derivatives":
                continue
            if not path.is_dir():
                yield path
            elif (path / "dataset_description.json").exists():
                continue
            elif (
                path.is_symlink()
            ):  # last, so that a folder is found under its own name first
                waiting.append(path)
            else:
                waiting.appendleft(path)


def _ending(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).suffix.lower()


def _is_companion(path: Path) -> bool:
    """Tell a file that is known to be no recording of its own."""
    part = re.fullmatch(r"(.*)-\d+(\.fif(?:\.gz)?)", path.name)  # MNE splits at 2 GB
    is_later_part = (
        part
        and part[1].endswith(("raw", "eeg"))
        and path.with_name(part[1] + part[2]).exists()
    )
    return bool(
        is_later_part or _NO_RECORDING.search(path.name) or _ending(path) in _COMPANIONS
    )


def _suits(path: Path, command: str) -> bool:
    if command == "fnirs":
        is_candidate = path.is_dir() or _ending(path) not in (".hdr", ".wl1", ".wl2")
        return _ending(path) == ".fif" or (is_candidate and is_fnirs(path))
    return not path.is_dir() and _ending(path) in (
        MOTION_ENDINGS if command == "gait" else _EEG
    )


def _named(paths: list[Path], folder: Path, bids: bool) -> list[Recording]:
    """Name the results after each file; with its ending, if two would share a name."""
    stems = [
        path.name.rpartition("_")[0] if bids else output_stem(path) for path in paths
    ]
    keys = [
        (path.parent, stem.lower()) for path, stem in zip(paths, stems, strict=True)
    ]
    counts = Counter(keys)
    recordings = []
    for path, stem, key in zip(paths, stems, keys, strict=True):
        unique = stem if counts[key] == 1 else path.name.replace(".", "-")
        recordings.append(
            Recording(path, path.relative_to(folder).as_posix(), unique, bids)
        )
    return recordings


def find_recordings(
    command: str, folder: Path, output: Path, pattern: str | None
) -> Study:
    """List what a command can read; the results, derivatives and hidden files are left out."""
    if not folder.is_dir():
        raise NotADirectoryError(
            f"{folder} is not a folder. Name the one that holds the recordings."
        )
    bids = is_bids(folder)
    everything = sorted(
        path for path in _walk(folder, output) if not _is_companion(path)
    )
    if bids:
        datatype, endings = _BIDS[command]
        paths = bids_recordings(folder, datatype, endings)
        everything = [path for path in everything if path.parent.name == datatype]
        reason = f"is not named sub-*_{datatype} with the ending {', '.join(endings)}"
    else:
        paths = [path for path in everything if _suits(path, command)]
        reason = f"is in no format that '{command}' reads"
    device_folders = {path for path in paths if path.is_dir()}
    others = set(everything) - set(paths)
    passed_over = {
        path: reason
        for path in others
        if not path.is_dir() and path.parent not in device_folders
    }
    if pattern:
        paths = [path for path in paths if path.match(pattern)]
        passed_over = {
            path: why for path, why in passed_over.items() if path.match(pattern)
        }
    if not paths:
        like = f" that match {pattern}" if pattern else ""
        raise ValueError(
            f"{folder} holds no recordings for '{command}'{like}. Check the folder and the command."
        )
    for copy, original in copies_among(paths, command).items():
        paths.remove(copy)
        passed_over[copy] = f"is the same recording as {original.name}"
    reasons = {
        path.relative_to(folder).as_posix(): passed_over[path]
        for path in sorted(passed_over)
    }
    return Study(_named(paths, folder, bids), reasons)
