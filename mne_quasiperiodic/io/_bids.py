"""The recordings and sidecars of a data set in the Brain Imaging Data Structure (BIDS)."""

import io
import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import mne
import pandas as pd

from .._base.annotations import is_condition
from .._base.messages import logger, plural, warn
from ._errors import explained
from ._text import decode

_DESCRIPTION = "dataset_description.json"
_MAX_DEPTH = 3  # folders below the root: subject, session and kind of data
_RECORDING_SUFFIXES = ("nirs", "eeg", "motion")
_DEFAULT_LABEL = "event"


class _BidsName(NamedTuple):
    """The parts of a name such as ``sub-01_task-walk_nirs.snirf``."""

    entities: set[tuple[str, str]]  # keys with their values
    suffix: str


def is_bids(folder: Path) -> bool:
    """Tell whether a folder is the root of a data set."""
    return (folder / _DESCRIPTION).is_file() and any(folder.glob("sub-*"))


def bids_recordings(root: Path, datatype: str, endings: Sequence[str]) -> list[Path]:
    """List the raw recordings of one kind."""
    paths: list[Path] = []
    for parent in ("sub-*", "sub-*/ses-*"):
        paths.extend(root.glob(f"{parent}/{datatype}/sub-*_{datatype}.*"))
    return sorted(path for path in paths if path.suffix in endings)


def _parse_name(name: str) -> _BidsName | None:
    """Split a file's name into its key-value pairs and its suffix; None if it is not BIDS."""
    stem = name.partition(".")[0]
    *parts, suffix = stem.split("_")
    entities = set()
    for part in parts:
        key, _, value = part.partition("-")
        if not value:
            return None
        if key in ("run", "split") and value.isdigit():
            value = str(int(value))  # run-1 and run-01 are the same run.
        entities.add((key, value))
    return _BidsName(entities, suffix)


def has_bids_name(path: Path) -> bool:
    """Tell whether a recording is named as in a BIDS data set."""
    name = _parse_name(path.name)
    if name is None:
        return False
    return path.name.startswith("sub-") and name.suffix in _RECORDING_SUFFIXES


def _folders_from_root(path: Path) -> list[Path]:
    """List the folders from the data set's root down to the recording's.

    Outside a data set, this is only the recording's folder.
    """
    # Links are not followed: the sidecars lie beside the link, as in a DataLad data set.
    folders = list(Path(os.path.abspath(path)).parents)[: _MAX_DEPTH + 1]
    for depth, folder in enumerate(folders):
        if (folder / _DESCRIPTION).is_file():
            return folders[depth::-1]
    return folders[:1]


def sidecars(path: Path, suffix: str, ending: str) -> list[Path]:
    """List the files that a recording inherits, from the most general to its own.

    A file applies if the recording's name has all of that file's key-value pairs.
    """
    recording = _parse_name(path.name)
    if recording is None:
        return []
    inherited = []
    for folder in _folders_from_root(path):
        applicable = []
        for file in folder.iterdir():
            if not file.name.endswith(suffix + ending):
                continue
            name = _parse_name(file.name)
            if name and name.suffix == suffix and name.entities <= recording.entities:
                applicable.append((len(name.entities), file))
        inherited += [file for _, file in sorted(applicable)]
    return inherited


def sidecar(path: Path, suffix: str) -> Path | None:
    """Return the table that applies to a recording, which is the nearest one."""
    tables = sidecars(path, suffix, ".tsv")
    return tables[-1] if tables else None


def read_json(path: Path, suffix: str) -> dict[str, Any]:
    """Merge a recording's JSON sidecars; a nearer file's value wins."""
    merged: dict[str, Any] = {}
    for file in sidecars(path, suffix, ".json"):
        with explained(file, "JSON"):
            merged |= json.loads(decode(file.read_bytes()))
    return merged


def read_tsv(path: Path, column: str) -> pd.DataFrame:
    """Read a table as text, also as a spreadsheet saves it, from the line that names a column."""
    text = decode(path.read_bytes())
    # The header is the first line that is no comment and has the column's name as a cell.
    header = re.search(rf'(?im)^(?!#)(.*[\t;,])?[ "]*{column}[ "]*([\t;,]|$)', text)
    if not header:
        raise ValueError(f"it has no column {column}")
    text = text[header.start() :]
    header_line = text.partition("\n")[0]
    separator = next((mark for mark in "\t;," if mark in header_line), "\t")
    table = pd.read_csv(
        io.StringIO(text),
        sep=separator,
        dtype=str,
        index_col=False,
        keep_default_na=False,
        na_values=["n/a", ""],
    )
    table = table.rename(columns=lambda name: "_".join(name.lower().split()))
    return table.dropna(how="all")


def _read_timed_rows(path: Path) -> pd.DataFrame:
    """Return ``onset``, ``duration``, ``trial_type`` and ``value`` of the rows with an onset."""
    table = read_tsv(path, "onset")
    n_untimed = table.onset.isna().sum()
    if n_untimed:
        warn(f"{n_untimed} rows of {path.name} have no onset, and are left out.")
    table = table.dropna(subset="onset")
    table = table.reindex(columns=["onset", "duration", "trial_type", "value"])
    for column in ("onset", "duration"):
        with_decimal_points = table[column].astype("string").str.replace(",", ".")
        table[column] = pd.to_numeric(with_decimal_points)
    table["duration"] = table.duration.fillna(0)
    return table


def read_events(path: Path, both: bool) -> mne.Annotations:
    """Read an events table, and label each row by its ``trial_type``, or else its ``value``.

    With ``both``, a row that has both gives two events. If no row has either, they are all
    labelled ``event``.
    """
    with explained(path, "an events table"):
        table = _read_timed_rows(path)
        is_unlabelled = table.trial_type.isna() & table.value.isna()
        if is_unlabelled.all():
            table["trial_type"] = _DEFAULT_LABEL
        elif is_unlabelled.any():
            warn(
                f"{is_unlabelled.sum()} rows of {path.name} have no label, and are left out."
            )
        # Each label gets a row that keeps its index, and the trial types come first.
        events = table.melt(
            ["onset", "duration"], value_name="label", ignore_index=False
        )
        events = events.dropna()
        if not both:
            events = events[~events.index.duplicated()]
        labels = [label.strip() for label in events.label]
        return mne.Annotations(events.onset.tolist(), events.duration.tolist(), labels)


def replace_events(raw: mne.io.BaseRaw, events: mne.Annotations) -> None:
    """Put events, timed from the first sample, in place of a recording's; its marks stay."""
    is_mark = [not is_condition(str(label)) for label in raw.annotations.description]
    marks = raw.annotations[is_mark]
    raw.set_annotations(events)
    raw.annotations.append(
        marks.onset, marks.duration, marks.description, list(marks.ch_names)
    )


def _loose_spelling(name: str) -> str:
    return re.sub(r"[-_ ]", "", name).lower()


def _bad_channels(raw: mne.io.BaseRaw, path: Path, skip_unknown: bool) -> list[str]:
    """Return the recording's names of the channels whose ``status`` is bad."""
    with explained(path, "a channels table"):
        table = read_tsv(path, "name")
        if "status" not in table:
            return []
        is_bad = table.status.fillna("").str.strip().str.lower() == "bad"
        by_loose_spelling = {_loose_spelling(name): name for name in raw.ch_names}
        bads = []
        for name in table.name[is_bad]:
            if name in raw.ch_names:
                bads.append(name)
            elif _loose_spelling(name) in by_loose_spelling:
                bads.append(by_loose_spelling[_loose_spelling(name)])
            elif not skip_unknown:
                raise ValueError(
                    f"it marks {name} bad, which the recording does not have"
                )
    return bads


def apply_sidecars(
    raw: mne.io.BaseRaw, path: Path, *, skip_unknown: bool = False
) -> None:
    """Take the events, the bad channels and the mains frequency from the sidecars, in place.

    A bad channel that the recording lacks is an error, unless ``skip_unknown`` is set.
    """
    taken = []
    if events_path := sidecar(path, "events"):
        events = read_events(events_path, both=False)
        if len(events):
            replace_events(raw, events)
            taken.append(f"{plural(len(events), 'event')} from {events_path.name}")
    if channels_path := sidecar(path, "channels"):
        bads = _bad_channels(raw, channels_path, skip_unknown)
        raw.info["bads"] = list(dict.fromkeys([*raw.info["bads"], *bads]))
        taken.append(f"{plural(len(bads), 'bad channel')} from {channels_path.name}")
    line_freq = read_json(path, "eeg").get("PowerLineFrequency")
    if isinstance(line_freq, int | float) and line_freq > 0:
        raw.info["line_freq"] = float(line_freq)
        taken.append(f"mains at {line_freq:g} Hz")
    if taken:
        logger.info(f"BIDS sidecars: {'; '.join(taken)}.")
