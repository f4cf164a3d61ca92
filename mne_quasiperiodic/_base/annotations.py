"""Reading and writing annotations, in samples from the first one of a Raw."""

from collections.abc import Callable, Sequence

import mne
import numpy as np
import pandas as pd

from .._utils.runs import find_runs, mask_from_runs

BAD_MOTION = "BAD_motion"
BAD_GAP = "BAD_gap"
SPIKE = "spike"
FILLED = "gap_filled"
HEEL_STRIKE = "heel_strike"
TOE_OFF = "toe_off"
TURN = "turn"
WALKING = "walking"
_STATUS = ("BodyMovement", "RemovalMark", "PreScan")  # Hitachi's flags are no events


def is_bad(label: str) -> bool:
    """Tell whether MNE rejects the data under this label."""
    return label.lower().startswith("bad")


def is_cut(label: str) -> bool:
    """Tell EEGLAB's and BrainVision's marks for samples that were removed or never stored."""
    return label.lower() in ("boundary", "new segment/", "new segment")


def is_condition(label: str) -> bool:
    """Tell whether a label names an experimental condition and not an artifact."""
    is_seam = label.lower().startswith("edge") or is_cut(label)
    return not (is_bad(label) or is_seam or label in (SPIKE, FILLED))


def annotated_runs(
    raw: mne.io.BaseRaw, wanted: Callable[[str], bool]
) -> list[tuple[int, int, tuple[str, ...]]]:
    """Return start, exclusive stop and channels of the wanted annotations."""
    notes = raw.annotations
    onsets = notes.onset - raw.first_time
    edges = np.rint(np.c_[onsets, onsets + notes.duration] * raw.info["sfreq"])
    edges = np.clip(np.nan_to_num(edges), 0, raw.n_times).astype(int)
    return [
        (start, stop, tuple(channels))
        for (start, stop), label, channels in zip(
            edges.tolist(), notes.description, notes.ch_names, strict=True
        )
        if wanted(str(label))
    ]


def annotated_mask(
    raw: mne.io.BaseRaw, wanted: Callable[[str], bool], groups: Sequence[Sequence[str]]
) -> np.ndarray:
    """Flag the wanted annotations for groups of channels, shape (n_groups, n_times).

    An annotation that names no channel covers every group.
    """
    mask = np.zeros((len(groups), raw.n_times), bool)
    rows = {name: row for row, group in enumerate(groups) for name in group}
    for start, stop, channels in annotated_runs(raw, wanted):
        if not channels:
            mask[:, start:stop] = True
        for row in {rows[name] for name in channels if name in rows}:
            mask[row, start:stop] = True
    return mask


def annotated_times(raw: mne.io.BaseRaw, wanted: Callable[[str], bool]) -> np.ndarray:
    """Flag the samples under any wanted annotation, shape (n_times,)."""
    runs = [run[:2] for run in annotated_runs(raw, wanted)]
    return mask_from_runs(np.array(runs, int).reshape(-1, 2), raw.n_times)


def continuous_segments(raw: mne.io.BaseRaw) -> list[slice]:
    """Split a Raw where it was cut or concatenated, leaving out skipped acquisition."""
    breaks = annotated_runs(
        raw, lambda s: s.lower().startswith(("edge", "bad boundary", "bad_acq_skip"))
    )
    # The duration of a cut is that of what was removed.
    breaks += [(start, start, names) for start, _, names in annotated_runs(raw, is_cut)]
    segments = []
    position = 0
    for start, stop in [*sorted(b[:2] for b in breaks), (raw.n_times, raw.n_times)]:
        if start > position:
            segments.append(slice(position, int(start)))
        position = max(position, stop)
    return segments


def mask_to_annotations(
    mask: np.ndarray, sfreq: float, label: str, groups: Sequence[Sequence[str]] = ((),)
) -> mne.Annotations:
    """Turn each run of a mask (a row per group) into an annotation from time zero."""
    runs = [find_runs(row) for row in np.atleast_2d(mask)]
    channels = [tuple(g) for g, rows in zip(groups, runs, strict=True) for _ in rows]
    start, stop = np.concatenate([np.empty((0, 2), int), *runs]).T
    return mne.Annotations(
        start / sfreq, (stop - start) / sfreq, [label] * len(start), ch_names=channels
    )


def add_annotations(raw: mne.io.BaseRaw, new: mne.Annotations) -> None:
    """Append annotations timed from the first sample in place, but none twice."""
    old = raw.annotations
    sfreq = raw.info["sfreq"]

    def keys(notes: mne.Annotations, origin: float) -> list[tuple[object, ...]]:
        start = np.rint((notes.onset - origin) * sfreq)
        length = np.rint(notes.duration * sfreq)
        return list(zip(start, length, notes.description, notes.ch_names, strict=True))

    known = set(keys(old, raw.first_time))
    fresh = np.array([key not in known for key in keys(new, 0)], bool)
    if fresh.any():
        old.append(
            new.onset[fresh] + raw.first_time,
            new.duration[fresh],
            new.description[fresh],
            ch_names=list(new.ch_names[fresh]),
        )


def remove_annotations(raw: mne.io.BaseRaw, unwanted: Callable[[str], bool]) -> None:
    """Delete annotations in place."""
    labels = raw.annotations.description
    raw.annotations.delete([i for i, s in enumerate(labels) if unwanted(str(s))])


def event_times(raw: mne.io.BaseRaw, label: str) -> np.ndarray:
    """Return the sorted onsets of one label, in seconds from the first sample."""
    notes = raw.annotations
    return np.unique(notes.onset[notes.description == label] - raw.first_time)


def stim_annotations(raw: mne.io.BaseRaw) -> mne.Annotations:
    """Turn each step to a non-zero code on the stim channels into an annotation."""
    kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    names = [name for name, kind in kinds if kind == "stim" and name not in _STATUS]
    notes = mne.Annotations([], [], [])
    for name in names:
        codes = np.nan_to_num(raw.get_data([raw.ch_names.index(name)])[0])
        if (codes != np.rint(codes)).any():  # an analogue input, not event codes
            continue
        steps = np.flatnonzero((np.diff(codes, prepend=0) != 0) & (codes != 0))
        prefix = f"{name}/" if len(names) > 1 else ""
        labels = [f"{prefix}{code:.0f}" for code in codes[steps]]
        notes.append(steps / raw.info["sfreq"], np.zeros(len(steps)), labels)
    return notes


def condition_table(raw: mne.io.BaseRaw) -> pd.DataFrame:
    """List the trials: ``trial_type``, then ``onset`` and ``duration`` in seconds.

    Trials are the annotations that are no artifacts or, without any, the codes on the
    stim channels. Onsets count from the first sample. A repeated entry appears once.
    """
    notes = raw.annotations
    origin = raw.first_time
    if not any(is_condition(str(label)) for label in notes.description):
        notes = stim_annotations(raw)
        origin = 0.0
    table = pd.DataFrame(
        {
            "trial_type": pd.Series([str(s) for s in notes.description], dtype=object),
            "onset": notes.onset - origin,
            "duration": notes.duration,
        }
    )
    table["sample"] = np.rint(table.onset * raw.info["sfreq"])
    table = table.loc[np.array([is_condition(s) for s in table.trial_type], bool)]
    table = table.drop_duplicates(["trial_type", "sample"])
    return table.drop(columns="sample").reset_index(drop=True)
