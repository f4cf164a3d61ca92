"""The files in which public corpora list their seizures.

These are the Temple University Hospital Seizure Corpus (TUSZ), the BIDS data sets of the
SzCORE framework, and the CHB-MIT scalp EEG database.
"""

import re
from pathlib import Path

import mne
import pandas as pd

from ._bids import has_bids_name, read_tsv, sidecar
from ._errors import explained
from ._text import decode

_SEIZURE_TYPE = r"(?i)sz(_|$)|seiz|\w\wsz$"  # as SzCORE and TUSZ spell them


def _seizure_annotations(onsets: pd.Series, durations: pd.Series) -> mne.Annotations:
    labels = ["seizure"] * len(onsets)
    return mne.Annotations(onsets.tolist(), durations.tolist(), labels)


def _read_tusz(path: Path) -> mne.Annotations:
    with explained(path, "TUSZ's labels"):
        table = read_tsv(path, "start_time")
        seizures = table[table.label.str.strip().str.match(_SEIZURE_TYPE)]
        onsets = seizures.start_time.astype(float)
        durations = seizures.stop_time.astype(float) - onsets
        return _seizure_annotations(onsets, durations)


def _read_szcore(path: Path) -> mne.Annotations | None:
    """Return the seizures in an events table; None if the table is not SzCORE's."""
    with explained(path, "an events table"):
        table = read_tsv(path, "onset")
        if "eventtype" not in table:
            return None
        seizures = table[table.eventtype.fillna("").str.match(_SEIZURE_TYPE)]
        onsets = seizures.onset.astype(float)
        return _seizure_annotations(onsets, seizures.duration.astype(float))


def _summary_times(entry: str, edge: str) -> pd.Series:
    """Return the seconds of each seizure's ``"Start"`` or ``"End"`` in a summary's entry."""
    times = re.findall(rf"Seizure[ \d]*{edge} Time:\s*([\d.]+)", entry)
    return pd.Series(times, dtype=float)


def _read_chb_mit(summary: Path, file_name: str) -> mne.Annotations | None:
    """Return one recording's seizures; None if the summary has no entry for it."""
    with explained(summary, "a summary of seizures"):
        entries = decode(summary.read_bytes()).split("File Name:")[1:]
        for entry in entries:
            if entry.split()[0] != file_name:
                continue
            starts = _summary_times(entry, "Start")
            ends = _summary_times(entry, "End")
            if len(starts) != len(ends):
                raise ValueError(f"a seizure of {file_name} lacks its start or its end")
            return _seizure_annotations(starts, ends - starts)
    return None


def listed_seizures(source: Path) -> mne.Annotations | None:
    """Return a recording's seizures from TUSZ's, SzCORE's or CHB-MIT's list, if it has one."""
    tusz_path = source.with_suffix(".csv_bi")
    if tusz_path.is_file():
        return _read_tusz(tusz_path)
    if has_bids_name(source):
        events_path = sidecar(source, "events")
        if events_path:
            return _read_szcore(events_path)
    for summary in sorted(source.parent.glob("*-summary.txt")):
        seizures = _read_chb_mit(summary, source.name)
        if seizures is not None:
            return seizures
    return None
