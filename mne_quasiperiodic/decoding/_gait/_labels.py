"""From annotations and labels to the states of windows, and back."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._base.annotations import (
    add_annotations,
    mask_to_annotations,
    remove_annotations,
)
from ..._base.messages import list_names, warn
from ..._base.windows import Windows, count_runs, cut_windows

_PREFIX = "decoded/"
_LONGEST_MARKER = 0.05  # s; some formats give a marker the length of a sample
# A label that starts with one of these is not walking. PhysioNet's files call rest "T0".
_REST_PREFIXES = ("rest", "stand", "baseline", "still", "t0")


def _walking_label(classes: list[Any], walking: str, standing: str) -> Any:
    """Decide which of the sorted labels means walking."""
    if len(classes) != 2:
        raise ValueError(
            "GaitDecoder needs two classes, walking and standing, and got "
            f"{len(classes)}: {list_names(classes)}."
        )
    first, second = classes
    if walking in classes:
        return walking
    if standing in classes:
        return second if first == standing else first
    if not isinstance(first, str):
        return second  # the larger number
    moving = [name for name in classes if not name.lower().startswith(_REST_PREFIXES)]
    if len(moving) != 1:
        raise ValueError(
            f"Which of {list_names(classes)} is walking? Name it with walking=."
        )
    return moving[0]


def _with_durations(run: Any, states: tuple[str, str]) -> Any:
    """Let markers without a duration last until the next one, as BrainVision's and LSL's do."""
    if not isinstance(run, mne.io.BaseRaw):
        return run
    annotations = run.annotations
    is_state = np.array([label in states for label in annotations.description], bool)
    if not is_state.any() or annotations.duration[is_state].max() > _LONGEST_MARKER:
        return run
    warn(
        f"The markers {states[0]} and {states[1]} have no duration, so each was taken to last "
        "until the next. If not, define the blocks with io.set_conditions (--condition)."
    )
    end = run.first_time + run.duration
    out = run.copy()
    out.annotations.duration[is_state] = np.diff(
        annotations.onset[is_state], append=end
    )
    return out


def _as_runs(inst: Any) -> Sequence[Any]:
    """Return a list of recordings. A list of Epochs, as scikit-learn makes it, is one."""
    is_list = isinstance(inst, list | tuple) and len(inst) > 0
    if is_list and isinstance(inst[0], mne.io.BaseRaw | Windows):
        return inst
    return [inst]


def _relabelled(epochs: Windows, y: ArrayLike) -> Windows:
    """Give epochs the user's labels in place of the names of their events."""
    if isinstance(epochs.source, mne.io.BaseRaw):
        raise ValueError("A Raw's states come from its annotations; leave y out.")
    # Going through a list turns an array of objects into one of text or numbers.
    labels = np.array(np.asarray(y).tolist())
    if labels.shape != epochs.starts.shape:
        raise ValueError(
            f"y has shape {labels.shape} for {len(epochs.starts)} epochs. Give one label "
            "for each epoch."
        )
    return replace(epochs, labels=labels, blocks=count_runs(labels))


def sorted_labels(runs: Sequence[Windows]) -> np.ndarray:
    """Return the different labels that the windows have."""
    return np.unique(np.concatenate([run.labels for run in runs]))


def training_windows(
    inst: Any,
    y: ArrayLike | None,
    walking: str,
    standing: str,
    window: float,
    step: float,
) -> tuple[list[Windows], Any]:
    """Return each recording's labelled windows, and the label that means walking."""
    states = (walking, standing)
    recordings = [_with_durations(run, states) for run in _as_runs(inst)]
    runs = [cut_windows(recording, window, step, states) for recording in recordings]
    if y is not None:
        runs = [_relabelled(runs[0], y)]
    classes = sorted_labels(runs).tolist()
    return runs, _walking_label(classes, walking, standing)


def label_of_rejected(classes: np.ndarray) -> np.ndarray:
    """Return a label of the same kind as the classes that is neither of them."""
    if classes.dtype.kind == "U":
        return np.array("rejected")
    return np.array(min(int(classes.min()), 0) - 1)


def annotate_states(raw: mne.io.BaseRaw, table: pd.DataFrame) -> mne.io.BaseRaw:
    """Return a copy that has the table's states as annotations, in place of older ones."""
    sfreq = raw.info["sfreq"]
    centres = (table.onset + table.duration / 2).to_numpy()
    borders = (centres[1:] + centres[:-1]) / 2
    nearest_window = np.searchsorted(borders, raw.times)
    sample_centres = raw.times + 0.5 / sfreq
    distances = np.abs(sample_centres - centres[nearest_window])
    is_covered = distances < table.duration.iloc[0] / 2

    out = raw.copy()
    remove_annotations(out, lambda label: label.startswith(_PREFIX))
    for state in table.state.unique():
        window_has_state = (table.state == state).to_numpy()
        mask = window_has_state[nearest_window] & is_covered
        add_annotations(out, mask_to_annotations(mask, sfreq, _PREFIX + state))
    return out
