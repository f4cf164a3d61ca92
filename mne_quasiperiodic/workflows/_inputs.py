"""The files that belong to a recording."""

from collections.abc import Sequence
from pathlib import Path

import mne

from .._base.messages import warn
from ..io._bids import apply_sidecars, has_bids_name, replace_events, sidecar
from ..io._conditions import Definitions, NoTrialError, apply_conditions
from ..io._eeg import EEGReader
from ..io._seizure_labels import listed_seizures
from ._outputs import output_stem


def events_beside(source: Path) -> Path | None:
    """Return a recording's events table: its BIDS sidecar, or ``NAME_events.tsv``."""
    if has_bids_name(source):
        return sidecar(source, "events")
    beside = source.with_name(f"{output_stem(source)}_events.tsv")
    return beside if beside.is_file() else None


def read_eeg(
    source: Path,
    preload: bool = True,
    reader: EEGReader | None = None,
    *,
    bids: bool = False,
) -> mne.io.BaseRaw:
    """Read a recording with its BIDS sidecars, if it has any, and apply the reading flags."""
    reader = reader or EEGReader()
    raw = reader.open(source, preload)
    if bids or has_bids_name(source):
        apply_sidecars(raw, source)
    reader.adjust(raw)
    return raw


def apply_event_flags(
    raw: mne.io.BaseRaw,
    source: Path,
    events: Path | None,
    conditions: Definitions | None,
) -> None:
    """Apply ``--events`` and ``--condition`` in place; a BIDS sidecar's values are labels too."""
    if conditions and events is None and has_bids_name(source):
        apply_conditions(raw, conditions, sidecar(source, "events"), keep_own=True)
    else:
        apply_conditions(raw, conditions, events)


def path_for(pattern: Path, source: Path, name: str) -> Path:
    """Fill a recording's name into a path with ``{name}``, which starts from its folder."""
    return source.parent / str(pattern).replace("{name}", name)


def is_pattern(value: object) -> bool:
    """Tell whether a setting is a path with ``{name}``, which differs for each recording."""
    return isinstance(value, Path) and "{name}" in str(value)


def _events_tables(
    sources: Sequence[Path], events: Sequence[Path] | None
) -> Sequence[Path | None]:
    """Return the table that ``--events`` gives each recording, or None for each."""
    if events is None:
        return [None] * len(sources)
    if len(events) == 1 and "{name}" in str(events[0]):
        return [path_for(events[0], source, output_stem(source)) for source in sources]
    if len(events) != len(sources):
        raise ValueError(
            f"--events needs a table for each of the {len(sources)} recordings, or one pattern "
            "such as '{name}_events.tsv'."
        )
    return events


def read_labelled(
    sources: Sequence[Path],
    events: Sequence[Path] | None,
    conditions: Definitions | None,
    reader: EEGReader,
    *,
    preload: bool = True,
    seizures: bool = False,
) -> list[mne.io.BaseRaw]:
    """Read recordings to train on, each with its own events table if there are any.

    With ``seizures``, a recording without a table takes the list of seizures beside it.
    """
    raws = []
    for source, table in zip(sources, _events_tables(sources, events), strict=True):
        raw = read_eeg(source, preload, reader)
        if seizures and table is None:
            listed = listed_seizures(source)
            if listed is not None:
                replace_events(raw, listed)
        try:
            apply_event_flags(raw, source, table, conditions)
        except NoTrialError as error:
            if len(sources) == 1:
                raise
            # One of several recordings may have no trial, such as a day without a seizure.
            warn(f"{source.name}: {error}")
            replace_events(raw, mne.Annotations([], [], []))
        raws.append(raw)
    return raws
