"""Choosing and filtering the channels of a gait-related potential."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from ..._base.annotations import annotated_runs, is_cut
from ..._base.channels import match_patterns, resolve_picks
from ..._base.messages import list_names, warn
from ..._base.sensors import sensor_kind
from ..._utils.runs import bridge

_NOT_EEG = 100.0  # times the usual channel's amplitude


def _foreign(inst: mne.io.BaseRaw | mne.BaseEpochs, names: list[str]) -> list[str]:
    """List the channels that are named like an inertial sensor, or are far too large for EEG."""
    spreads = []
    for name in names:
        x = inst.get_data([name])
        x = x[np.isfinite(x)]
        spreads.append(np.median(np.abs(x - np.median(x))) if x.size else 0.0)
    is_huge = np.array(spreads) > _NOT_EEG * np.median(spreads)
    is_huge &= np.median(spreads) > 0
    return [
        name
        for name, huge in zip(names, is_huge, strict=True)
        if huge or sensor_kind(name)
    ]


def choose_channels(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    picks: Any,
    motion: str | Sequence[str] | None,
) -> tuple[list[str], list[str]]:
    """Return the channels to measure, and those of the head's motion."""
    sensors = match_patterns(motion, inst.ch_names) if motion else []
    names = [inst.ch_names[row] for row in resolve_picks(inst.info, picks)]
    names = [name for name in names if name not in (*inst.info["bads"], *sensors)]
    if not names:
        raise ValueError("GRP has no channel left: all the picked ones are bad.")
    foreign = _foreign(inst, names) if picks is None else []
    if 0 < len(foreign) < len(names):
        warn(
            f"{list_names(foreign)} cannot be EEG by name or by size, and is left out. Pass a head "
            "accelerometer as motion= (--motion), to compare the potentials with it."
        )
        names = [name for name in names if name not in foreign]
    return names, sensors


def filter_in_place(
    raw: mne.io.BaseRaw,
    names: list[str],
    l_freq: float | None,
    h_freq: float | None,
    ica: Any,
) -> None:
    """Band-pass each unbroken stretch and apply an ICA; missing samples stay missing."""
    sfreq = raw.info["sfreq"]
    for start, _, _ in annotated_runs(
        raw, is_cut
    ):  # MNE filters across any other label
        raw.annotations.append(raw.first_time + start / sfreq, 0, "EDGE boundary")
    rows = np.union1d(resolve_picks(raw.info, None), resolve_picks(raw.info, names))
    holes = ~np.isfinite(raw.get_data(rows))
    raw.apply_function(bridge, picks=rows)
    raw.filter(l_freq, h_freq if h_freq and h_freq < sfreq / 2 else None, picks=rows)
    if ica is not None:
        ica.apply(raw)
    if holes.any():
        raw[rows, :] = np.where(holes, np.nan, raw.get_data(rows))
