"""From annotations and labels to the states of windows, and back."""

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
_INSTANT = 0.05  # s: some formats give a marker the length of a sample
_QUIET = ("rest", "stand", "baseline", "still", "t0")


def _walking_label(classes: list[Any], walking: str, standing: str) -> Any:
    if len(classes) != 2:
        raise ValueError(
            "GaitDecoder needs two classes, walking and standing, and got "
            f"{len(classes)}: {list_names(classes)}."
        )
    if walking in classes:
        return walking
    if standing in classes:
        return classes[1 - classes.index(standing)]
    if not isinstance(classes[0], str):
        return classes[1]
    moving = [label for label in classes if not label.lower().startswith(_QUIET)]
    if len(moving) != 1:
        raise ValueError(
            f"Which of {list_names(classes)} is walking? Name it with walking=."
        )
    return moving[0]


def _with_durations(run: Any, labels: tuple[str, str]) -> Any:
    """Let markers without a duration last until the next one, as BrainVision's and LSL's do."""
    if not isinstance(run, mne.io.BaseRaw):
        return run
    is_state = np.array(
        [label in labels for label in run.annotations.description], bool
    )
    if not is_state.any() or run.annotations.duration[is_state].max() > _INSTANT:
        return run
    warn(
        f"The markers {labels[0]} and {labels[1]} have no duration, so each was taken to last "
        "until the next. If not, define the blocks with io.set_conditions (--condition)."
    )
    out = run.copy()
    end = run.first_time + run.duration
    out.annotations.duration[is_state] = np.diff(
        run.annotations.onset[is_state], append=end
    )
    return out


def training_windows(
    inst: Any,
    y: ArrayLike | None,
    walking: str,
    standing: str,
    window: float,
    step: float,
) -> tuple[list[Windows], Any]:
    """Return each recording's labelled windows, and the label that means walking."""
    is_list = isinstance(inst, list | tuple) and len(inst) > 0
    runs = inst if is_list and isinstance(inst[0], mne.io.BaseRaw | Windows) else [inst]
    runs = [_with_durations(run, (walking, standing)) for run in runs]
    parts = [cut_windows(run, window, step, (walking, standing)) for run in runs]
    if y is not None:
        if isinstance(parts[0].source, mne.io.BaseRaw):
            raise ValueError("A Raw's states come from its annotations; leave y out.")
        labels = np.array(np.asarray(y).tolist())
        if labels.shape != parts[0].starts.shape:
            raise ValueError(
                f"y has shape {labels.shape} for {len(parts[0].starts)} epochs."
            )
        parts = [replace(parts[0], labels=labels, blocks=count_runs(labels))]
    classes = np.unique(np.concatenate([part.labels for part in parts])).tolist()
    return parts, _walking_label(classes, walking, standing)


def annotate_states(raw: mne.io.BaseRaw, table: pd.DataFrame) -> mne.io.BaseRaw:
    """Return a copy that has the table's states as annotations, in place of older ones."""
    out = raw.copy()
    sfreq = raw.info["sfreq"]
    centres = (table.onset + table.duration / 2).to_numpy()
    nearest = np.searchsorted((centres[1:] + centres[:-1]) / 2, raw.times)
    covered = (
        np.abs(raw.times + 0.5 / sfreq - centres[nearest]) < table.duration.iloc[0] / 2
    )
    remove_annotations(out, lambda label: label.startswith(_PREFIX))
    for state in table.state.unique():
        mask = (table.state == state).to_numpy()[nearest] & covered
        add_annotations(out, mask_to_annotations(mask, sfreq, _PREFIX + state))
    return out
