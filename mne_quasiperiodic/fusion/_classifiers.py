"""Twelve support vector machines on fused features (Abtahi 2018)."""

import warnings
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import StratifiedGroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from .._base.messages import Verbose, list_names, log_level, warn
from .._base.parallel import map_threads
from .._utils.checks import check_integer, check_option
from .._utils.docs import fill_doc

_SVMS = list(
    product((("linear", 1), ("poly", 2), ("poly", 3), ("rbf", 0)), (1, 10, 100))
)
_MODALITIES = {
    "fnirs": {"fnirs"},
    "eeg": {"eeg"},
    "fnirs+eeg": {"fnirs", "eeg"},
    "all": {"fnirs", "eeg", "motion"},
}
_TRAINING_SHARE = 0.6  # three trials of five
_MOST_STEPS = 200_000
Folds = list[tuple[np.ndarray, np.ndarray]]


def _column_sets(table: pd.DataFrame) -> dict[str, list[str]]:
    """Return each modality's columns, if all its parts are there and it adds something."""
    present = {str(c).split("/")[0] for c in table if "/" in str(c)}
    found = {}
    for name, parts in _MODALITIES.items():
        columns = [c for c in table if "/" in str(c) and c.split("/")[0] in parts]
        if columns and (parts <= present or name == "all"):
            found[name] = columns
    if not found:
        raise ValueError(
            "The table has no columns from FusedFeatures, such as fnirs/S1_D1."
        )
    return found


def _folds(table: pd.DataFrame, y: np.ndarray, split: str, n_folds: int) -> Folds:
    if split == "published":
        rank = table.groupby("subject").trial.rank(method="dense")
        early = (
            rank
            <= np.rint(_TRAINING_SHARE * rank.groupby(table.subject).transform("max"))
        ).to_numpy()
        if early.all():
            raise ValueError(
                "The published split needs at least two trials of each subject."
            )
        return [(np.flatnonzero(early), np.flatnonzero(~early))]
    fewest = min(table.subject[y == k].nunique() for k in (False, True))
    if fewest < 2:
        raise ValueError("Leaving subjects out needs at least two in each class.")
    return list(StratifiedGroupKFold(min(n_folds, fewest)).split(y, y, table.subject))


def _score(x: np.ndarray, y: np.ndarray, folds: Folds, index: int) -> dict[str, Any]:
    (kernel, degree), cost = _SVMS[index]
    model = make_pipeline(
        StandardScaler(),
        SVC(C=cost, kernel=kernel, degree=degree, coef0=1, max_iter=_MOST_STEPS),
    )
    right = []
    truth = []
    converged = True
    for train, test in folds:
        right += (model.fit(x[train], y[train]).predict(x[test]) == y[test]).tolist()
        truth += y[test].tolist()
        converged &= model[-1].fit_status_ == 0
    rates = pd.Series(right).groupby(np.array(truth)).mean()
    settings = {
        "svm": index + 1,
        "kernel": kernel + str(degree) * (kernel == "poly"),
        "cost": cost,
    }
    return settings | {
        "accuracy": np.mean(right),
        "sensitivity": rates.get(True),
        "specificity": rates.get(False),
        "converged": converged,
    }


def _activities(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    if "activity" in table and table.activity.nunique() > 1:
        yield from table.groupby("activity", sort=False)
    yield "all", table


@fill_doc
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
    """Score the thesis's twelve SVMs, for each modality and activity.

    They have linear, quadratic, cubic and radial kernels, each at a cost of 1, 10 and 100. The
    features are standardised within each training set.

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
        ``activity``, ``modality``, ``svm`` (the thesis's index), ``kernel``, ``cost``,
        ``accuracy``, ``sensitivity``, ``specificity``, and whether the solver ``converged``
        within 200,000 steps. The best of many scores is itself optimistic.
    """
    check_option("split", split, ("subjects", "published"))
    if absent := [
        c
        for c in ("subject", target, *["trial"] * (split == "published"))
        if c not in features
    ]:
        raise ValueError(f"The table needs the columns {list_names(absent)}.")
    sets = _column_sets(features)
    table = features.dropna(subset=[*sets["all"], target, "subject"]).reset_index(
        drop=True
    )
    if len(table) < len(features):
        warn(
            f"{len(features) - len(table)} of {len(features)} rows hold NaN, and are left out."
        )
    classes = sorted(table[target].unique())
    if len(classes) != 2 or positive not in (None, *classes):
        raise ValueError(
            f"{target} must hold two classes, one of them positive; it holds "
            f"{list_names(classes) or 'none'}."
        )
    if split == "published":
        warn(
            "The published split trains and tests on the same people, which inflates the scores."
        )
    jobs = []
    for activity, own in _activities(table):
        y = (own[target] == (classes[1] if positive is None else positive)).to_numpy()
        folds = _folds(own, y, split, check_integer("n_folds", n_folds, 2))
        for modality, columns in sets.items():
            x = own[columns].to_numpy(float)
            jobs += [
                ({"activity": activity, "modality": modality}, (x, y, folds, i))
                for i in range(len(_SVMS))
            ]
    with log_level(verbose), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the table tells
        return pd.DataFrame(
            map_threads(
                lambda job: job[0] | _score(*job[1]), jobs, n_jobs, "Classifiers"
            )
        )
