"""Training and testing a seizure detector by whole patients."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from ..._base.messages import progress
from ..._base.windows import merged
from ..._utils.checks import check_integer
from ._detector import SeizureDetector, detections
from ._training import as_recordings, deal_patients, patients, seizure_runs


class Spans(NamedTuple):
    """A recording's seizures as starts and ends in seconds, shape (n, 2)."""

    truth: np.ndarray
    found: np.ndarray
    duration: float


def held_out_spans(
    detector: SeizureDetector, raws: Any, n_folds: int | None, groups: ArrayLike | None
) -> list[Spans]:
    """Search each recording with a copy of the detector that has not seen its patient.

    Without ``n_folds``, the detector is used as it was trained.
    """
    raws = as_recordings(raws)
    patient = patients(raws, groups)
    truths = []
    for raw in raws:
        truths.append(merged(seizure_runs(raw, detector.event)) / raw.info["sfreq"])
    folds = np.zeros(len(raws), int)
    if n_folds is not None:
        n_patients = patient.max() + 1
        if check_integer("n_folds", n_folds, 2) > n_patients:
            raise ValueError(
                f"{n_folds} folds need as many patients, and there are {n_patients}."
            )
        n_seizures = np.array([len(truth) for truth in truths])
        rng = np.random.default_rng(detector.random_state)
        folds = deal_patients(patient, n_seizures, n_folds, rng)
    spans = []
    for fold in progress(np.unique(folds), "Folds"):
        model = detector
        if n_folds is not None:
            train = np.flatnonzero(folds != fold)
            model = clone(detector).fit([raws[i] for i in train], groups=patient[train])
        for i in np.flatnonzero(folds == fold):
            events = detections(model.predict_table(raws[i]))
            found = np.c_[events.onset, events.onset + events.duration]
            spans.append(Spans(truths[i], found, raws[i].duration))
    return spans
