"""The files in which public corpora list their seizures."""

import re
from pathlib import Path

import mne
import pandas as pd

from ._bids import has_bids_name, read_tsv, sidecar
from ._errors import explained
from ._text import decode

_SEIZURE = r"(?i)sz(_|$)|seiz|\w\wsz$"  # SzCORE's types, and TUSZ's


def _annotations(onsets: pd.Series, durations: pd.Series) -> mne.Annotations:
    return mne.Annotations(
        onsets.tolist(), durations.tolist(), ["seizure"] * len(onsets)
    )


def _tusz(path: Path) -> mne.Annotations:
    with explained(path, "TUSZ's labels"):
        table = read_tsv(path, "start_time")
        table = table[table.label.str.strip().str.match(_SEIZURE)]
        onsets = table.start_time.astype(float)
        return _annotations(onsets, table.stop_time.astype(float) - onsets)


def _szcore(path: Path) -> mne.Annotations | None:
    with explained(path, "an events table"):
        table = read_tsv(path, "onset")
        if "eventtype" not in table:
            return None
        table = table[table.eventtype.fillna("").str.match(_SEIZURE)]
        return _annotations(table.onset.astype(float), table.duration.astype(float))


def _seconds(entry: str, word: str) -> pd.Series:
    found = re.findall(rf"Seizure[ \d]*{word} Time:\s*([\d.]+)", entry)
    return pd.Series(found, dtype=float)


def _chb_mit(summary: Path, name: str) -> mne.Annotations | None:
    with explained(summary, "a summary of seizures"):
        for entry in decode(summary.read_bytes()).split("File Name:")[1:]:
            if entry.split()[0] == name:
                starts = _seconds(entry, "Start")
                ends = _seconds(entry, "End")
                if len(starts) != len(ends):
                    raise ValueError(f"a seizure of {name} lacks its start or its end")
                return _annotations(starts, ends - starts)
    return None


def listed_seizures(source: Path) -> mne.Annotations | None:
    """Return a recording's seizures from TUSZ's, SzCORE's or CHB-MIT's list, if it has one."""
    if (labels := source.with_suffix(".csv_bi")).is_file():
        return _tusz(labels)
    if has_bids_name(source) and (events := sidecar(source, "events")):
        return _szcore(events)
    for summary in sorted(source.parent.glob("*-summary.txt")):
        if (found := _chb_mit(summary, source.name)) is not None:
            return found
    return None
