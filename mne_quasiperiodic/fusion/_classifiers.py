"""Twelve support vector machines on fused features (Abtahi 2018)."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import StratifiedGroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from .._base.messages import Verbose, applies_verbose, list_names, logger, plural, warn
from .._base.parallel import map_threads
from .._utils.checks import check_integer, check_option
from .._utils.docs import fill_doc

_KERNELS: dict[str, dict[str, Any]] = {
    "linear": {"kernel": "linear"},
    "poly2": {"kernel": "poly", "degree": 2},
    "poly3": {"kernel": "poly", "degree": 3},
    "rbf": {"kernel": "rbf"},
}
_COSTS = (1, 10, 100)
_SVMS = list(product(_KERNELS, _COSTS))  # in the order of Table 4 of Abtahi 2018
# The prefixes of the columns that each modality uses.
_MODALITIES = {
    "fnirs": {"fnirs"},
    "eeg": {"eeg"},
    "fnirs+eeg": {"fnirs", "eeg"},
    "all": {"fnirs", "eeg", "motion"},
}
_TRAINING_SHARE = 0.6  # of each person's trials; Abtahi 2018 trains on three of five
_MAX_ITER = 200_000  # steps, after which the solver counts as not converged

Folds = list[tuple[np.ndarray, np.ndarray]]  # the rows to train on, and to test on


@dataclass(frozen=True)
class _Job:
    """One SVM, on the features of one activity and modality."""

    activity: Any
    modality: str
    svm: int  # counted from 1
    features: np.ndarray
    is_positive: np.ndarray
    folds: Folds


def _modality_columns(table: pd.DataFrame) -> dict[str, list[str]]:
    """Return the columns of each modality whose parts are all there, and of ``"all"``."""
    prefixes = {
        column: str(column).split("/")[0] for column in table if "/" in str(column)
    }
    present = set(prefixes.values())
    modalities = {}
    for name, parts in _MODALITIES.items():
        columns = [column for column, prefix in prefixes.items() if prefix in parts]
        if columns and (parts <= present or name == "all"):
            modalities[name] = columns
    if not modalities:
        raise ValueError(
            "The table has no columns from FusedFeatures, such as fnirs/S1_D1."
        )
    return modalities


def _complete_rows(features: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Return the rows without NaN in some columns, and warn of the others."""
    table = features.dropna(subset=columns).reset_index(drop=True)
    n_dropped = len(features) - len(table)
    if n_dropped:
        warn(f"{n_dropped} of {len(features)} rows hold NaN, and are left out.")
    return table


def _positive_class(table: pd.DataFrame, target: str, positive: Any) -> Any:
    classes = sorted(table[target].unique())
    if len(classes) != 2 or positive not in (None, *classes):
        raise ValueError(
            f"{target} must hold two classes, one of them positive; it holds "
            f"{list_names(classes) or 'none'}."
        )
    return classes[1] if positive is None else positive


def _activities(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each activity's rows if there are several activities, and then all rows."""
    if "activity" in table and table.activity.nunique() > 1:
        yield from table.groupby("activity", sort=False)
    yield "all", table


def _published_folds(table: pd.DataFrame) -> Folds:
    """Train on each person's first trials, and test on their others."""
    trial_numbers = table.groupby("subject").trial.rank(method="dense")
    n_trials = trial_numbers.groupby(table.subject).transform("max")
    is_training = (trial_numbers <= np.rint(_TRAINING_SHARE * n_trials)).to_numpy()
    if is_training.all():
        raise ValueError(
            "The published split needs at least two trials of each subject."
        )
    return [(np.flatnonzero(is_training), np.flatnonzero(~is_training))]


def _subject_folds(subjects: pd.Series, is_positive: np.ndarray, n_folds: int) -> Folds:
    """Leave out whole people, with both classes in each fold as far as possible."""
    n_in_smaller = min(
        subjects[is_positive].nunique(), subjects[~is_positive].nunique()
    )
    if n_in_smaller < 2:
        raise ValueError("Leaving subjects out needs at least two in each class.")
    splitter = StratifiedGroupKFold(min(n_folds, n_in_smaller))
    return list(splitter.split(subjects, is_positive, groups=subjects))


def _score(job: _Job) -> dict[str, Any]:
    """Return a row of the result, from the test rows of all folds together."""
    kernel, cost = _SVMS[job.svm - 1]
    svm = SVC(C=cost, coef0=1, max_iter=_MAX_ITER, **_KERNELS[kernel])
    model = make_pipeline(StandardScaler(), svm)
    predictions = []
    truths = []
    converged = True
    for train, test in job.folds:
        model.fit(job.features[train], job.is_positive[train])
        predictions.append(model.predict(job.features[test]))
        truths.append(job.is_positive[test])
        if svm.fit_status_ != 0:
            converged = False

    truth = np.concatenate(truths)
    is_correct = np.concatenate(predictions) == truth
    accuracy_by_class = pd.Series(is_correct).groupby(truth).mean()
    return {
        "activity": job.activity,
        "modality": job.modality,
        "svm": job.svm,
        "kernel": kernel,
        "cost": cost,
        "accuracy": is_correct.mean(),
        "sensitivity": accuracy_by_class.get(True),
        "specificity": accuracy_by_class.get(False),
        "converged": converged,
    }


@fill_doc
@applies_verbose
def compare_classifiers(
    features: pd.DataFrame,
    *,
    target: str = "group",
    positive: Any = None,
    split: str = "subjects",
    n_folds: int = 5,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> pd.DataFrame:
    """Score twelve support vector machines (SVMs), for each modality and activity.

    They are those of Table 4 of Abtahi 2018 :footcite:`Abtahi2018`: linear, quadratic, cubic
    and radial kernels, each at a cost of 1, 10 and 100.

    Parameters
    ----------
    features : pandas.DataFrame
        Rows from :class:`FusedFeatures`, with the columns ``subject`` and the target added, and
        optionally ``activity``. The published split also needs ``trial``. Rows with NaN are left
        out, with a warning.
    target : str
        The column of the two classes.
    positive : object
        The class that sensitivity refers to; by default the later one in sorted order.
    split : {"subjects", "published"}
        ``"subjects"`` tests on people whom the classifier has not seen. ``"published"`` trains on
        everybody's first three trials of five, so a classifier can score by recognising the
        person; it warns of that.
    n_folds : int
        Folds of subjects; at most as many as the smaller class has subjects.
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    scores : pandas.DataFrame
        ``activity``, ``modality``, ``svm`` (its index in Abtahi 2018), ``kernel``, ``cost``,
        ``accuracy``, ``sensitivity``, ``specificity``, and whether the solver ``converged``
        within 200,000 steps. The best of many scores is itself optimistic.

    See Also
    --------
    FusedFeatures : Compute the features of each recording.

    Notes
    -----
    1. The columns are grouped into the modalities ``fnirs``, ``eeg``, ``fnirs+eeg`` and
       ``all``, which has the movement too.
    2. The rows of each activity, and those of all together, are split into folds.
    3. Each SVM is trained on standardised features, and scored on the test rows of all
       folds together.

    Differences from Abtahi 2018:

    - Whole subjects are left out by default. On the same people, a classifier can score by
      recognising the person.
    - The features are standardised within each training set. Z-scoring each recording erases
      differences in size between people.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    Four of eight people have more beta power, and their haemoglobin is like the others':

    >>> import numpy as np
    >>> import pandas as pd
    >>> from mne_quasiperiodic.fusion import compare_classifiers
    >>> rng = np.random.default_rng(0)
    >>> features = pd.DataFrame({"subject": np.repeat(np.arange(8), 20)})
    >>> features["group"] = np.repeat(["control", "patient"], 80)
    >>> features["eeg/Cz beta"] = rng.normal(np.repeat([10, 14], 80))
    >>> features["fnirs/S1_D1"] = rng.normal(size=160)
    >>> scores = compare_classifiers(features, n_folds=2)
    >>> scores.groupby("modality").accuracy.median()[["eeg", "fnirs"]].round(1).tolist()
    [1.0, 0.5]
    """
    check_option("split", split, ("subjects", "published"))
    needed = ["subject", target]
    if split == "published":
        needed.append("trial")
    absent = [column for column in needed if column not in features]
    if absent:
        raise ValueError(f"The table needs the columns {list_names(absent)}.")

    # 1. Group the columns.
    modalities = _modality_columns(features)
    table = _complete_rows(features, [*modalities["all"], target, "subject"])
    positive = _positive_class(table, target, positive)
    if split == "published":
        warn(
            "The published split trains and tests on the same people, which inflates the scores."
        )
    n_folds = check_integer("n_folds", n_folds, 2)

    # 2. Split the rows.
    jobs = []
    for activity, rows in _activities(table):
        is_positive = (rows[target] == positive).to_numpy()
        if split == "published":
            folds = _published_folds(rows)
        else:
            folds = _subject_folds(rows.subject, is_positive, n_folds)
        for modality, columns in modalities.items():
            values = rows[columns].to_numpy(float)
            for svm in range(1, len(_SVMS) + 1):
                jobs.append(_Job(activity, modality, svm, values, is_positive, folds))

    # 3. Train and score.
    with warnings.catch_warnings():
        # The column "converged" reports this instead.
        warnings.simplefilter("ignore", ConvergenceWarning)
        scores = pd.DataFrame(map_threads(_score, jobs, n_jobs, "Classifiers"))
    logger.info(
        f"Classifiers: {len(table)} rows of {table.subject.nunique()} subjects were used "
        f"in {plural(len(jobs[-1].folds), 'fold')}, with {positive} as the positive class. "
        f"{scores.converged.sum()} of {len(scores)} SVMs converged."
    )
    return scores
