"""Opening recordings, and splitting them by patient."""

import math
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..._base.containers import require_raw
from ..._base.messages import warn
from ...io._recording import read_recording
from .._folds import stratified_folds
from ._labels import BACKGROUND, ICTAL

_VALIDATION_PARTS = 5  # one of them is held out to stop the training
_UNKNOWN_PATIENT = (None, "", "X")  # EDF+ writes X for a field that is not known


def as_recordings(raws: Any) -> list[mne.io.BaseRaw]:
    """Return a list of Raws; paths are opened without loading their samples."""
    if isinstance(raws, str | PathLike | mne.io.BaseRaw | mne.BaseEpochs):
        raws = [raws]
    recordings = []
    for raw in raws:
        if isinstance(raw, str | PathLike):
            raw = read_recording(Path(raw), preload=False)
        require_raw(raw, "SeizureDetector")
        recordings.append(raw)
    if not recordings:
        raise ValueError("There are no recordings. Give at least one Raw or path.")
    return recordings


def patient_numbers(raws: Sequence[mne.io.BaseRaw], groups: Any) -> np.ndarray:
    """Return a number for each recording's patient, from ``groups`` or else the headers.

    A recording whose header names no patient counts as a patient of its own.
    """
    if groups is None:
        groups = []
        for index, raw in enumerate(raws):
            subject = raw.info["subject_info"] or {}
            name = subject.get("his_id")
            groups.append(f"recording {index}" if name in _UNKNOWN_PATIENT else name)
    if np.shape(groups) != (len(raws),):
        raise ValueError(
            f"groups must name a patient for each of the {len(raws)} recordings."
        )
    _, numbers = np.unique(groups, return_inverse=True)
    return numbers


def patient_folds(
    patients: np.ndarray, n_seizures: np.ndarray, n_folds: int, rng: np.random.Generator
) -> np.ndarray:
    """Give each window or recording its patient's fold.

    The patients who have seizures are spread evenly, starting with the first fold.
    scikit-learn's ``StratifiedGroupKFold`` balances the items instead of the patients, and
    refuses fewer recordings of each kind than there are folds.
    """
    _, patient_index = np.unique(patients, return_inverse=True)
    is_seizure_free = np.bincount(patient_index, weights=n_seizures) == 0
    folds = stratified_folds(is_seizure_free, n_folds, rng)
    return folds[patient_index]


def _has_both_classes(y: np.ndarray) -> bool:
    return BACKGROUND in y and ICTAL in y


def validation_windows(
    y: np.ndarray, patients: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Flag a fifth of the patients or, if too few have both classes, each class's last fifth."""
    is_held_out = patient_folds(patients, y, _VALIDATION_PARTS, rng) == 0
    if _has_both_classes(y[is_held_out]) and _has_both_classes(y[~is_held_out]):
        return is_held_out
    warn(
        "Too few patients have seizures to hold one out, so training stops by the last fifth "
        "of the same data. Do not expect the model to suit other patients."
    )
    is_held_out = np.zeros(len(y), bool)
    for label in (BACKGROUND, ICTAL):
        rows = np.flatnonzero(y == label)
        n_held_out = math.ceil(len(rows) / _VALIDATION_PARTS)
        is_held_out[rows[-n_held_out:]] = True
    return is_held_out
