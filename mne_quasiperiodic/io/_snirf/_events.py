"""The stimuli of a SNIRF recording."""

import h5py
import mne
import numpy as np

from ..._base.messages import warn
from ._hdf import members, numbers, stored_name, texts

_ROUNDING = 1e-6  # s by which a stored onset may precede the first sample
_REJECTED = (-1, -2)  # Homer's amplitudes for rejected trials; other values are weights


def _looks_transposed(table: np.ndarray, n_labels: int) -> bool:
    """Tell a row for each trial from a row each for onsets, durations and amplitudes."""
    n_rows, n_columns = table.shape
    if n_labels and n_rows != n_columns and n_labels in table.shape:
        return n_labels == n_rows
    # A trial has three or four fields. Two rows may be fields only if they are too long
    # to be trials of three.
    rows_may_be_fields = n_rows in (3, 4) or (n_rows == 2 and n_columns > 3)
    if not rows_may_be_fields:
        return False
    if n_columns == 1:
        return True
    # Onsets differ and rise; durations and amplitudes mostly repeat.
    rises_down = (np.diff(table[:, 0]) > 0).all()
    rises_along = (np.diff(table[0]) > 0).all()
    has_amplitudes_down = (
        n_columns > 2 and np.isin(table[:, 2], (*_REJECTED, 0, 1)).all()
    )
    has_amplitudes_along = n_rows > 2 and np.isin(table[2], (*_REJECTED, 1)).all()
    if has_amplitudes_down != has_amplitudes_along:
        return bool(has_amplitudes_along)
    return bool(rises_along and not rises_down)


def _read_trials(stim: h5py.Group, label: str) -> np.ndarray:
    """Return a condition's onsets and durations, shape (n_trials, 2)."""
    table = np.atleast_2d(numbers(stim, "data"))
    if table.size < 2:  # Homer stores a single zero for a condition without trials.
        return np.empty((0, 2))
    if _looks_transposed(table, len(texts(stim, "dataLabels"))):
        table = table.T
    if table.shape[1] == 1:
        table = np.c_[table, np.zeros(len(table))]
    is_rejected = np.zeros(len(table), bool)
    if table.shape[1] > 2:
        is_rejected = np.isin(table[:, 2], _REJECTED)
    states = np.atleast_2d(numbers(stim, "states"))
    if states.shape == (len(table), 2):
        is_rejected |= states[:, 1] < 0
    if is_rejected.any():
        warn(
            f"{is_rejected.sum()} trials of {label!r} are rejected in the file; left out."
        )
    return table[~is_rejected, :2]


def _is_inside(onsets: np.ndarray, span: float) -> np.ndarray:
    return (onsets >= -_ROUNDING) & (onsets <= span)


def _choose_clock(
    stored_onsets: np.ndarray, start: float, span: float, unit_seconds: float
) -> tuple[float, float]:
    """Return the seconds in the onsets' unit, and the first sample's time on their clock.

    The format asks for seconds on the data's clock. Some writers use the data's unit, or
    count from the first sample. That is believed only if most events would else be lost.
    """

    def count_inside(clock: tuple[float, float]) -> int:
        scale, origin = clock
        return int(_is_inside(stored_onsets * scale - origin, span).sum())

    standard = (1.0, start)
    if count_inside(standard) >= len(stored_onsets) / 2:
        return standard
    clocks = [standard, (unit_seconds, start), (1.0, 0.0), (unit_seconds, 0.0)]
    scale, origin = max(clocks, key=count_inside)
    if origin != start and count_inside(standard):
        warn(
            f"Most events lie before the file's clock starts at {start:g} s, so all were "
            "counted from the first sample."
        )
    return scale, origin


def read_stimuli(
    nirs: h5py.Group, start: float, span: float, unit_seconds: float
) -> mne.Annotations:
    """Read the stimuli, timed from a first sample at ``start`` seconds.

    The data last ``span`` seconds, and the file's unit of time is ``unit_seconds`` long.
    """
    tables = [np.empty((0, 2))]
    labels: list[str] = []
    for stim in members(nirs, "stim"):
        label = stored_name(stim)
        trials = _read_trials(stim, label)
        tables.append(trials)
        labels += [label] * len(trials)
    stored_onsets, stored_durations = np.concatenate(tables).T

    scale, origin = _choose_clock(stored_onsets, start, span, unit_seconds)
    onsets = stored_onsets * scale - origin
    is_inside = _is_inside(onsets, span)
    if not is_inside.all():
        warn(
            f"{(~is_inside).sum()} events lie outside the recording, and were left out."
        )
    onsets = np.maximum(onsets[is_inside], 0)
    durations = np.nan_to_num(stored_durations[is_inside] * scale)
    durations = np.clip(durations, 0, span - onsets)
    return mne.Annotations(onsets, durations, np.array(labels, str)[is_inside])
