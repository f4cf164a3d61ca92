"""The stimuli of a SNIRF recording."""

import h5py
import mne
import numpy as np

from ..._base.messages import warn
from ._hdf import members, numbers, text, texts

_ROUNDING = 1e-6  # s


def _looks_transposed(table: np.ndarray, n_labels: int) -> bool:
    """Tell a row for each trial from a row each for onsets, durations and amplitudes."""
    n_rows, n_columns = table.shape
    if n_labels and n_rows != n_columns and n_labels in table.shape:
        return n_labels == n_rows
    if n_rows not in (3, 4) and not (n_rows == 2 and n_columns > 3):
        return False
    if n_columns == 1:
        return True
    # Onsets differ and rise; durations and amplitudes mostly repeat.
    rises_down = (np.diff(table[:, 0]) > 0).all()
    rises_along = (np.diff(table[0]) > 0).all()
    has_amplitudes_down = n_columns > 2 and np.isin(table[:, 2], (-2, -1, 0, 1)).all()
    has_amplitudes_along = n_rows > 2 and np.isin(table[2], (-2, -1, 1)).all()
    if has_amplitudes_down != has_amplitudes_along:
        return bool(has_amplitudes_along)
    return bool(rises_along and not rises_down)


def _trials(stim: h5py.Group, label: str) -> np.ndarray:
    """Return a condition's onsets and durations, shape (n_trials, 2)."""
    table = np.atleast_2d(numbers(stim, "data"))
    if table.size < 2:  # Homer stores a single zero for a condition without trials
        return np.empty((0, 2))
    if _looks_transposed(table, len(texts(stim, "dataLabels"))):
        table = table.T
    if table.shape[1] == 1:
        table = np.c_[table, np.zeros(len(table))]
    is_rejected = np.zeros(len(table), bool)
    if table.shape[1] > 2:  # Homer marks a rejected trial so; other values are weights
        is_rejected = np.isin(table[:, 2], (-1, -2))
    states = np.atleast_2d(numbers(stim, "states"))
    if states.shape == (len(table), 2):
        is_rejected |= states[:, 1] < 0
    if is_rejected.any():
        warn(
            f"{is_rejected.sum()} trials of {label!r} are rejected in the file; left out."
        )
    return table[~is_rejected, :2]


def read_stimuli(
    nirs: h5py.Group, start: float, span: float, seconds: float
) -> mne.Annotations:
    """Read the stimuli, timed from a first sample at ``start`` seconds.

    The data last ``span`` seconds, and the file's unit of time is ``seconds`` long.
    """
    tables = [np.empty((0, 2))]
    labels: list[str] = []
    for stim in members(nirs, "stim"):
        label = text(stim, "name") or stim.name.rpartition("/")[2]
        tables.append(_trials(stim, label))
        labels += [label] * len(tables[-1])
    stored_onsets, stored_durations = np.concatenate(tables).T

    def inside(scale: float, origin: float) -> np.ndarray:
        onsets = stored_onsets * scale - origin
        return (onsets >= -_ROUNDING) & (onsets <= span)

    # The format asks for seconds on the data's clock. Some writers use the data's unit, or
    # count from the first sample. That is believed only if most events would else be lost.
    scale = 1.0
    origin = start
    if 2 * inside(scale, origin).sum() < len(labels):
        readings = [(1.0, start), (seconds, start), (1.0, 0.0), (seconds, 0.0)]
        scale, origin = max(readings, key=lambda reading: inside(*reading).sum())
        if origin != start and inside(1.0, start).any():
            warn(
                f"Most events lie before the file's clock starts at {start:g} s, so all were "
                "counted from the first sample."
            )
    fits = inside(scale, origin)
    if not fits.all():
        warn(f"{(~fits).sum()} events lie outside the recording, and were left out.")
    onsets = np.maximum(stored_onsets[fits] * scale - origin, 0)
    durations = np.clip(np.nan_to_num(stored_durations[fits] * scale), 0, span - onsets)
    return mne.Annotations(onsets, durations, np.array(labels, str)[fits])
