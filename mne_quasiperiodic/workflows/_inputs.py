"""The files that belong to a recording."""

from pathlib import Path

import mne

from ..io._bids import apply_sidecars, has_bids_name, sidecar
from ..io._recording import read_recording
from ._outputs import output_stem


def events_beside(source: Path) -> Path | None:
    """Return a recording's events table: its BIDS sidecar, or ``NAME_events.tsv``."""
    if has_bids_name(source):
        return sidecar(source, "events")
    beside = source.with_name(f"{output_stem(source)}_events.tsv")
    return beside if beside.is_file() else None


def read_eeg(source: Path, preload: bool = True) -> mne.io.BaseRaw:
    """Read a recording with its BIDS sidecars, if it has any."""
    raw = read_recording(source, preload)
    if has_bids_name(source):
        apply_sidecars(raw, source)
    return raw
