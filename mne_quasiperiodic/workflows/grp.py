"""The ``grp`` command: gait-related potentials of one EEG recording."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._base.annotations import HEEL_STRIKE, event_times, is_condition
from .._base.files import write_table
from .._base.messages import list_names
from ..eeg import GRP
from ..eeg._grp import SIGNIFICANT
from ..eeg._outliers import annotate_large
from ..eeg._strides import clock_shift
from ..io import read_motion
from ..io._bids import read_events
from ..io._conditions import apply_conditions
from ..io._eeg import EEGReader
from ._eeg_cleaning import Cleaner
from ._gait import Names, find_events, find_sensors
from ._inputs import events_beside, read_eeg
from ._outputs import (
    Announce,
    Outcome,
    Report,
    html_table,
    output_stem,
    outputs,
    write_settings,
)

_ENDINGS = ("grp_ave.fif", "grp.tsv", "grp_settings.json", "grp_report.html")
_USUAL_EVENTS = (f"{HEEL_STRIKE}/right", f"{HEEL_STRIKE}/left", HEEL_STRIKE)


def _stride_marks(
    notes: mne.Annotations, wanted: Sequence[str] | None
) -> tuple[np.ndarray, str]:
    """Return the onsets that start strides, and the label to give them."""
    present = notes.count()
    # Messages show a run of spaces as one, and that must be fit to paste.
    spelled = {" ".join(label.split()): label for label in present}
    wanted = [
        label if label in present else spelled.get(label, label)
        for label in wanted or ()
    ]
    labels = list(wanted or [label for label in _USUAL_EVENTS if label in present][:1])
    if not labels or not set(labels) & set(present):
        found = (
            list_names([f"{label} ({n})" for label, n in present.items()], 20) or "none"
        )
        raise ValueError(
            f"There are no heel strikes. Give them with --events or --body, or name them with "
            f"--event. Annotations found: {found}."
        )
    return notes.onset[np.isin(notes.description, labels)], labels[0] if len(
        labels
    ) == 1 else "+".join(labels)


def _events_raw(
    raw: mne.io.BaseRaw,
    notes: mne.Annotations,
    origin: float,
    wanted: Sequence[str] | None,
) -> dict[str, Any]:
    """Put the stride marks, timed from ``origin``, on a stand-in that starts with ``raw``."""
    onsets, label = _stride_marks(notes, wanted)
    holder = mne.io.RawArray(
        np.zeros((1, 1)), mne.create_info(1, raw.info["sfreq"]), raw.first_samp
    )
    holder.annotations.append(onsets - origin + holder.first_time, 0, label)
    return {"body": holder, "event": label}


def _add_spans(
    raw: mne.io.BaseRaw, table: mne.Annotations, labels: Sequence[str]
) -> None:
    """Annotate the conditions that only the events table has, in place."""
    wanted = set(labels) - set(raw.annotations.description)
    spans = table[np.array([label in wanted for label in table.description], bool)]
    raw.annotations.append(
        spans.onset + raw.first_time, spans.duration, spans.description
    )


def _verdict(grp: GRP) -> list[str]:
    table = grp.table_
    reasons = Counter(own[0] for own in grp.drop_log_ if own)
    suspects = table.ch_name[table.suspect].nunique()
    dropped = ", ".join(
        f"{n} {r.replace('IGNORED', 'outside the conditions')}"
        for r, n in reasons.items()
    )
    lines = [
        f"Averaged {len(grp.drop_log_) - reasons.total()} of {len(grp.drop_log_)} strides."
    ]
    for condition, rows in table.groupby("condition", sort=False):
        where = f" in {condition}" if table.condition.nunique() > 1 else ""
        count = (rows.p_value < SIGNIFICANT).sum()
        found = f"in {count} of {len(rows)} channels" if count else "none found"
        lines.append(
            f"Gait-related potential{where}: {found} (corrected p < {SIGNIFICANT})."
        )
    lines += [f"Dropped: {dropped}."] * bool(reasons)
    checked = table[["motion_share", "uniformity"]].notna().any(axis=None)
    lines.append(
        f"{suspects} of {table.ch_name.nunique()} channels look like motion artifact."
        if checked
        else "Motion artifact was not checked: that needs three channels, or --motion."
    )
    return lines


def run(
    source: Path,
    folder: Path,
    *,
    events: Path | None = None,
    body: Path | None = None,
    event: Sequence[str] | None = None,
    offset: float = 0.0,
    conditions: Sequence[str] | None = None,
    condition: Sequence[str] | None = None,
    motion: Names = None,
    ica: Path | None = None,
    reject: float | None = None,
    left: Names = None,
    right: Names = None,
    trunk: Names = None,
    bids: bool = False,
    prefix: str | None = None,
    overwrite: bool = False,
    announce: Announce = lambda step: None,
    **reading: Any,
) -> Outcome:
    """Analyse a file and write all outputs, or none; ``reading`` goes to ``read_motion``."""
    reader = EEGReader.take_from(reading)
    cleaner = Cleaner.take_from(reading, "none", motion)
    cleaner.asr = None  # it can shrink the potential; GRP drops the strides with bursts
    with outputs(folder, output_stem(source), _ENDINGS, overwrite, prefix) as (
        paths,
        notes,
    ):
        raw = read_eeg(source, reader=reader, bids=bids)
        if events is None and body is None:
            events = events_beside(source)
        if body is not None:
            walk = read_motion(body, **reading)
            if (
                left
                or right
                or trunk
                or not any(HEEL_STRIKE in s for s in walk.annotations.description)
            ):
                sensors = find_sensors(walk, body.stem, left, right, trunk)
                walk = find_events(walk, sensors)[0]
            strides = {"body": walk, "event": _stride_marks(walk.annotations, event)[1]}
        elif events is not None:
            strides = _events_raw(raw, read_events(events, both=True), 0, event)
        else:
            strides = _events_raw(raw, raw.annotations, raw.first_time, event)
        if conditions and events is not None and not condition:
            _add_spans(raw, read_events(events, both=True), conditions)
        if condition:
            apply_conditions(raw, condition, events, keep_own=True)
            defined = filter(is_condition, raw.annotations.description.tolist())
            conditions = conditions or sorted(set(defined))
        if cleaner.steps == "template":  # it needs the strikes on the recording itself
            holder = strides["body"]
            times = (
                event_times(holder, strides["event"])
                + clock_shift(raw, holder)
                + offset
            )
            raw.annotations.append(
                times + raw.first_time,
                0,
                HEEL_STRIKE if strides["event"] == HEEL_STRIKE else _USUAL_EVENTS[0],
            )
        raw = cleaner(raw)
        if reject is not None:
            annotate_large(raw, reject * 1e-6)
        announce("Averaging the strides ...")
        grp = GRP(
            strides=strides | {"offset": offset, "conditions": conditions},
            motion=motion,
            ica=ica and mne.preprocessing.read_ica(ica),
            random_state=0,
        ).fit(raw)
        announce("Writing the report ...")
        mne.write_evokeds(paths["grp_ave.fif"], list(grp.evokeds_.values()))
        table = grp.to_data_frame()
        write_table(table, paths["grp.tsv"])
        files = {"events": events, "body": body, "ica": ica}
        settings = {key: path and path.name for key, path in files.items()} | reading
        settings |= {
            "event": strides["event"],
            "offset": offset,
            "conditions": conditions,
            "condition": condition,
            "motion": motion,
        }
        settings |= asdict(reader) | cleaner.settings | {"reject": reject}
        write_settings(
            paths["grp_settings.json"],
            input=source.name,
            settings=settings,
            warnings=notes,
        )
        verdict = _verdict(grp)
        report = Report(f"Gait-related potentials: {source.name}")
        report.add_verdict(
            verdict,
            notes,
            "Passing the artifact checks does not prove a cortical source.",
        )
        report.add_figure(
            "Potentials",
            grp.plot(show=False),
            "Crosses are P1 and P2 with their 95% intervals.",
        )
        shown = table.drop(columns=table.filter(regex="_(low|high)$").columns)
        shown[["p1_amplitude", "p2_amplitude"]] *= 1e6
        report.add_html(
            "Measures",
            "<p>Amplitudes in µV, latencies in percent of the cycle.</p>"
            + html_table(shown),
        )
        cleaner.add_to(report)
        report.save(paths["grp_report.html"])
    used = [not own for own in grp.drop_log_ if "IGNORED" not in own]
    page = folder / paths["grp_report.html"].name
    quality = np.mean(used) * (1 - table.suspect.mean())
    return Outcome(verdict, notes, page, quality=quality, rows=table.to_dict("records"))
