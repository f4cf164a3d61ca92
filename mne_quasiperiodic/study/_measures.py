"""From each recording's tables to one value for each person and measure.

A value has a ``quantity``, such as ``speed_mean``, and a ``label``, which is its condition or
task. An fNIRS response has no quantity. Together they make the ``measure``.
"""

import re
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._base.messages import list_names, progress
from ..eeg._grp import PEAK_MEASURES
from ..fnirs._blocks import ALL_PAIRS
from ..gait import dual_task_cost
from ._results import Recording

_KEYS = ["kind", "quantity", "label", "region", "chromophore"]
_TEXT_COLUMNS = ["kind", "quantity", "condition", "region", "chromophore"]
_DUAL_TASK_NAME = r"(?i)dual|(?<![a-z])dt(?![a-z])|count|serial|subtract|cog|talk"
# With more tasks than this, and no single task, no differences are taken.
_MAX_PAIRWISE_LABELS = 4
_QUANTITIES_WITH_COST = ("_mean", "_cv", "cadence")  # how their names end


class _Comparison(NamedTuple):
    """Two tasks whose difference is a measure."""

    reference: str
    other: str
    is_dual: bool  # whether the other is a dual task


def _glm_responses(recording: Recording, glm: pd.DataFrame) -> pd.DataFrame:
    """Return the betas of the conditions and contrasts, in the regions and the long pairs."""
    pairs = pd.concat([glm, recording.table("contrasts.tsv")])
    pairs = pairs.rename(columns={"pair": "region"})
    channels = recording.table("channels.tsv")
    if channels is not None and "short" in channels:
        short_pairs = channels.pair[channels.short]
        pairs = pairs[~pairs.region.isin(short_pairs)]

    regions = recording.table("regions.tsv")
    if regions is None:  # Release 0.1 wrote no such table.
        by_condition = pairs.groupby(["condition", "chromophore"], as_index=False)
        regions = by_condition.beta.mean()
        regions["region"] = ALL_PAIRS

    table = pd.concat([regions, pairs]).rename(columns={"beta": "value"})
    table["is_contrast"] = ~table.condition.isin(glm.condition)
    table = table[["condition", "region", "chromophore", "value", "is_contrast"]]
    return table.assign(kind="fnirs")


def _block_responses(blocks: pd.DataFrame) -> pd.DataFrame:
    """Return the mean change of each condition's blocks."""
    by_place = blocks.groupby(["condition", "region", "chromophore"], sort=False)
    means = by_place.change.mean()
    return means.rename("value").reset_index().assign(kind="fnirs")


def _block_gait(blocks: pd.DataFrame) -> pd.DataFrame:
    """Return the mean cadence and stride-time variability of each condition's blocks."""
    each_block = blocks.drop_duplicates(["condition", "block"])
    means = each_block.groupby("condition")[["cadence", "stride_time_cv"]].mean()
    means = means.add_prefix("block_").reset_index()
    return means.melt("condition", var_name="quantity").assign(kind="gait")


def _fnirs_values(recording: Recording) -> pd.DataFrame:
    glm = recording.table("glm.tsv")
    blocks = recording.table("blocks.tsv")
    parts = []
    if glm is not None:
        parts.append(_glm_responses(recording, glm))
    elif blocks is not None:
        parts.append(_block_responses(blocks))
    if blocks is not None:
        parts.append(_block_gait(blocks))
    return pd.concat(parts) if parts else pd.DataFrame()


def _gait_values(recording: Recording) -> pd.DataFrame:
    row = pd.Series(recording.rows[0], dtype=float).drop("n_strides")
    return pd.DataFrame(
        {"kind": "gait", "quantity": row.index, "value": row.to_numpy()}
    )


def _grp_values(recording: Recording) -> pd.DataFrame:
    table = pd.DataFrame(recording.rows).rename(columns={"ch_name": "region"})
    table = table[~table.suspect.astype(bool)]
    if not recording.stored["settings"].get("conditions"):
        # Without conditions, this column holds only the label of the heel strikes.
        table = table.assign(condition="")
    table = table.melt(
        ["condition", "region"], list(PEAK_MEASURES), var_name="quantity"
    )
    return table.assign(kind="grp")


_READERS = {"fnirs": _fnirs_values, "gait": _gait_values, "grp": _grp_values}


def _with_owner(table: pd.DataFrame, recording: Recording) -> pd.DataFrame:
    """Add the columns that say whose values these are."""
    return table.assign(
        person=recording.person, session=recording.session, task=recording.task
    )


def _recording_values(recording: Recording) -> pd.DataFrame:
    """Return a recording's finite values, in columns that all kinds of recording share."""
    table = _READERS[recording.kind](recording)
    table = table.reindex(columns=[*_TEXT_COLUMNS, "value", "is_contrast"])
    texts = table[_TEXT_COLUMNS]
    table[_TEXT_COLUMNS] = texts.astype(object).where(texts.notna(), "")
    table["value"] = table.value.astype(float)
    table["is_contrast"] = table.is_contrast.eq(True)  # NaN becomes False
    return _with_owner(table[np.isfinite(table.value)], recording)


def _add_labels(table: pd.DataFrame) -> pd.DataFrame:
    """Label each row by its condition, and also by its task if the condition is in several."""
    n_tasks = table.groupby(["kind", "quantity", "condition"]).task.transform("nunique")
    task_and_condition = (table.task + "/" + table.condition).str.strip("/")
    return table.assign(label=task_and_condition.where(n_tasks > 1, table.condition))


def _average_by_person(
    table: pd.DataFrame, keys: list[str], column: str
) -> pd.DataFrame:
    """Average the runs of each session, and then the sessions of each person."""
    sessions = table.groupby([*keys, "person", "session"], sort=False)[column].mean()
    return sessions.groupby([*keys, "person"], sort=False).mean().reset_index()


def _comparisons(labels: pd.Series, single_task: str | None) -> list[_Comparison]:
    """Compare each dual task with the single task, or else every two of a few tasks."""
    names = sorted(labels.unique())
    singles = [name for name in names if single_task in (name, name.partition("/")[0])]
    if not singles:
        singles = [name for name in names if not re.search(_DUAL_TASK_NAME, name)]
    duals = [name for name in names if name not in singles]
    if len(singles) == 1 and duals:
        return [_Comparison(singles[0], dual, is_dual=True) for dual in duals]
    if len(names) > _MAX_PAIRWISE_LABELS:
        return []
    return [
        _Comparison(first, second, is_dual=False)
        for first, second in combinations(names, 2)
    ]


def _task_effects(values: pd.DataFrame, single_task: str | None) -> pd.DataFrame:
    """Return each person's differences between tasks, and the dual-task costs of gait."""
    index = ["kind", "quantity", "region", "chromophore", "person"]
    measured = values[~values.is_contrast]
    parts = [values[:0]]  # This gives the columns, even if there is nothing to compare.
    for (kind, quantity), rows in measured.groupby(["kind", "quantity"], sort=False):
        by_label = rows.pivot(index=index, columns="label", values="value")
        has_cost = kind == "gait" and quantity.endswith(_QUANTITIES_WITH_COST)
        for reference, other, is_dual in _comparisons(rows.label, single_task):
            both = by_label[[reference, other]].dropna()
            effects = {f"{other} - {reference}": both[other] - both[reference]}
            if is_dual and has_cost:
                cost = dual_task_cost(both[reference], both[other], verbose="warning")
                effects[f"cost of {other}"] = cost
            for label, effect in effects.items():
                part = both.assign(value=effect).value.reset_index().dropna()
                parts.append(part.assign(label=label, is_contrast=True))
    return pd.concat(parts)


def _read_values(recordings: list[Recording]) -> pd.DataFrame:
    """Return the values of all recordings; one without any gets its ``problem`` set."""
    readable = [recording for recording in recordings if not recording.problem]
    parts = []
    for recording in progress(readable, "Reading"):
        values = _recording_values(recording)
        if (values.kind == recording.kind).any():
            parts.append(values)
        else:
            recording.problem = "it has no trials, or no usable channel"
    if not parts:
        raise ValueError(
            "No recording has a result to test. Give 'batch fnirs' the trials with --condition "
            "or --find-walking, and see the batch's index.html for failures."
        )
    return pd.concat(parts, ignore_index=True)


def person_values(recordings: list[Recording], single_task: str | None) -> pd.DataFrame:
    """Return each person's measures; a recording without any gets its ``problem`` set."""
    table = _add_labels(_read_values(recordings))
    known = {*table.task, *table.condition} - {""}
    if single_task and single_task not in known:
        raise ValueError(
            f"There is no task or condition {single_task}; there are "
            f"{list_names(sorted(known))}."
        )
    values = _average_by_person(table, [*_KEYS, "is_contrast"], "value")
    values = pd.concat([values, _task_effects(values, single_task)], ignore_index=True)
    # A user's contrast may have the name of a difference, such as "dual - walk".
    values = values.drop_duplicates([*_KEYS, "person"])
    measures = (values.quantity + " " + values.label).str.strip()
    return values.assign(measure=measures)


def person_time_courses(recordings: list[Recording]) -> pd.DataFrame:
    """Return each person's mean time course of haemoglobin in each condition."""
    parts = []
    for recording in recordings:
        table = recording.table("averages.tsv") if recording.kind == "fnirs" else None
        if table is not None:
            table = table.assign(kind="fnirs", quantity="")
            parts.append(_with_owner(table, recording))
    keys = ["region", "chromophore", "time"]
    if not parts:
        return pd.DataFrame(columns=["measure", *keys, "person", "change"])
    table = _add_labels(pd.concat(parts, ignore_index=True))
    courses = _average_by_person(table, ["label", *keys], "change")
    return courses.rename(columns={"label": "measure"})
