"""Finding a study's recordings, and naming their results."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from ...io._any import MOTION_ENDINGS
from ...io._bids import bids_recordings, is_bids
from ...io._fnirs import is_fnirs
from .._outputs import output_stem

_EEG = (".edf", ".bdf", ".gdf", ".vhdr", ".set", ".cnt", ".fif")
_BIDS = {
    "fnirs": ("nirs", (".snirf",)),
    "gait": ("motion", (".tsv",)),
    "grp": ("eeg", _EEG),
}
_NO_RECORDING = re.compile(
    r"(?i)[-_](ave|epo|ica|cov|fwd|inv|trans)\.fif|(events?|channels|participants|scans|sessions)\.[ct]sv|^(readme|licen[cs]e|~\$)"
)


@dataclass(frozen=True)
class Recording:
    """An input, its path within the study, and the start of its results' names."""

    source: Path
    name: str
    stem: str
    bids: bool


def _suits(path: Path, command: str) -> bool:
    ending = Path(path.name.removesuffix(".gz")).suffix.lower()
    if _NO_RECORDING.search(path.name):
        return False
    if command == "fnirs":
        return ending == ".fif" or (
            (path.is_dir() or ending in (".snirf", ".nirs", ".csv", ".txt"))
            and is_fnirs(path)
        )
    return not path.is_dir() and ending in (
        MOTION_ENDINGS if command == "gait" else _EEG
    )


def find_recordings(
    command: str, folder: Path, output: Path, pattern: str | None
) -> list[Recording]:
    """List what a command can read; the results, derivatives and hidden files are left out."""
    if not folder.is_dir():
        raise NotADirectoryError(
            f"{folder} is not a folder. Name the one that holds the recordings."
        )
    bids = is_bids(folder)
    paths = (
        bids_recordings(folder, *_BIDS[command])
        if bids
        else sorted(p for p in folder.rglob("*") if _suits(p, command))
    )
    results = {file.parent for file in folder.glob("*/**/dataset_description.json")}
    paths = [
        path
        for path in paths
        if results.isdisjoint(path.parents)
        if not path.is_relative_to(output) or folder.is_relative_to(output)
        if not any(
            part.startswith(".") or part == "derivatives"
            for part in path.relative_to(folder).parts
        )
        if not pattern or path.match(pattern)
    ]
    if not paths:
        like = f" that match {pattern}" if pattern else ""
        raise ValueError(
            f"{folder} holds no recordings for '{command}'{like}. Check the folder and the command."
        )
    stems = [
        (
            path.parent,
            path.name.rpartition("_")[0] if bids else output_stem(path.absolute()),
        )
        for path in paths
    ]
    counts = Counter((parent, stem.lower()) for parent, stem in stems)
    return [
        Recording(
            path,
            path.relative_to(folder).as_posix(),
            stem if counts[parent, stem.lower()] == 1 else path.name.replace(".", "-"),
            bids,
        )
        for path, (parent, stem) in zip(paths, stems, strict=True)
    ]
