"""The ``grp`` command: gait-related potentials of one EEG recording."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd

from .._base.annotations import HEEL_STRIKE, event_times, is_condition
from .._base.files import write_table
from .._base.messages import list_names
from ..eeg import GRP
from ..eeg._grp import P_THRESHOLD
from ..eeg._outliers import annotate_large
from ..eeg._strides import clock_shift
from ..io import read_motion
from ..io._bids import read_events
from ..io._conditions import apply_conditions
from ..io._eeg import EEGReader
from ._eeg_cleaning import Cleaner
from ._gait import Names, find_events, find_sensors
from ._inputs import events_beside, read_eeg
from ._outputs import Announce, Outcome, Report, output_stem, outputs, write_settings

_ENDINGS = ("grp_ave.fif", "grp.tsv", "grp_settings.json", "grp_report.html")
_RIGHT_STRIKE = f"{HEEL_STRIKE}/right"
_DEFAULT_LABELS = (
    _RIGHT_STRIKE,
    f"{HEEL_STRIKE}/left",
    HEEL_STRIKE,
)  # the first that exists
_OUTSIDE_CONDITIONS = "IGNORED"  # the drop log's reason for a stride in no condition


class _Strikes(NamedTuple):
    """A recording whose annotations hold the heel strikes, and their label."""

    body: mne.io.BaseRaw
    label: str


def _strike_labels(
    annotations: mne.Annotations, wanted: Sequence[str] | None
) -> list[str]:
    """Return the labels of the annotations that start strides."""
    counts = annotations.count()
    if wanted:
        # Messages show a run of spaces as one, and a label that is copied from them must work.
        spellings = {" ".join(label.split()): label for label in counts}
        spellings |= {label: label for label in counts}
        labels = [spellings.get(label, label) for label in wanted]
    else:
        labels = [label for label in _DEFAULT_LABELS if label in counts][:1]
    if not any(label in counts for label in labels):
        present = [f"{label} ({count})" for label, count in counts.items()]
        raise ValueError(
            "There are no heel strikes. Give them with --events or --body, or name them with "
            f"--event. Annotations found: {list_names(present, 20) or 'none'}."
        )
    return labels


def _strikes_from_annotations(
    raw: mne.io.BaseRaw,
    annotations: mne.Annotations,
    origin: float,
    wanted: Sequence[str] | None,
) -> _Strikes:
    """Put the heel strikes on a stand-in for a body recording, which starts with ``raw``.

    ``origin`` is the time that the annotations give the first sample.
    """
    labels = _strike_labels(annotations, wanted)
    label = "+".join(labels)
    onsets = annotations.onset[np.isin(annotations.description, labels)]
    info = mne.create_info(1, raw.info["sfreq"])
    body = mne.io.RawArray(np.zeros((1, 1)), info, raw.first_samp)
    body.annotations.append(onsets - origin + body.first_time, 0, label)
    return _Strikes(body, label)


def _strikes_from_body(
    path: Path,
    places: tuple[Names, Names, Names],
    wanted: Sequence[str] | None,
    reading: dict[str, Any],
) -> _Strikes:
    """Detect a body file's heel strikes, unless it has its own and no sensor was named.

    ``places`` holds the channels that were given for the left leg, the right leg and the trunk.
    """
    body = read_motion(path, **reading)
    has_strikes = any(HEEL_STRIKE in label for label in body.annotations.description)
    if any(places) or not has_strikes:
        body, _ = find_events(body, find_sensors(body, path.stem, *places))
    return _Strikes(body, "+".join(_strike_labels(body.annotations, wanted)))


def _annotate_conditions(
    raw: mne.io.BaseRaw,
    events: Path | None,
    labels: Sequence[str] | None,
    rules: Sequence[str] | None,
) -> Sequence[str] | None:
    """Apply ``--conditions`` (labels) and ``--condition`` (rules) in place; return the labels."""
    if rules:
        apply_conditions(raw, rules, events, keep_own=True)
        defined = filter(is_condition, raw.annotations.description.tolist())
        return labels or sorted(set(defined))
    if labels and events is not None:
        table = read_events(events, both=True)
        only_in_table = set(labels) - set(raw.annotations.description)
        is_wanted = [label in only_in_table for label in table.description]
        spans = table[np.array(is_wanted, bool)]
        raw.annotations.append(
            spans.onset + raw.first_time, spans.duration, spans.description
        )
    return labels


def _annotate_strikes(raw: mne.io.BaseRaw, strikes: _Strikes, offset: float) -> None:
    """Copy the heel strikes to the EEG in place, under a label that ``eeg.clean`` knows."""
    body_times = event_times(strikes.body, strikes.label)
    times = body_times + clock_shift(raw, strikes.body) + offset
    label = HEEL_STRIKE if strikes.label == HEEL_STRIKE else _RIGHT_STRIKE
    # The recording's own strikes would otherwise count as further, very short strides.
    raw.annotations.delete(np.flatnonzero(raw.annotations.description == label))
    raw.annotations.append(times + raw.first_time, 0, label)


def _potential_lines(table: pd.DataFrame) -> list[str]:
    """Say for each condition in how many channels there is a potential."""
    lines = []
    for condition, rows in table.groupby("condition", sort=False):
        subject = "Gait-related potential"
        if table.condition.nunique() > 1:
            subject += f" in {condition}"
        n_significant = (rows.p_value < P_THRESHOLD).sum()
        finding = "none found"
        if n_significant:
            finding = f"in {n_significant} of {len(rows)} channels"
        lines.append(f"{subject}: {finding} (corrected p < {P_THRESHOLD}).")
    return lines


def _artifact_line(table: pd.DataFrame) -> str:
    was_checked = table[["motion_share", "uniformity"]].notna().any(axis=None)
    if not was_checked:
        return (
            "Motion artifact was not checked: that needs three channels, or --motion."
        )
    n_suspect = table.ch_name[table.suspect].nunique()
    return (
        f"{n_suspect} of {table.ch_name.nunique()} channels look like motion artifact."
    )


def _verdict(grp: GRP) -> list[str]:
    n_strides = len(grp.drop_log_)
    dropped = Counter(reasons[0] for reasons in grp.drop_log_ if reasons)
    lines = [f"Averaged {n_strides - dropped.total()} of {n_strides} strides."]
    lines += _potential_lines(grp.table_)
    if dropped:
        causes = ", ".join(f"{count} {reason}" for reason, count in dropped.items())
        causes = causes.replace(_OUTSIDE_CONDITIONS, "outside the conditions")
        lines.append(f"Dropped: {causes}.")
    lines.append(_artifact_line(grp.table_))
    return lines


def _quality(grp: GRP) -> float:
    """Return the share of strides that was averaged, times that of unsuspected channels."""
    was_averaged = [
        not reasons for reasons in grp.drop_log_ if _OUTSIDE_CONDITIONS not in reasons
    ]
    return np.mean(was_averaged) * (1 - grp.table_.suspect.mean())


def _build_report(name: str, grp: GRP, verdict: list[str], notes: list[str]) -> Report:
    report = Report(f"Gait-related potentials: {name}")
    remark = (
        "Passing the artifact checks does not prove that the source is in the cortex."
    )
    report.add_verdict(verdict, notes, remark)
    caption = (
        "The EEG's mean over the strides. The dots mark its two peaks, P1 and P2, and the "
        "bars their 95% confidence intervals."
    )
    report.add_figure("Potentials", grp.plot(show=False), caption)

    table = grp.to_data_frame()
    interval_columns = table.filter(regex="_(low|high)$").columns
    table = table.drop(columns=interval_columns)
    table[["p1_amplitude", "p2_amplitude"]] *= 1e6
    first_columns = ["condition", "ch_name", "p_value", "suspect"]
    table = table[[*first_columns, *table.columns.drop(first_columns)]]
    explanation = (
        "Read p_value first, because even noise has two highest peaks. Amplitudes are in µV, and "
        "latencies in percent of the gait cycle. apc is the amplitude pattern consistency, "
        "which compares the peaks' heights. motion_share "
        "is the share of the potential that head motion explains, and uniformity the share that "
        "is the same all over the scalp; a channel is suspect if either exceeds 0.9."
    )
    report.add_table("Measures", table, explanation)
    return report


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
    cleaner = Cleaner.take_from(reading, default_steps="none", motion=motion)
    # Artifact subspace reconstruction can shrink the potential. GRP drops the strides with
    # bursts instead.
    cleaner.asr = None

    stem = output_stem(source)
    with outputs(folder, stem, _ENDINGS, overwrite, prefix) as (paths, notes):
        raw = read_eeg(source, reader=reader, bids=bids)
        if events is None and body is None:
            events = events_beside(source)
        if body is not None:
            strikes = _strikes_from_body(body, (left, right, trunk), event, reading)
        elif events is not None:
            listed = read_events(events, both=True)
            strikes = _strikes_from_annotations(raw, listed, 0, event)
        else:
            strikes = _strikes_from_annotations(
                raw, raw.annotations, raw.first_time, event
            )
        conditions = _annotate_conditions(raw, events, conditions, condition)

        if cleaner.steps == "template":
            _annotate_strikes(raw, strikes, offset)
        raw = cleaner.apply(raw)
        if reject is not None:
            annotate_large(raw, reject * 1e-6)

        announce("Averaging the strides ...")
        strides = {"event": strikes.label, "offset": offset, "conditions": conditions}
        grp = GRP(
            strides={"body": strikes.body, **strides},
            motion=motion,
            ica=mne.preprocessing.read_ica(ica) if ica else None,
            random_state=0,
        ).fit(raw)

        announce("Writing the report ...")
        mne.write_evokeds(paths["grp_ave.fif"], list(grp.evokeds_.values()))
        table = grp.to_data_frame()
        write_table(table, paths["grp.tsv"])
        write_settings(
            paths["grp_settings.json"],
            input=source.name,
            settings={
                "events": events.name if events else None,
                "body": body.name if body else None,
                "ica": ica.name if ica else None,
                **reading,
                **strides,
                "condition": condition,
                "motion": motion,
                **asdict(reader),
                **cleaner.settings,
                "reject": reject,
            },
            warnings=notes,
        )
        verdict = _verdict(grp)
        report = _build_report(source.name, grp, verdict, notes)
        cleaner.add_to(report)
        report.save(paths["grp_report.html"])
    page = folder / paths["grp_report.html"].name
    rows = table.to_dict("records")
    return Outcome(verdict, notes, page, quality=_quality(grp), rows=rows)
