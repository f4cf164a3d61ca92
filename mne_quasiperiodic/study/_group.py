"""From the results of batches to a study's statistics."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._base.messages import Verbose, list_names, log_level, progress, warn
from .._utils.docs import fill_doc
from ._checks import check_settings, common_montage, settings_in_use
from ._identity import forget_personal_tasks, identify
from ._measures import (
    KEYS,
    add_labels,
    by_person,
    measure_names,
    owner_of,
    recording_values,
    task_effects,
)
from ._models import FEWEST, FEWEST_IN_GROUP, Design
from ._participants import (
    as_covariate,
    as_levels,
    find_column,
    find_participants,
    person_key,
    read_participants,
)
from ._results import KINDS, Recording, read_batch
from ._statistics import fit_all

LeftOut = list[tuple[str, str | None, str]]  # person, recording and reason


@dataclass(frozen=True, eq=False, repr=False)
class GroupResult:
    """What :func:`group` returns. Values are in SI units; costs and CVs are in percent.

    Attributes
    ----------
    statistics : pandas.DataFrame
        A row for each ``measure``, ``region``, ``chromophore`` and ``effect``, with its
        ``estimate``, ``se``, 95% interval from ``ci_low`` to ``ci_high``, the number of people
        ``n``, ``df``, the two-sided ``p_value``, ``q_value``, and the ``kind`` of recording.
    values : pandas.DataFrame
        Each ``person``'s ``value`` of each measure, with their ``group``.
    averages : pandas.DataFrame
        Each person's mean ``change`` of haemoglobin at each ``time`` from a block's onset.
    excluded : pandas.DataFrame
        Each ``person`` or ``recording`` that was left out, and the ``reason``.
    settings : dict
        The model's terms, and for each kind of recording the settings that it was processed with.
    montage : dict
        Each pair's source and detector in metres, of shape (2, 3).
    """

    statistics: pd.DataFrame
    values: pd.DataFrame
    averages: pd.DataFrame
    excluded: pd.DataFrame
    settings: dict[str, Any]
    montage: dict[str, np.ndarray]

    def __repr__(self) -> str:
        n_people = self.values.person.nunique()
        return f"<GroupResult | {n_people} people, {self.values.measure.nunique()} measures>"

    def to_data_frame(self) -> pd.DataFrame:
        """Return the statistics.

        Returns
        -------
        table : pandas.DataFrame
            A copy of ``statistics``.
        """
        return self.statistics.copy()


def _read(
    results: Sequence[Path], participants: Any
) -> tuple[list[Recording], pd.DataFrame | None]:
    """Return the recordings with their people, and the table of participants if there is one."""
    folders = list(dict.fromkeys(folder.resolve() for folder in results))
    batches = [read_batch(folder) for folder in folders]
    recordings = [recording for batch, _ in batches for recording in batch]
    if participants is None:
        participants = find_participants(
            [study for _, study in batches if study] + folders
        )
    people = None if participants is None else read_participants(participants)
    listed = () if people is None else people.index
    are_certain = [identify(recording, listed) for recording in recordings]
    spelled = {} if people is None else people.iloc[:, 0].to_dict()
    for recording in recordings:
        recording.person = spelled.setdefault(
            person_key(recording.person), recording.person
        )
    if people is None and not all(are_certain):
        warn(
            f"No name says whose a recording is, so the people were taken to be "
            f"{list_names(list(spelled.values()))}. "
            "If not, list them with --participants, or name the files like sub-01."
        )
    forget_personal_tasks(recordings)
    return recordings, None if people is None else people.set_index(
        people.iloc[:, 0].to_numpy()
    )


def _values(recordings: list[Recording], single_task: str | None) -> pd.DataFrame:
    """Return each person's measures; a recording without any gets its problem noted."""
    parts = []
    for recording in progress([r for r in recordings if not r.problem], "Reading"):
        own = recording_values(recording)
        if (own.kind == recording.kind).any():
            parts.append(own)
        else:
            recording.problem = "it has no trials, or no usable channel"
    if not parts:
        raise ValueError(
            "No recording has a result to test. Give 'batch fnirs' the trials with --condition "
            "or --find-walking, and see the batch's index.html for failures."
        )
    table = add_labels(pd.concat(parts, ignore_index=True))
    if single_task and single_task not in {*table.task, *table.condition}:
        known = list_names(sorted({*table.task, *table.condition} - {""}))
        raise ValueError(
            f"There is no task or condition {single_task}; there are {known}."
        )
    values = by_person(table, [*KEYS, "is_contrast"], "value")
    values = pd.concat([values, task_effects(values, single_task)], ignore_index=True)
    values = values.drop_duplicates(
        [*KEYS, "person"]
    )  # a contrast may be named as a difference
    return values.assign(measure=measure_names(values))


def _term(
    people: pd.DataFrame | None, values: pd.DataFrame, name: str, is_group: bool
) -> pd.Series:
    """Return a column of the participants, or else a measure of gait, for each person."""
    column = None if people is None else find_column(people, name)
    if column is not None:
        return as_levels(column) if is_group else as_covariate(column)
    gait = values[(values.kind == "gait") & (values.measure == name)]
    if len(gait) and not is_group:
        return gait.set_index("person").value
    if people is None:
        raise ValueError(
            f"{name} needs a participants.tsv, and none was found. Pass --participants."
        )
    raise ValueError(
        f"The participants have no column {name}; they have {list_names(people.columns.tolist(), 12)}."
    )


def _design(
    people: pd.DataFrame | None,
    values: pd.DataFrame,
    between: str | None,
    covariates: Sequence[str],
    left_out: LeftOut,
) -> Design:
    """Return the terms of the people who have them all, and note the others."""
    terms = pd.DataFrame(index=pd.Index(sorted(values.person.unique())))
    for name in [*([between] if between else []), *covariates]:
        terms[name] = _term(people, values, name, name == between)
    is_kept = terms.notna().all(axis=1)
    for person, row in terms[~is_kept].iterrows():
        is_listed = people is None or person in people.index
        reason = (
            f"no {', '.join(row.index[row.isna()])}"
            if is_listed
            else "not among the participants"
        )
        left_out.append((person, None, reason))
    terms = terms[is_kept]
    for name in terms.select_dtypes("category"):
        terms[name] = terms[name].cat.remove_unused_categories()
    if len(terms) < max(FEWEST, len(covariates) + FEWEST):
        reasons = (
            list_names([f"{person} ({reason})" for person, _, reason in left_out])
            or "nobody"
        )
        raise ValueError(
            f"Too few people: {len(terms)}, and this model needs {len(covariates) + FEWEST}. "
            f"Left out: {reasons}."
        )
    if between is None:
        return Design(None, terms)
    sizes = terms[between].value_counts(sort=False)
    if len(sizes) < 2 or (sizes >= FEWEST_IN_GROUP).sum() < 2:
        counts = list_names([f"{level} ({size})" for level, size in sizes.items()])
        raise ValueError(
            f"Too few people to compare by {between}: {counts}. That needs two groups of at least "
            f"{FEWEST_IN_GROUP}; a number such as age belongs in --covariates."
        )
    return Design(terms[between], terms.drop(columns=between))


def _averages(recordings: list[Recording]) -> pd.DataFrame:
    """Return each person's mean time course of each condition."""
    keys = ["label", "region", "chromophore", "time"]
    parts = []
    for recording in recordings:
        table = recording.table("averages.tsv") if recording.kind == "fnirs" else None
        if table is not None:
            parts.append(table.assign(kind="fnirs", quantity="", **owner_of(recording)))
    if not parts:
        return pd.DataFrame(columns=["measure", *keys[1:], "person", "change"])
    courses = by_person(add_labels(pd.concat(parts, ignore_index=True)), keys, "change")
    return courses.rename(columns={"label": "measure"})


def _absent(recordings: list[Recording], people: pd.DataFrame | None) -> LeftOut:
    """List the recordings without a result, and the people who lack a kind of recording."""
    left_out: LeftOut = [(r.person, r.name, r.problem) for r in recordings if r.problem]
    recorded = {recording.person for recording in recordings}
    if people is not None:
        left_out += [
            (person, None, "no recording")
            for person in people.index
            if person not in recorded
        ]
    for kind in KINDS:
        has_kind = {
            recording.person for recording in recordings if recording.kind == kind
        }
        if has_kind:
            left_out += [
                (person, None, f"no {kind} recording")
                for person in sorted(recorded - has_kind)
            ]
    return left_out


@fill_doc
def group(
    results: str | Path | Sequence[str | Path],
    *,
    participants: str | Path | pd.DataFrame | None = None,
    between: str | None = None,
    covariates: Sequence[str] = (),
    single_task: str | None = None,
    verbose: Verbose = None,
) -> GroupResult:
    """Test a study's responses, gait and gait-related potentials over its people.

    Each person has one value of each measure: runs are averaged within a session, and then the
    sessions. Each measure gets a linear model with the group and the covariates. See
    :ref:`group-statistics`.

    Parameters
    ----------
    results : path-like | list of path-like
        Folders that ``batch fnirs``, ``batch gait`` or ``batch grp`` wrote.
    participants : path-like | pandas.DataFrame | None
        A row for each person, as TSV, CSV or xlsx. By default the study's ``participants.tsv``.
    between : str | None
        Its column that holds the groups.
    covariates : list of str
        Its columns to adjust for, or measures of gait such as ``"speed_mean"``.
    single_task : str | None
        The task or condition to set the others against. By default the one that is not named
        like a dual task.
    %(verbose)s

    Returns
    -------
    result : GroupResult
        The statistics, each person's values, and who was left out.
    """
    folders = [results] if isinstance(results, str | Path) else results
    covariates = (
        [covariates] if isinstance(covariates, str) else list(dict.fromkeys(covariates))
    )
    if between in covariates:
        raise ValueError(f"{between} cannot be both the groups and a covariate.")
    with log_level(verbose):
        recordings, people = _read([Path(folder) for folder in folders], participants)
        values = _values(recordings, single_task)
        left_out = _absent(recordings, people)
        design = _design(people, values, between, covariates, left_out)
        if design.is_confounded(design.covariates.index):
            raise ValueError(
                f"Of {list_names(covariates)}, one only repeats the groups or the other covariates, so "
                "their effects cannot be told apart. Leave it out."
            )
        if left_out:
            listed = [
                f"{recording or person} ({reason})"
                for person, recording, reason in left_out
            ]
            warn(f"Left out, wholly or in part: {list_names(listed, 5)}.")
        kept = design.covariates.index
        recordings = [r for r in recordings if not r.problem and r.person in kept]
        check_settings(recordings)
        montage = common_montage(recordings)
        values = values[values.person.isin(kept)]
        statistics = fit_all(values, design)

    groups = pd.Series("all", kept) if design.groups is None else design.groups
    averages = _averages(recordings)
    settings: dict[str, Any] = {
        "between": between,
        "covariates": covariates,
        "single_task": single_task,
    }
    settings["groups"] = groups.value_counts(sort=False).to_dict()
    settings["recordings"] = (
        pd.Series([r.kind for r in recordings]).value_counts().to_dict()
    )
    for kind in settings["recordings"]:
        settings[kind] = {
            key: list(own) for key, own in settings_in_use(recordings, kind).items()
        }
    values = values.assign(group=values.person.map(groups))
    return GroupResult(
        statistics,
        values[
            ["person", "group", "measure", "region", "chromophore", "value", "kind"]
        ].reset_index(drop=True),
        averages.assign(group=averages.person.map(groups)),
        pd.DataFrame(left_out, columns=["person", "recording", "reason"]),
        settings,
        montage,
    )
