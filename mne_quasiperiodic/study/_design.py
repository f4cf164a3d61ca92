"""Who takes part in a study's model, and with which group and covariates."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from .._base.messages import list_names
from ._models import MIN_GROUP_SIZE, MIN_PEOPLE, Design
from ._participants import as_covariate, as_levels, find_column
from ._results import KINDS, Recording


class Exclusion(NamedTuple):
    """A person, or only one of their recordings, that was left out."""

    person: str
    recording: str | None
    reason: str


def missing_recordings(
    recordings: list[Recording], people: pd.DataFrame | None
) -> list[Exclusion]:
    """List the recordings without a result, and the people who lack a kind of recording."""
    exclusions = []
    for recording in recordings:
        if recording.problem:
            exclusions.append(
                Exclusion(recording.person, recording.name, recording.problem)
            )

    recorded = {recording.person for recording in recordings}
    if people is not None:
        for person in people.index:
            if person not in recorded:
                exclusions.append(Exclusion(person, None, "no recording"))

    for kind in KINDS:
        with_kind = {
            recording.person for recording in recordings if recording.kind == kind
        }
        if with_kind:
            for person in sorted(recorded - with_kind):
                exclusions.append(Exclusion(person, None, f"no {kind} recording"))
    return exclusions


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
    columns = list_names(people.columns.tolist(), 12)
    raise ValueError(f"The participants have no column {name}; they have {columns}.")


def _incomplete_people(
    terms: pd.DataFrame, people: pd.DataFrame | None
) -> list[Exclusion]:
    """List the people who lack a term of the model."""
    exclusions = []
    for person, row in terms[terms.isna().any(axis=1)].iterrows():
        if people is None or person in people.index:
            reason = "no " + ", ".join(row.index[row.isna()])
        else:
            reason = "not among the participants"
        exclusions.append(Exclusion(person, None, reason))
    return exclusions


def _check_enough_people(
    n_people: int, n_covariates: int, exclusions: list[Exclusion]
) -> None:
    n_needed = n_covariates + MIN_PEOPLE
    if n_people < n_needed:
        described = [f"{person} ({reason})" for person, _, reason in exclusions]
        raise ValueError(
            f"Too few people: {n_people}, and this model needs {n_needed}. "
            f"Left out: {list_names(described) or 'nobody'}."
        )


def _check_group_sizes(groups: pd.Series) -> None:
    sizes = groups.value_counts(sort=False)
    if (sizes >= MIN_GROUP_SIZE).sum() < 2:
        counts = list_names([f"{level} ({size})" for level, size in sizes.items()])
        raise ValueError(
            f"Too few people to compare by {groups.name}: {counts}. That needs two groups of "
            f"at least {MIN_GROUP_SIZE}; a number such as age belongs in --covariates."
        )


def make_design(
    people: pd.DataFrame | None,
    values: pd.DataFrame,
    between: str | None,
    covariates: Sequence[str],
    exclusions: list[Exclusion],
) -> tuple[Design, list[Exclusion]]:
    """Return the design of the people who have every term, and ``exclusions`` with the others."""
    terms = pd.DataFrame(index=pd.Index(sorted(values.person.unique())))
    if between:
        terms[between] = _term(people, values, between, is_group=True)
    for name in covariates:
        terms[name] = _term(people, values, name, is_group=False)

    exclusions = exclusions + _incomplete_people(terms, people)
    terms = terms[terms.notna().all(axis=1)]
    for name in terms.select_dtypes("category"):
        terms[name] = terms[name].cat.remove_unused_categories()
    _check_enough_people(len(terms), len(covariates), exclusions)

    if between is None:
        design = Design(None, terms)
    else:
        _check_group_sizes(terms[between])
        design = Design(terms[between], terms.drop(columns=between))
    if design.is_confounded(terms.index):
        raise ValueError(
            f"Of {list_names(covariates)}, one only repeats the groups or the other "
            "covariates, so their effects cannot be told apart. Leave it out."
        )
    return design, exclusions
