"""A BIDS data set's recordings and their sidecars."""

import io
import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from .._base.annotations import is_condition
from .._base.messages import warn
from ._errors import explained
from ._text import decode

_DESCRIPTION = "dataset_description.json"
_DEEPEST = 3  # folders below the root: subject, session and kind of data
_UNLABELLED = "event"


def is_bids(folder: Path) -> bool:
    """Tell whether a folder is the root of a data set."""
    return (folder / _DESCRIPTION).is_file() and any(folder.glob("sub-*"))


def bids_recordings(root: Path, datatype: str, endings: Sequence[str]) -> list[Path]:
    """List the raw recordings of one kind."""
    found = [
        p
        for level in ("", "ses-*/")
        for p in root.glob(f"sub-*/{level}{datatype}/sub-*_{datatype}.*")
    ]
    return sorted(path for path in found if path.suffix in endings)


def _entities(name: str) -> tuple[set[tuple[str, str]], str] | None:
    """Split a file's name into its key-value pairs and its suffix; None if it is not BIDS."""
    *parts, suffix = name.partition(".")[0].split("_")
    pairs = set()
    for part in parts:
        key, _, value = part.partition("-")
        if not value:
            return None
        is_index = key in ("run", "split") and value.isdigit()  # run-1 is run-01
        pairs.add((key, str(int(value)) if is_index else value))
    return pairs, suffix


def has_bids_name(path: Path) -> bool:
    """Tell whether a recording is named as in a BIDS data set."""
    parsed = _entities(path.name)
    is_subject = path.name.startswith("sub-")
    return is_subject and parsed is not None and parsed[1] in ("nirs", "eeg", "motion")


def _levels(path: Path) -> list[Path]:
    """List the folders from the data set's root down to a recording's own."""
    # Links are not followed: the sidecars lie beside the link, as in a DataLad data set.
    folders = list(Path(os.path.abspath(path)).parents)[: _DEEPEST + 1]
    for depth, folder in enumerate(folders):
        if (folder / _DESCRIPTION).is_file():
            return folders[depth::-1]
    return folders[:1]


def sidecars(path: Path, suffix: str, ending: str) -> list[Path]:
    """List the files that a recording inherits, from the most general to its own.

    A file applies if the recording's name has all of that file's key-value pairs.
    """
    recording = _entities(path.name)
    if recording is None:
        return []
    found = []
    for folder in _levels(path):
        applicable = []
        for file in folder.iterdir():
            parsed = (
                _entities(file.name) if file.name.endswith(suffix + ending) else None
            )
            if parsed and parsed[1] == suffix and parsed[0] <= recording[0]:
                applicable.append((len(parsed[0]), file))
        found += [file for _, file in sorted(applicable)]
    return found


def sidecar(path: Path, suffix: str) -> Path | None:
    """Return the table that applies to a recording, which is the nearest one."""
    found = sidecars(path, suffix, ".tsv")
    return found[-1] if found else None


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
    header = re.search(rf'(?im)^(?!#)(.*[\t;,])?[ "]*{column}[ "]*([\t;,]|$)', text)
    if not header:
        raise ValueError(f"it has no column {column}")
    text = text[header.start() :]
    separator = next((s for s in "\t;," if s in text.partition("\n")[0]), "\t")
    table = pd.read_csv(
        io.StringIO(text),
        sep=separator,
        dtype=str,
        index_col=False,
        keep_default_na=False,
        na_values=["n/a", ""],
    )
    return table.rename(columns=lambda name: "_".join(name.lower().split())).dropna(
        how="all"
    )


def read_events(path: Path, both: bool) -> mne.Annotations:
    """Label each row by its ``trial_type``, or else by its ``value``; or by ``both``.

    If no row has either, they are all labelled ``event``.
    """
    with explained(path, "an events table"):
        table = read_tsv(path, "onset")
        if n_untimed := table.onset.isna().sum():
            warn(f"{n_untimed} rows of {path.name} have no onset, and are left out.")
        table = table.dropna(subset="onset")
        table = table.reindex(columns=["onset", "duration", "trial_type", "value"])
        for key in ("onset", "duration"):
            table[key] = pd.to_numeric(
                table[key].astype("string").str.replace(",", ".")
            )
        table["duration"] = table.duration.fillna(0)
        is_unlabelled = table.trial_type.isna() & table.value.isna()
        if is_unlabelled.all():
            table["trial_type"] = _UNLABELLED
        elif is_unlabelled.any():
            warn(
                f"{is_unlabelled.sum()} rows of {path.name} have no label, and are left out."
            )
        rows = table.melt(["onset", "duration"], value_name="label", ignore_index=False)
        rows = rows.dropna()
        if not both:
            rows = rows[~rows.index.duplicated()]
        labels = [label.strip() for label in rows.label]
        return mne.Annotations(rows.onset.tolist(), rows.duration.tolist(), labels)


def replace_events(raw: mne.io.BaseRaw, events: mne.Annotations) -> None:
    """Put events, timed from the first sample, in place of a recording's; its marks stay."""
    is_mark = [not is_condition(str(label)) for label in raw.annotations.description]
    marks = raw.annotations[is_mark]
    raw.set_annotations(events)
    raw.annotations.append(
        marks.onset, marks.duration, marks.description, list(marks.ch_names)
    )


def _bad_channels(raw: mne.io.BaseRaw, path: Path, skip_unknown: bool) -> list[str]:
    """Return the recording's names of the channels whose ``status`` is bad."""

    def key(name: str) -> str:
        return re.sub(r"[-_ ]", "", name).lower()

    with explained(path, "a channels table"):
        table = read_tsv(path, "name")
        if "status" not in table:
            return []
        is_bad = table.status.fillna("").str.strip().str.lower() == "bad"
        spelled = {key(name): name for name in raw.ch_names}
        bads = []
        for name in table.name[is_bad]:
            if name in raw.ch_names or key(name) in spelled:
                bads.append(name if name in raw.ch_names else spelled[key(name)])
            elif not skip_unknown:
                raise ValueError(
                    f"it marks {name} bad, which the recording does not have"
                )
    return bads


def apply_sidecars(
    raw: mne.io.BaseRaw, path: Path, *, skip_unknown: bool = False
) -> None:
    """Take the events, the bad channels and the mains from the sidecars, in place."""
    if events_path := sidecar(path, "events"):
        events = read_events(events_path, both=False)
        if len(events):
            replace_events(raw, events)
    if channels_path := sidecar(path, "channels"):
        bads = _bad_channels(raw, channels_path, skip_unknown)
        raw.info["bads"] = list(dict.fromkeys([*raw.info["bads"], *bads]))
    mains = read_json(path, "eeg").get("PowerLineFrequency")
    if isinstance(mains, int | float) and mains > 0:
        raw.info["line_freq"] = float(mains)
