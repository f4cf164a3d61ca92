"""From the results of batches to a study's statistics."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._base.messages import (
    Verbose,
    applies_verbose,
    list_names,
    logger,
    plural,
    warn,
)
from .._utils.docs import fill_doc
from ._checks import check_settings, common_montage, settings_in_use
from ._design import Exclusion, make_design, missing_recordings
from ._identity import assign_people
from ._measures import person_time_courses, person_values
from ._participants import find_participants, read_participants
from ._results import Recording, read_batch
from ._statistics import Q_THRESHOLD, fit_all

_VALUE_COLUMNS = [
    "person",
    "group",
    "measure",
    "region",
    "chromophore",
    "value",
    "kind",
]


@dataclass(frozen=True, eq=False, repr=False)
class GroupResult:
    """What :func:`group` returns.

    Values are in SI units. Dual-task costs and coefficients of variation are in percent.

    Attributes
    ----------
    statistics : pandas.DataFrame
        A row for each ``measure``, ``region``, ``chromophore`` and ``effect``. It holds the
        ``estimate``, its standard error ``se``, its 95% confidence interval from ``ci_low``
        to ``ci_high``, the number of people ``n``, the degrees of freedom ``df``, the
        two-sided ``p_value``, the ``q_value`` (the p value adjusted for the false discovery
        rate), and the ``kind`` of recording.
    values : pandas.DataFrame
        Each ``person``'s ``value`` of each measure, with their ``group``.
    averages : pandas.DataFrame
        Each person's mean ``change`` of haemoglobin at each ``time`` from a block's onset.
    excluded : pandas.DataFrame
        Each ``person`` or ``recording`` that was left out, and the ``reason``.
    settings : dict
        The model's terms, and for each kind of recording the settings that it was processed
        with.
    montage : dict
        Each pair's source and detector in metres, of shape (2, 3).

    See Also
    --------
    group : Compute this result.
    """

    statistics: pd.DataFrame
    values: pd.DataFrame
    averages: pd.DataFrame
    excluded: pd.DataFrame
    settings: dict[str, Any]
    montage: dict[str, np.ndarray]

    def __repr__(self) -> str:
        n_people = self.values.person.nunique()
        n_measures = self.values.measure.nunique()
        return f"<GroupResult | {n_people} people, {n_measures} measures>"

    def to_data_frame(self) -> pd.DataFrame:
        """Return the statistics.

        Returns
        -------
        table : pandas.DataFrame
            A copy of ``statistics``.
        """
        return self.statistics.copy()


def _read_study(
    results: Sequence[str | Path], participants: str | Path | pd.DataFrame | None
) -> tuple[list[Recording], pd.DataFrame | None]:
    """Return the recordings with their people, and the table of participants if there is one.

    The table is indexed by the people's names, as the recordings' ``person`` spells them.
    """
    result_folders = list(dict.fromkeys(Path(folder).resolve() for folder in results))
    recordings = []
    study_folders = []
    for folder in result_folders:
        batch, study_folder = read_batch(folder)
        recordings += batch
        if study_folder:
            study_folders.append(study_folder)

    if participants is None:
        participants = find_participants(study_folders + result_folders)
    if participants is None:
        assign_people(recordings, None)
        return recordings, None
    people = read_participants(participants)
    assign_people(recordings, people)
    return recordings, people.set_index(people.iloc[:, 0].to_numpy())


def _warn_of_exclusions(exclusions: list[Exclusion]) -> None:
    described = [
        f"{recording or person} ({reason})" for person, recording, reason in exclusions
    ]
    if described:
        warn(f"Left out, wholly or in part: {list_names(described, 5)}.")


def _processing_settings(recordings: list[Recording]) -> dict[str, Any]:
    """Return the number of recordings of each kind, and the values that each setting had."""
    kinds = pd.Series([recording.kind for recording in recordings])
    counts = kinds.value_counts().to_dict()
    settings = {"recordings": counts}
    for kind in counts:
        in_use = settings_in_use(recordings, kind)
        settings[kind] = {name: list(values) for name, values in in_use.items()}
    return settings


def describe_people(settings: dict[str, Any]) -> str:
    """Return a phrase such as ``"9 people (4 control, 5 patient)"`` for a result's settings."""
    sizes = settings["groups"]
    phrase = f"{sum(sizes.values())} people"
    if settings["between"]:
        by_group = ", ".join(f"{size} {name}" for name, size in sizes.items())
        phrase += f" ({by_group})"
    return phrase


def _log_result(result: GroupResult) -> None:
    n_recordings = sum(result.settings["recordings"].values())
    logger.info(
        f"Group: {describe_people(result.settings)} from "
        f"{plural(n_recordings, 'recording')}; {result.excluded.person.nunique()} left "
        "out wholly or in part."
    )
    q_values = result.statistics.q_value
    n_measures = result.statistics.measure.nunique()
    logger.info(
        f"Group: {(q_values < Q_THRESHOLD).sum()} of {q_values.count()} effects on "
        f"{plural(n_measures, 'measure')} have q < {Q_THRESHOLD}."
    )


@fill_doc
@applies_verbose
def group(
    results: str | Path | Sequence[str | Path],
    *,
    participants: str | Path | pd.DataFrame | None = None,
    between: str | None = None,
    covariates: Sequence[str] = (),
    single_task: str | None = None,
    verbose: Verbose = None,
) -> GroupResult:
    """Test a study's brain responses, gait and gait-related potentials over its people.

    Each person has one value of each measure, and each measure gets a linear model with the
    group and the covariates. :ref:`group-statistics` lists the measures and the effects.

    Parameters
    ----------
    results : path-like | list of path-like
        Folders that the commands ``batch fnirs`` (functional near-infrared spectroscopy,
        fNIRS), ``batch gait`` or ``batch grp`` (gait-related potentials) wrote.
    participants : path-like | pandas.DataFrame | None
        A table with a row for each person. A file may be tab-separated, comma-separated or
        an Excel workbook. By default the study's ``participants.tsv``.
    between : str | None
        The column of that table that holds the groups. By default all people are one group.
    covariates : list of str
        The columns of that table to adjust for, or measures of gait such as
        ``"speed_mean"``.
    single_task : str | None
        The task or condition to compare the others with. By default the one that is not
        named like a dual task.
    %(verbose)s

    Returns
    -------
    result : GroupResult
        The statistics, each person's values, and who was left out.

    See Also
    --------
    GroupResult : The tables that this function returns.
    mne_quasiperiodic.fnirs.run_glm : Estimate the responses in one recording.
    mne_quasiperiodic.gait.dual_task_cost : Say how much a second task changes a measure.
    mne_quasiperiodic.eeg.GRP : Measure the gait-related potential of one recording.

    Notes
    -----
    The procedure is this package's own, and is made of standard parts:

    1. Each recording's person, session and task are read from its path.
    2. Runs are averaged within a session, and sessions within a person. Each person's
       differences between tasks, and the dual-task costs of their gait, become further
       measures.
    3. People who lack a group or a covariate are left out. A warning names any setting or
       montage that differs between the remaining recordings.
    4. Each measure is fitted by ordinary least squares, which assumes that the groups vary
       alike. Brain measures, except those of single fNIRS pairs, are also regressed on the
       speed, the cadence and the stride-time variability of the same task.
    5. The p values are adjusted for the false discovery rate, by the method of Benjamini and
       Hochberg 1995 :footcite:`BenjaminiHochberg1995`. The adjustment runs over the pairs, the
       regions or the channels of one measure and effect, and over all measures of gait. It
       does not run over conditions.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    Three people walk on a treadmill, with strides of 1.0, 1.1 and 1.2 s:

    >>> import numpy as np
    >>> import pandas as pd
    >>> from pathlib import Path
    >>> from mne_quasiperiodic.cli import main
    >>> from mne_quasiperiodic.study import group
    >>> Path("walks").mkdir()
    >>> time = np.arange(1500) / 100
    >>> for number, stride_time in enumerate([1.0, 1.1, 1.2]):
    ...     heel = 0.3 * np.sin(2 * np.pi * time / stride_time)
    ...     walk = pd.DataFrame({"time": time, "LHEE_x (m)": heel, "RHEE_x (m)": -heel})
    ...     walk.to_csv(f"walks/sub-{number}.csv", index=False)

    The command ``batch gait`` measures each walk, and ``group`` sums them up:

    >>> main(["batch", "gait", "walks", "-o", "results", "--quiet"])
    0
    >>> statistics = group("results").statistics.set_index("measure")
    >>> statistics.loc[["stride_time_mean"], ["estimate", "se", "n"]].round(2)
                      estimate    se  n
    measure
    stride_time_mean       1.1  0.06  3
    """
    if isinstance(results, str | Path):
        results = [results]
    if isinstance(covariates, str):
        covariates = [covariates]
    covariates = list(dict.fromkeys(covariates))
    if between in covariates:
        raise ValueError(f"{between} cannot be both the groups and a covariate.")

    # 1. Find out whose each recording is.
    recordings, people = _read_study(results, participants)

    # 2. Give each person one value of each measure.
    values = person_values(recordings, single_task)

    # 3. Leave out whoever lacks a term of the model, and check that the others are alike.
    exclusions = missing_recordings(recordings, people)
    design, exclusions = make_design(people, values, between, covariates, exclusions)
    _warn_of_exclusions(exclusions)
    included = design.covariates.index
    values = values[values.person.isin(included)]
    recordings = [
        recording
        for recording in recordings
        if not recording.problem and recording.person in included
    ]
    check_settings(recordings)
    montage = common_montage(recordings)

    # 4 and 5. Fit each measure, and adjust the p values.
    statistics = fit_all(values, design)

    groups = pd.Series("all", included) if design.groups is None else design.groups
    values = values.assign(group=values.person.map(groups))
    averages = person_time_courses(recordings)
    result = GroupResult(
        statistics=statistics,
        values=values[_VALUE_COLUMNS].reset_index(drop=True),
        averages=averages.assign(group=averages.person.map(groups)),
        excluded=pd.DataFrame(exclusions, columns=list(Exclusion._fields)),
        settings={
            "between": between,
            "covariates": covariates,
            "single_task": single_task,
            "groups": groups.value_counts(sort=False).to_dict(),
            **_processing_settings(recordings),
        },
        montage=montage,
    )
    _log_result(result)
    return result
