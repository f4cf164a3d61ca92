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
# Hitachi's files have these stim channels, which hold status flags and not events.
_STATUS_CHANNELS = ("BodyMovement", "RemovalMark", "PreScan")


def is_bad(label: str) -> bool:
    """Tell whether MNE rejects the data under this label."""
    return label.lower().startswith("bad")


def is_cut(label: str) -> bool:
    """Tell whether EEGLAB or BrainVision marks removed or unstored samples with this label."""
    return label.lower() in ("boundary", "new segment/", "new segment")


def is_condition(label: str) -> bool:
    """Tell whether a label names an experimental condition and not an artifact."""
    is_seam = label.lower().startswith("edge") or is_cut(label)
    return not (is_bad(label) or is_seam or label in (SPIKE, FILLED))


def annotated_runs(
    raw: mne.io.BaseRaw, wanted: Callable[[str], bool]
) -> list[tuple[int, int, tuple[str, ...]]]:
    """Return start, exclusive stop and channels of the wanted annotations."""
    annotations = raw.annotations
    onsets = annotations.onset - raw.first_time
    seconds = np.column_stack([onsets, onsets + annotations.duration])
    samples = np.nan_to_num(np.rint(seconds * raw.info["sfreq"]))
    edges = np.clip(samples, 0, raw.n_times).astype(int).tolist()
    runs = []
    for (start, stop), label, channels in zip(
        edges, annotations.description, annotations.ch_names, strict=True
    ):
        if wanted(str(label)):
            runs.append((start, stop, tuple(channels)))
    return runs


def annotated_mask(
    raw: mne.io.BaseRaw, wanted: Callable[[str], bool], groups: Sequence[Sequence[str]]
) -> np.ndarray:
    """Flag the wanted annotations for groups of channels, shape (n_groups, n_times).

    An annotation that names no channel covers every group.
    """
    mask = np.zeros((len(groups), raw.n_times), bool)
    rows: dict[str, int] = {}
    for row, group in enumerate(groups):
        rows.update(dict.fromkeys(group, row))
    for start, stop, channels in annotated_runs(raw, wanted):
        if not channels:
            mask[:, start:stop] = True
        for row in {rows[name] for name in channels if name in rows}:
            mask[row, start:stop] = True
    return mask


def annotated_times(raw: mne.io.BaseRaw, wanted: Callable[[str], bool]) -> np.ndarray:
    """Flag the samples under any wanted annotation, shape (n_times,)."""
    runs = [(start, stop) for start, stop, _ in annotated_runs(raw, wanted)]
    return mask_from_runs(np.array(runs, int).reshape(-1, 2), raw.n_times)


def _is_break(label: str) -> bool:
    """Tell whether MNE marks a join or skipped acquisition with this label."""
    return label.lower().startswith(("edge", "bad boundary", "bad_acq_skip"))


def continuous_segments(raw: mne.io.BaseRaw) -> list[slice]:
    """Split a Raw where it was cut or concatenated, leaving out skipped acquisition."""
    breaks = [(start, stop) for start, stop, _ in annotated_runs(raw, _is_break)]
    # The duration of a cut is that of what was removed, so it covers no sample.
    breaks += [(start, start) for start, _, _ in annotated_runs(raw, is_cut)]
    breaks.append((raw.n_times, raw.n_times))  # this closes the last segment
    segments = []
    position = 0
    for start, stop in sorted(breaks):
        if start > position:
            segments.append(slice(position, int(start)))
        position = max(position, stop)
    return segments


def mask_to_annotations(
    mask: np.ndarray, sfreq: float, label: str, groups: Sequence[Sequence[str]] = ((),)
) -> mne.Annotations:
    """Turn each run of a mask (a row per group) into an annotation from time zero."""
    runs = []
    channels = []
    for group, row in zip(groups, np.atleast_2d(mask), strict=True):
        row_runs = find_runs(row).tolist()
        runs += row_runs
        channels += [tuple(group)] * len(row_runs)
    starts, stops = np.array(runs, int).reshape(-1, 2).T
    durations = (stops - starts) / sfreq
    labels = [label] * len(runs)
    return mne.Annotations(starts / sfreq, durations, labels, ch_names=channels)


def _identities(
    annotations: mne.Annotations, origin: float, sfreq: float
) -> list[tuple[object, ...]]:
    """Return a key for each annotation, which is equal for two that mark the same samples."""
    starts = np.rint((annotations.onset - origin) * sfreq)
    lengths = np.rint(annotations.duration * sfreq)
    labels = annotations.description
    return list(zip(starts, lengths, labels, annotations.ch_names, strict=True))


def add_annotations(raw: mne.io.BaseRaw, new: mne.Annotations) -> None:
    """Append annotations timed from the first sample in place, but none twice."""
    sfreq = raw.info["sfreq"]
    present = set(_identities(raw.annotations, raw.first_time, sfreq))
    is_missing = np.array(
        [key not in present for key in _identities(new, 0, sfreq)], bool
    )
    if is_missing.any():
        raw.annotations.append(
            new.onset[is_missing] + raw.first_time,
            new.duration[is_missing],
            new.description[is_missing],
            ch_names=list(new.ch_names[is_missing]),
        )


def remove_annotations(raw: mne.io.BaseRaw, unwanted: Callable[[str], bool]) -> None:
    """Delete annotations in place."""
    labels = raw.annotations.description
    indices = [index for index, label in enumerate(labels) if unwanted(str(label))]
    raw.annotations.delete(indices)


def event_times(raw: mne.io.BaseRaw, label: str) -> np.ndarray:
    """Return the sorted onsets of one label, in seconds from the first sample."""
    has_label = raw.annotations.description == label
    return np.unique(raw.annotations.onset[has_label] - raw.first_time)


def stim_annotations(raw: mne.io.BaseRaw) -> mne.Annotations:
    """Turn each step to a non-zero code on the stim channels into an annotation."""
    names = []
    for name, ch_type in zip(raw.ch_names, raw.get_channel_types(), strict=True):
        if ch_type == "stim" and name not in _STATUS_CHANNELS:
            names.append(name)
    annotations = mne.Annotations([], [], [])
    for name in names:
        row = raw.ch_names.index(name)
        codes = np.nan_to_num(raw.get_data([row])[0])
        is_analogue = (codes != np.rint(codes)).any()
        if is_analogue:
            continue
        has_changed = np.diff(codes, prepend=0) != 0
        steps = np.flatnonzero(has_changed & (codes != 0))
        prefix = f"{name}/" if len(names) > 1 else ""
        labels = [f"{prefix}{code:.0f}" for code in codes[steps]]
        annotations.append(steps / raw.info["sfreq"], np.zeros(len(steps)), labels)
    return annotations


def condition_table(raw: mne.io.BaseRaw) -> pd.DataFrame:
    """List the trials: ``trial_type``, then ``onset`` and ``duration`` in seconds.

    Trials are the annotations that are not artifacts or, without any, the codes on the
    stim channels. Onsets count from the first sample. A repeated entry appears once.
    """
    annotations = raw.annotations
    origin = raw.first_time
    if not any(is_condition(str(label)) for label in annotations.description):
        annotations = stim_annotations(raw)
        origin = 0.0
    labels = [str(label) for label in annotations.description]
    table = pd.DataFrame(
        {
            "trial_type": pd.Series(labels, dtype=object),
            "onset": annotations.onset - origin,
            "duration": annotations.duration,
        }
    )
    table["sample"] = np.rint(table.onset * raw.info["sfreq"])
    is_trial = np.array([is_condition(label) for label in labels], bool)
    trials = table.loc[is_trial].drop_duplicates(["trial_type", "sample"])
    return trials.drop(columns="sample").reset_index(drop=True)
