"""Choosing and filtering the channels of a gait-related potential."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from scipy.stats import median_abs_deviation

from ..._base.annotations import annotated_runs, is_cut
from ..._base.channels import match_patterns, resolve_picks
from ..._base.messages import list_names, warn
from ..._base.sensors import sensor_kind
from ..._utils.runs import bridge

_MAX_SPREAD = 100.0  # times the median channel's spread; a larger channel is not EEG


def _spread(x: np.ndarray) -> float:
    """Return the median absolute deviation of the finite samples, or zero without any."""
    known = x[np.isfinite(x)]
    if not known.size:
        return 0.0
    return float(median_abs_deviation(known))


def _not_eeg(inst: mne.io.BaseRaw | mne.BaseEpochs, names: list[str]) -> list[str]:
    """List the channels that are named like an inertial sensor, or are far too large for EEG."""
    spreads = [_spread(inst.get_data([name])) for name in names]
    usual = np.median(spreads)
    not_eeg = []
    for name, spread in zip(names, spreads, strict=True):
        is_huge = usual > 0 and spread > _MAX_SPREAD * usual
        if is_huge or sensor_kind(name):
            not_eeg.append(name)
    return not_eeg


def choose_channels(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    picks: Any,
    motion: str | Sequence[str] | None,
) -> tuple[list[str], list[str]]:
    """Return the channels to measure, and those of the head's motion."""
    motion_names = match_patterns(motion, inst.ch_names) if motion else []
    left_out = {*inst.info["bads"], *motion_names}
    picked = [inst.ch_names[row] for row in resolve_picks(inst.info, picks)]
    names = [name for name in picked if name not in left_out]
    if not names:
        raise ValueError(
            "GRP has no channel left: all the picked ones are bad. Pick a good one."
        )
    not_eeg = _not_eeg(inst, names) if picks is None else []
    if 0 < len(not_eeg) < len(names):
        warn(
            f"{list_names(not_eeg)} cannot be EEG by name or by size, and is left out. Pass a head "
            "accelerometer as motion= (--motion), to compare the potentials with it."
        )
        names = [name for name in names if name not in not_eeg]
    return names, motion_names


def filter_in_place(
    raw: mne.io.BaseRaw,
    names: list[str],
    l_freq: float | None,
    h_freq: float | None,
    ica: Any,
) -> None:
    """Band-pass each unbroken stretch and apply an ICA; missing samples stay missing."""
    sfreq = raw.info["sfreq"]
    # MNE's filter stops only at its own marks, so put one at each cut of other programs.
    for start, _, _ in annotated_runs(raw, is_cut):
        raw.annotations.append(raw.first_time + start / sfreq, 0, "EDGE boundary")
    if not (h_freq and h_freq < sfreq / 2):
        h_freq = None

    # The ICA may need data channels that are not measured, so all of them are filtered.
    rows = np.union1d(resolve_picks(raw.info, None), resolve_picks(raw.info, names))
    is_missing = ~np.isfinite(raw.get_data(rows))
    raw.apply_function(bridge, picks=rows)
    raw.filter(l_freq, h_freq, picks=rows)
    if ica is not None:
        ica.apply(raw)
    if is_missing.any():
        raw[rows, :] = np.where(is_missing, np.nan, raw.get_data(rows))
