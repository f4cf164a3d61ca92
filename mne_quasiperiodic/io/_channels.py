"""Bringing groups of channels to one rate."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

import mne
import numpy as np
from scipy.signal import resample_poly

from .._utils.runs import bridge
from ._tables import ChannelGroup


def number_duplicates(names: Sequence[str]) -> list[str]:
    """Add a number to each name that has occurred before."""
    seen: Counter[str] = Counter()
    unique = []
    for name in names:
        seen[name] += 1
        unique.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return unique


def at_times(group: ChannelGroup, times: np.ndarray, sfreq: float) -> np.ndarray:
    """Read channels at even times on the file's clock; NaN in gaps and beyond the ends.

    Values are interpolated linearly, after a low-pass if the new rate is lower.
    """
    places = np.round((times - group.start) * group.sfreq, 6)
    stored = np.arange(group.data.shape[1])
    margin = max(1, group.sfreq / sfreq)  # one sample of the slower clock
    is_outside = (places < -margin) | (places > stored[-1] + margin)
    ratio = Fraction(sfreq / group.sfreq).limit_denominator(1000)
    resampled = np.empty((len(group.data), len(times)))
    for row, x in enumerate(group.data):
        resampled[row] = np.interp(places, stored, x)
        if 0 < ratio < 1 and len(x) > 1:
            slow = resample_poly(
                bridge(x), ratio.numerator, ratio.denominator, padtype="line"
            )
            smooth = np.interp(
                np.round(places * float(ratio), 6), np.arange(len(slow)), slow
            )
            resampled[row] = np.where(np.isnan(resampled[row]), np.nan, smooth)
    resampled[:, is_outside] = np.nan
    return resampled


def join_groups(
    groups: Sequence[ChannelGroup], sfreq: float | None = None
) -> ChannelGroup:
    """Put groups on one clock, by default the fastest one's, from the earliest sample."""
    sfreq = sfreq or max(group.sfreq for group in groups)
    if len(groups) == 1 and groups[0].sfreq == sfreq:
        return groups[0]
    start = min(group.start for group in groups)
    stop = max(group.start + group.data.shape[1] / group.sfreq for group in groups)
    times = start + np.arange(round((stop - start) * sfreq)) / sfreq
    notes = mne.Annotations([], [], [])
    for group in groups:
        own = group.annotations
        is_event = (
            own.description != "BAD_gap"
        )  # gaps show as NaN in their own channels
        onsets = own.onset[is_event] + group.start - start
        notes.append(onsets, own.duration[is_event], own.description[is_event])
    return ChannelGroup(
        names=[name for group in groups for name in group.names],
        units=[unit for group in groups for unit in group.units],
        data=np.concatenate([at_times(group, times, sfreq) for group in groups]),
        sfreq=sfreq,
        annotations=notes,
        start=start,
    )


def start_at_zero(group: ChannelGroup) -> ChannelGroup:
    """Pad with NaN or cut, so that a group starts within half a sample of time zero."""
    n_early = round(-group.start * group.sfreq)
    data = group.data[:, max(n_early, 0) :]
    data = np.pad(data, ((0, 0), (max(-n_early, 0), 0)), constant_values=np.nan)
    return ChannelGroup(group.names, group.units, data, group.sfreq)


def add_misc(raw: mne.io.BaseRaw, groups: Sequence[ChannelGroup]) -> None:
    """Add channels, timed from a Raw's first sample, to it in place at its rate."""
    if not groups:
        return
    sfreq = raw.info["sfreq"]
    names = number_duplicates(
        raw.ch_names + [name for group in groups for name in group.names]
    )
    data = np.concatenate([at_times(group, raw.times, sfreq) for group in groups])
    info = mne.create_info(names[len(raw.ch_names) :], sfreq, "misc")
    raw.add_channels([mne.io.RawArray(data, info)], force_update_info=True)
