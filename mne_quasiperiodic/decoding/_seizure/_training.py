"""Labelling the windows of annotated recordings, and splitting them by patient."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..._base.annotations import annotated_runs
from ..._base.containers import require_raw
from ..._base.messages import warn
from ..._base.windows import Windows, cut_windows, overlap
from ...io._recording import read_recording

_INSIDE = 0.8  # of a window, to count as a seizure
_ENOUGH = 80_000  # windows times channels
_LONGEST_EVENT = 400.0  # s of a seizure or of background that the paper trains on
_HELD = 5  # one part of so many is for validation


def as_recordings(raws: Any) -> list[mne.io.BaseRaw]:
    """Return a list of Raws; paths are opened without loading their samples."""
    given = (
        [raws]
        if isinstance(raws, str | PathLike | mne.io.BaseRaw | mne.BaseEpochs)
        else list(raws)
    )
    found = [
        read_recording(Path(r), preload=False) if isinstance(r, str | PathLike) else r
        for r in given
    ]
    for raw in found:
        require_raw(raw, "SeizureDetector")
    if not found:
        raise ValueError("There are no recordings.")
    return found


def seizure_runs(raw: mne.io.BaseRaw, event: str | Sequence[str]) -> np.ndarray:
    """Return the start and stop of each annotated seizure in samples, shape (n, 2)."""
    wanted = tuple(
        label.lower() for label in ([event] if isinstance(event, str) else event)
    )
    runs = annotated_runs(
        raw,
        lambda label: label.lower() in wanted or label.lower().split("/")[0] in wanted,
    )
    return np.array([run[:2] for run in runs], int).reshape(-1, 2)


def patients(raws: Sequence[mne.io.BaseRaw], groups: Any) -> np.ndarray:
    """Return a number for each recording's patient: as given, by the header, or its own."""
    if groups is None:
        names = [(raw.info["subject_info"] or {}).get("his_id") for raw in raws]
        groups = [
            f"recording {i}" if name in (None, "", "X") else name
            for i, name in enumerate(names)
        ]
    if np.shape(groups) != (len(raws),):
        raise ValueError(
            f"groups must name a patient for each of the {len(raws)} recordings."
        )
    return np.unique(groups, return_inverse=True)[1]


def deal_patients(
    patient: np.ndarray, ictal: np.ndarray, n: int, rng: np.random.Generator
) -> np.ndarray:
    """Give each item its patient's fold, spreading those with seizures evenly."""
    names, index = np.unique(patient, return_inverse=True)
    has_seizures = np.bincount(index, ictal) > 0
    folds = np.empty(len(names), int)
    folds[np.lexsort((rng.permutation(len(names)), ~has_seizures))] = (
        np.arange(len(names)) % n
    )
    return folds[index]


def n_shifts(seconds: float, length: float) -> int:
    """Return how often to shift the windows of so many seconds, summed over the channels.

    Wavelet coefficients change with a shift, so a small data set gains from many.
    """
    return int(np.clip(_ENOUGH / (4 * seconds / length), 1, 8))


def labelled_windows(
    raw: mne.io.BaseRaw, event: str | Sequence[str], length: float, shifts: int
) -> Windows:
    """Return overlapping windows labelled 0 or 1; those at a seizure's edge are left out."""
    windows = cut_windows(raw, length, length / 4 / shifts)
    share = (
        overlap(seizure_runs(raw, event), windows.starts, windows.length)
        / windows.length
    )
    windows.labels = (share >= _INSIDE).astype(int)
    return windows.where(
        (share >= _INSIDE) | ((share == 0) & (np.arange(len(share)) % 2 == 0))
    )


def published_windows(
    raw: mne.io.BaseRaw, event: str | Sequence[str], length: float
) -> Windows:
    """Return windows labelled 0 or 1, one after another, from each event's first 400 s.

    An event is a seizure, or the background between two.
    """
    windows = cut_windows(raw, length, length)
    seizures = seizure_runs(raw, event)
    share = overlap(seizures, windows.starts, windows.length) / windows.length
    windows.labels = (share >= _INSIDE).astype(int)
    event_starts = np.sort(np.r_[0, seizures.ravel()])
    middles = windows.starts + windows.length // 2
    latest = np.searchsorted(event_starts, middles, "right") - 1
    elapsed = (middles - event_starts[latest]) / raw.info["sfreq"]
    is_one_class = (share >= _INSIDE) | (share == 0)
    return windows.where(is_one_class & (elapsed < _LONGEST_EVENT))


def validation_windows(
    y: np.ndarray, patient: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Flag a fifth of the patients or, if too few have both classes, each class's last fifth."""
    folds = deal_patients(patient, y, _HELD, rng)
    if np.isin([0, 1], y[folds > 0]).all() and np.isin([0, 1], y[folds == 0]).all():
        return folds == 0
    warn(
        "Too few patients have seizures to hold one out, so training stops by the last fifth "
        "of the same data. Do not expect the model to suit other patients."
    )
    held = np.zeros(len(y), bool)
    for k in (0, 1):
        rows = np.flatnonzero(y == k)
        held[rows[-len(rows) // _HELD :]] = True
    return held
