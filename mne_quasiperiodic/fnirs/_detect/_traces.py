"""What the three artifact detectors share: their input, and how they mark."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from ..._base.annotations import add_annotations, mask_to_annotations
from ..._base.channels import bad_pairs, group_by_pair, pair_name, resolve_picks
from ..._base.containers import (
    MNE_TYPES,
    Instance,
    Signals,
    extract,
    loaded_copy,
    require_raw,
    restore,
)
from ..._base.optodes import distances, is_short
from ..._utils.checks import check_option, check_positive, is_flat_or_empty
from ..._utils.runs import bridge, flag_repeats
from ...signal._ccfa import PADDINGS, ccfa_trend
from .._haemoglobin import to_haemoglobin
from .._layout import has_light

_FEWEST_STUCK = 3  # equal samples in a row; fewer never count as a flat stretch


class NotEnoughData(ValueError):
    """A method cannot run on so few channels or samples."""


@dataclass
class Traces:
    """A detector's input, with a flag for each channel that is bad, short or dead."""

    signals: Signals
    bad: np.ndarray
    short: np.ndarray
    dead: np.ndarray

    @property
    def usable(self) -> np.ndarray:
        """Whether each channel is neither bad nor dead (flat or all NaN)."""
        return ~self.bad & ~self.dead


def hbo_traces(inst: Instance, picks: Any, sfreq: float | None) -> Traces:
    """Take the picked channels; by default HbO, computed from light if need be."""
    if isinstance(inst, MNE_TYPES) and picks is None:
        if has_light(inst.info) and isinstance(inst, mne.io.BaseRaw):
            inst = to_haemoglobin(inst)
        if "hbo" not in inst.get_channel_types():
            raise ValueError(
                "There are no HbO channels. Convert the data to haemoglobin, or name "
                "the channels to judge with picks=."
            )
        picks = resolve_picks(inst.info, "hbo")
    signals = extract(inst, picks, sfreq)
    bad = np.zeros(len(signals.names), bool)
    short = np.zeros(len(signals.names), bool)
    if isinstance(inst, MNE_TYPES):
        marked = bad_pairs(inst.info)
        bad = np.array([pair_name(name) in marked for name in signals.names])
        all_in_pairs = all(pair_name(name) != name for name in signals.names)
        if all_in_pairs:
            short = is_short(distances(inst.info, signals.picks))
    dead = np.array(
        [is_flat_or_empty(channel) for channel in signals.data.swapaxes(0, 1)]
    )
    return Traces(signals, bad, short, dead)


def continuous_traces(
    inst: Instance, picks: Any, sfreq: float | None, owner: str
) -> Traces:
    """Take the traces of one continuous recording."""
    if isinstance(inst, MNE_TYPES):
        require_raw(inst, owner)
    traces = hbo_traces(inst, picks, sfreq)
    if len(traces.signals.data) != 1:
        raise ValueError(
            f"{owner} needs one continuous array, (n_channels, n_times); got shape "
            f"{np.shape(inst)}."
        )
    return traces


def half_window_samples(half_window: float, sfreq: float) -> int:
    """Return the half window in samples, which Patashov 2021 calls N."""
    n_half = round(check_positive("half_window", half_window) * sfreq)
    if n_half < 1:
        raise ValueError(
            f"half_window={half_window} s is less than a sample at {sfreq:g} Hz. "
            "Use a larger one."
        )
    return n_half


def require_length(signals: Signals, n_samples: int, owner: str) -> None:
    """Refuse data in which no stretch holds a whole window."""
    longest = max((part.stop - part.start for part in signals.segments), default=0)
    if longest < n_samples:
        raise NotEnoughData(
            f"The recording ({longest / signals.sfreq:.3g} s) is shorter than the "
            f"{n_samples / signals.sfreq:.3g} s window that {owner} needs. Use longer "
            "data, or a smaller half_window."
        )


def unmeasured_samples(channel: np.ndarray, n_half: int) -> np.ndarray:
    """Flag the samples that are not finite, or repeat one value for a half window."""
    is_stuck = flag_repeats(channel, max(n_half, _FEWEST_STUCK))
    return ~np.isfinite(channel) | is_stuck


def remove_fast_trend(signals: Signals, n_half: int, pad: str) -> None:
    """Detrend in place over four half windows, which leaves mostly pulse and artifacts."""
    check_option("pad", pad, PADDINGS)
    for stretch in signals.blocks():
        stretch -= ccfa_trend(bridge(stretch), 4 * n_half, 1, pad)


def mark_spans(
    inst: Instance, signals: Signals, mask: np.ndarray, label: str
) -> Instance:
    """Annotate a copy of a Raw, or put NaN into a copy of an array.

    A mask of shape (n_times,) covers all channels. One of shape (n_channels, n_times)
    covers each channel's whole pair.
    """
    if not isinstance(inst, MNE_TYPES):
        marked = extract(inst, signals.picks, signals.sfreq)
        samples = marked.data[0]
        samples[np.broadcast_to(mask, samples.shape)] = np.nan
        return restore(inst, marked)
    groups: list[list[str]] = [[]]  # an annotation without channels covers them all
    if mask.ndim == 2:
        members = group_by_pair(inst.ch_names)
        groups = [members[pair_name(name)] for name in signals.names]
    out = loaded_copy(inst)
    add_annotations(out, mask_to_annotations(mask, signals.sfreq, label, groups))
    return out
