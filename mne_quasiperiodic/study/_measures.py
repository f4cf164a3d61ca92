"""From each recording's tables to one value for each person and measure.

A value has a ``quantity``, such as ``speed_mean``, and a ``label``, which is its condition or
task. An fNIRS response has no quantity. Together they make the ``measure``.
"""

from itertools import combinations

import numpy as np
import pandas as pd

from ..eeg._grp import MEASURES as GRP_MEASURES
from ..fnirs._blocks import ALL
from ..gait import dual_task_cost
from ._results import Recording

KEYS = ["kind", "quantity", "label", "region", "chromophore"]
_DUAL = r"(?i)dual|(?<![a-z])dt(?![a-z])|count|serial|subtract|cog|talk"
_MOST_LABELS = 4  # beyond which not every difference is taken


def _from_glm(recording: Recording, glm: pd.DataFrame) -> pd.DataFrame:
    channels = recording.table("channels.tsv")
    short = (
        []
        if channels is None or "short" not in channels
        else channels.pair[channels.short]
    )
    pairs = pd.concat([glm, recording.table("contrasts.tsv")]).rename(
        columns={"pair": "region"}
    )
    pairs = pairs[~pairs.region.isin(short)]
    regions = recording.table("regions.tsv")
    if regions is None:  # release 0.1 wrote none
        regions = pairs.groupby(
            ["condition", "chromophore"], as_index=False
        ).beta.mean()
        regions["region"] = ALL
    table = pd.concat([regions, pairs]).rename(columns={"beta": "value"})
    table["is_contrast"] = ~table.condition.isin(glm.condition)
    return table[["condition", "region", "chromophore", "value", "is_contrast"]]


def _fnirs(recording: Recording) -> pd.DataFrame:
    glm = recording.table("glm.tsv")
    blocks = recording.table("blocks.tsv")
    parts = [] if glm is None else [_from_glm(recording, glm).assign(kind="fnirs")]
    if blocks is not None:
        if glm is None:
            means = blocks.groupby(
                ["condition", "region", "chromophore"], sort=False
            ).change.mean()
            parts.append(means.rename("value").reset_index().assign(kind="fnirs"))
        steps = blocks.drop_duplicates(["condition", "block"]).groupby("condition")
        steps = (
            steps[["cadence", "stride_time_cv"]]
            .mean()
            .add_prefix("block_")
            .reset_index()
        )
        parts.append(steps.melt("condition", var_name="quantity").assign(kind="gait"))
    return pd.concat(parts) if parts else pd.DataFrame()


def _gait(recording: Recording) -> pd.DataFrame:
    row = pd.Series(recording.rows[0], dtype=float).drop("n_strides")
    return pd.DataFrame(
        {"kind": "gait", "quantity": row.index, "value": row.to_numpy()}
    )


def _grp(recording: Recording) -> pd.DataFrame:
    table = pd.DataFrame(recording.rows).rename(columns={"ch_name": "region"})
    table = table[~table.suspect.astype(bool)]
    if not recording.stored["settings"].get("conditions"):
        table = table.assign(condition="")  # it is only the heel strikes' label
    table = table.melt(["condition", "region"], list(GRP_MEASURES), var_name="quantity")
    return table.assign(kind="grp")


def recording_values(recording: Recording) -> pd.DataFrame:
    """Return a recording's finite values, each with what it is of."""
    table = {"fnirs": _fnirs, "gait": _gait, "grp": _grp}[recording.kind](recording)
    texts = ["kind", "quantity", "condition", "region", "chromophore"]
    table = table.reindex(columns=[*texts, "value", "is_contrast"])
    table[texts] = table[texts].astype(object).where(table[texts].notna(), "")
    table = table.assign(
        value=table.value.astype(float), is_contrast=table.is_contrast.eq(True)
    )
    return table[np.isfinite(table.value)].assign(**owner_of(recording))


def owner_of(recording: Recording) -> dict[str, str]:
    """Return the columns that say whose values these are."""
    return {
        "person": recording.person,
        "session": recording.session,
        "task": recording.task,
    }


def add_labels(table: pd.DataFrame) -> pd.DataFrame:
    """Label each row by its condition, and by its task where that tells rows apart."""
    n_tasks = table.groupby(["kind", "quantity", "condition"]).task.transform("nunique")
    both = (table.task + "/" + table.condition).str.strip("/")
    return table.assign(label=both.where(n_tasks > 1, table.condition))


def by_person(table: pd.DataFrame, keys: list[str], column: str) -> pd.DataFrame:
    """Average the runs of each session, and then the sessions of each person."""
    sessions = table.groupby([*keys, "person", "session"], sort=False)[column].mean()
    return sessions.groupby([*keys, "person"], sort=False).mean().reset_index()


def _pairs(labels: pd.Series, single_task: str | None) -> list[tuple[str, str, bool]]:
    """List (reference, other, whether the other is a dual task) among some labels."""
    names = sorted(labels.unique())
    singles = [name for name in names if single_task in (name, name.partition("/")[0])]
    duals = [name for name in names if name not in singles]
    if not singles:
        duals = pd.Series(names)[pd.Series(names).str.contains(_DUAL)].tolist()
        singles = [name for name in names if name not in duals]
    if len(singles) == 1 and duals:
        return [(singles[0], dual, True) for dual in duals]
    return (
        [(a, b, False) for a, b in combinations(names, 2)]
        if len(names) <= _MOST_LABELS
        else []
    )


def task_effects(values: pd.DataFrame, single_task: str | None) -> pd.DataFrame:
    """Return each person's differences between tasks, and the dual-task costs of gait."""
    parts = [values[:0]]
    for (kind, quantity), own in values[~values.is_contrast].groupby(
        ["kind", "quantity"], sort=False
    ):
        keys = [key for key in (*KEYS, "person") if key != "label"]
        wide = own.pivot(index=keys, columns="label", values="value")
        for reference, other, is_dual in _pairs(own.label, single_task):
            both = wide[[reference, other]].dropna()
            effects = {f"{other} - {reference}": both[other] - both[reference]}
            if (
                is_dual
                and kind == "gait"
                and quantity.endswith(("_mean", "_cv", "cadence"))
            ):
                effects[f"cost of {other}"] = dual_task_cost(
                    both[reference], both[other]
                )
            for label, effect in effects.items():
                rows = both.assign(value=effect).value.reset_index().dropna()
                parts.append(rows.assign(label=label, is_contrast=True))
    return pd.concat(parts)


def measure_names(table: pd.DataFrame) -> pd.Series:
    """Return each row's quantity and label as one name."""
    return (table.quantity + " " + table.label).str.strip()
