"""Training and testing a seizure detector by whole patients."""

from typing import Any, NamedTuple

import mne
import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from ..._base.messages import progress
from ..._base.windows import merged
from ..._utils.checks import check_integer
from .._quiet import without_info_lines
from ._detector import SeizureDetector, detections
from ._labels import seizure_runs
from ._patients import as_recordings, patient_folds, patient_numbers


class Spans(NamedTuple):
    """A recording's true and detected seizures, as (n, 2) starts and ends in seconds."""

    truth: np.ndarray
    detected: np.ndarray
    duration: float


def _true_spans(raw: mne.io.BaseRaw, detector: SeizureDetector) -> np.ndarray:
    return merged(seizure_runs(raw, detector.event)) / raw.info["sfreq"]


def _detected_spans(raw: mne.io.BaseRaw, detector: SeizureDetector) -> np.ndarray:
    events = detections(detector.predict_table(raw))
    return np.c_[events.onset, events.onset + events.duration]


def held_out_spans(
    detector: SeizureDetector, raws: Any, n_folds: int | None, groups: ArrayLike | None
) -> list[Spans]:
    """Search each recording with a copy of the detector that has not seen its patient.

    Without ``n_folds``, the detector is used as it was trained.
    """
    raws = as_recordings(raws)
    patients = patient_numbers(raws, groups)
    truths = [_true_spans(raw, detector) for raw in raws]
    folds = np.zeros(len(raws), int)
    if n_folds is not None:
        n_patients = patients.max() + 1
        if check_integer("n_folds", n_folds, 2) > n_patients:
            raise ValueError(
                f"{n_folds} folds need as many patients, and there are {n_patients}."
            )
        n_seizures = np.array([len(truth) for truth in truths])
        rng = np.random.default_rng(detector.random_state)
        folds = patient_folds(patients, n_seizures, n_folds, rng)

    spans = []
    with without_info_lines():
        for fold in progress(np.unique(folds), "Folds"):
            model = detector
            if n_folds is not None:
                training = np.flatnonzero(folds != fold)
                training_raws = [raws[index] for index in training]
                model = clone(detector).fit(training_raws, groups=patients[training])
            for index in np.flatnonzero(folds == fold):
                detected = _detected_spans(raws[index], model)
                spans.append(Spans(truths[index], detected, raws[index].duration))
    return spans
