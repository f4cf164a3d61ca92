"""Which training windows are walking, and which standing."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np
from numpy.typing import ArrayLike

from .._base.messages import some
from .._base.windows import Windows, count_runs, cut_windows

_QUIET = ("rest", "stand", "baseline", "still", "t0")


def _walking_label(classes: list[Any], walking: str, standing: str) -> Any:
    if len(classes) != 2:
        raise ValueError(
            "GaitDecoder needs two classes, walking and standing, and got "
            f"{len(classes)}: {some(classes)}."
        )
    if walking in classes:
        return walking
    if standing in classes:
        return classes[1 - classes.index(standing)]
    if not isinstance(classes[0], str):
        return classes[1]
    moving = [label for label in classes if not label.lower().startswith(_QUIET)]
    if len(moving) != 1:
        raise ValueError(f"Which of {some(classes)} is walking? Name it with walking=.")
    return moving[0]


def training_windows(
    inst: Any,
    y: ArrayLike | None,
    walking: str,
    standing: str,
    window: float,
    step: float,
) -> tuple[list[Windows], Any]:
    """Return each recording's labelled windows, and the label that means walking."""
    several = (
        isinstance(inst, list | tuple) and inst and isinstance(inst[0], mne.io.BaseRaw)
    )
    parts = [
        cut_windows(own, window, step, (walking, standing))
        for own in (inst if several else [inst])
    ]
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
