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


def read_labelled(
    sources: Sequence[Path],
    events: Sequence[Path] | None,
    conditions: Definitions | None,
    reader: EEGReader,
    *,
    preload: bool = True,
    seizures: bool = False,
) -> list[mne.io.BaseRaw]:
    """Read recordings to train on, each with its own events table if there are any."""
    tables: list[Path | None] = (
        [None] * len(sources) if events is None else list(events)
    )
    if len(tables) == 1 and "{name}" in str(tables[0]):
        pattern = str(tables[0])
        tables = [s.parent / pattern.replace("{name}", output_stem(s)) for s in sources]
    if len(tables) != len(sources):
        raise ValueError(
            f"--events needs a table for each of the {len(sources)} recordings, or one pattern "
            "such as '{name}_events.tsv'."
        )
    raws = []
    for source, table in zip(sources, tables, strict=True):
        raws.append(read_eeg(source, preload, reader))
        if (
            seizures
            and table is None
            and (listed := listed_seizures(source)) is not None
        ):
            replace_events(raws[-1], listed)
        try:
            apply_event_flags(raws[-1], source, table, conditions)
        except NoTrialError as error:
            if len(sources) == 1:
                raise
            warn(f"{source.name}: {error}")  # such as a day without a seizure
            replace_events(raws[-1], mne.Annotations([], [], []))
    return raws
