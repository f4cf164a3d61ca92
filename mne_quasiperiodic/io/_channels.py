"""Bringing groups of channels to one rate."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

import mne
import numpy as np
from scipy.signal import resample_poly

from .._base.annotations import BAD_GAP
from .._base.messages import list_names, logger
from .._utils.runs import bridge
from ._tables import ChannelGroup

# Positions are rounded, so that a time that almost meets a sample takes its value.
_POSITION_DECIMALS = 6
_MAX_DENOMINATOR = 1000  # of the ratio of two rates, which bounds the low-pass's length


def number_duplicates(names: Sequence[str]) -> list[str]:
    """Add a number to each name that has occurred before."""
    counts: Counter[str] = Counter()
    unique = []
    for name in names:
        counts[name] += 1
        unique.append(name if counts[name] == 1 else f"{name}_{counts[name]}")
    return unique


def _low_passed_at(
    channel: np.ndarray, positions: np.ndarray, ratio: Fraction
) -> np.ndarray:
    """Lower a channel's rate by a ratio, and read it at positions in its old samples."""
    slow = resample_poly(
        bridge(channel), ratio.numerator, ratio.denominator, padtype="line"
    )
    slow_positions = np.round(positions * float(ratio), _POSITION_DECIMALS)
    return np.interp(slow_positions, np.arange(len(slow)), slow)


def _resample_at(group: ChannelGroup, times: np.ndarray, sfreq: float) -> np.ndarray:
    """Read channels at even times on the file's clock; NaN in gaps and beyond the ends.

    Values are interpolated linearly, after a low-pass if the new rate is lower.
    """
    positions = np.round((times - group.start) * group.sfreq, _POSITION_DECIMALS)
    samples = np.arange(group.data.shape[1])
    margin = max(1, group.sfreq / sfreq)  # one sample of the slower clock
    is_outside = (positions < -margin) | (positions > samples[-1] + margin)
    ratio = Fraction(sfreq / group.sfreq).limit_denominator(_MAX_DENOMINATOR)
    resampled = np.empty((len(group.data), len(times)))
    for row, channel in enumerate(group.data):
        resampled[row] = np.interp(positions, samples, channel)
        if 0 < ratio < 1 and len(channel) > 1:
            is_gap = np.isnan(resampled[row])
            resampled[row] = _low_passed_at(channel, positions, ratio)
            resampled[row, is_gap] = np.nan
    resampled[:, is_outside] = np.nan
    return resampled


def _list_rates(groups: Sequence[ChannelGroup]) -> str:
    rates = dict.fromkeys(f"{group.sfreq:.5g}" for group in groups)
    return f"{list_names(list(rates))} Hz"


def join_groups(
    groups: Sequence[ChannelGroup], sfreq: float | None = None
) -> ChannelGroup:
    """Put groups on one clock, by default the fastest one's, from the earliest sample."""
    sfreq = sfreq or max(group.sfreq for group in groups)
    if len(groups) == 1 and groups[0].sfreq == sfreq:
        return groups[0]
    logger.info(f"Channels at {_list_rates(groups)} were brought to {sfreq:.5g} Hz.")
    start = min(group.start for group in groups)
    stop = max(group.start + group.duration for group in groups)
    times = start + np.arange(round((stop - start) * sfreq)) / sfreq

    events = mne.Annotations([], [], [])
    for group in groups:
        annotations = group.annotations
        # A group's gaps show as NaN in its channels, and do not concern the others.
        is_event = annotations.description != BAD_GAP
        events.append(
            annotations.onset[is_event] + group.start - start,
            annotations.duration[is_event],
            annotations.description[is_event],
        )
    return ChannelGroup(
        names=[name for group in groups for name in group.names],
        units=[unit for group in groups for unit in group.units],
        data=np.concatenate([_resample_at(group, times, sfreq) for group in groups]),
        sfreq=sfreq,
        annotations=events,
        start=start,
    )


def start_at_zero(group: ChannelGroup) -> ChannelGroup:
    """Pad with NaN or cut, so that a group starts within half a sample of time zero."""
    n_early = round(-group.start * group.sfreq)
    n_cut = max(n_early, 0)
    n_padded = max(-n_early, 0)
    data = np.pad(
        group.data[:, n_cut:], ((0, 0), (n_padded, 0)), constant_values=np.nan
    )
    return ChannelGroup(group.names, group.units, data, group.sfreq)


def add_misc(raw: mne.io.BaseRaw, groups: Sequence[ChannelGroup]) -> None:
    """Add channels, timed from a Raw's first sample, to it in place at its rate."""
    if not groups:
        return
    sfreq = raw.info["sfreq"]
    names = [name for group in groups for name in group.names]
    unique_names = number_duplicates(raw.ch_names + names)[len(raw.ch_names) :]
    data = np.concatenate([_resample_at(group, raw.times, sfreq) for group in groups])
    info = mne.create_info(unique_names, sfreq, "misc")
    raw.add_channels([mne.io.RawArray(data, info)], force_update_info=True)
    logger.info(
        f"Auxiliary channels, stored at {_list_rates(groups)}: {list_names(unique_names)}."
    )
