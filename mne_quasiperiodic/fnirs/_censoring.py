"""Which channels and samples an analysis may use."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .._base.annotations import annotated_mask, is_bad
from .._base.channels import bad_pairs, group_by_pair, pair_name, resolve_picks
from .._base.containers import Signals, extract, require_raw
from ._integrity import IntegrityMap, is_motion, is_spike, map_rows
from ._result import CleanResult


@dataclass
class Usable:
    """The good haemoglobin channels; the masks have shape (n_channels, n_times).

    Attributes
    ----------
    excluded : ndarray of bool
        Not measured, or under a ``BAD`` annotation other than ``BAD_motion``.
    doubtful : ndarray of bool
        Motion and spikes that were not repaired.
    repaired : ndarray of bool
        Flagged in the integrity map, but fit to be used.
    """

    raw: mne.io.BaseRaw
    signals: Signals
    excluded: np.ndarray
    doubtful: np.ndarray
    repaired: np.ndarray


def _excludes(label: str) -> bool:
    return is_bad(label) and not is_motion(label)


def _good_rows(
    raw: mne.io.BaseRaw, integrity: IntegrityMap | None, picks: Any, owner: str
) -> list[int]:
    """Return the picked haemoglobin channels whose pairs are not bad."""
    types = raw.get_channel_types()
    if "hbo" not in types and "hbr" not in types:
        raise ValueError(
            f"{owner} needs haemoglobin. Run clean on the recording first."
        )
    bads = bad_pairs(raw.info)
    if integrity is not None:
        bads |= set(integrity.bads)
    rows = []
    for row in resolve_picks(raw.info, picks):
        if types[row] in ("hbo", "hbr") and pair_name(raw.ch_names[row]) not in bads:
            rows.append(row)
    if not rows:
        raise ValueError(f"{owner} has no channel left: all the picked pairs are bad.")
    return rows


def usable_samples(
    data: CleanResult | mne.io.BaseRaw,
    integrity: IntegrityMap | None,
    picks: Any,
    owner: str,
) -> Usable:
    """Leave out bad pairs, and flag bad spans, spikes and NaN."""
    raw: mne.io.BaseRaw = data
    if isinstance(data, CleanResult):
        raw = data.raw
        integrity = integrity or data.integrity
    require_raw(raw, owner)
    signals = extract(raw, _good_rows(raw, integrity, picks, owner))
    pairs = [pair_name(name) for name in signals.names]

    # An annotation on one channel counts for its whole pair.
    members = group_by_pair(raw.ch_names)
    groups = list(members.values())
    group_of_channel = [list(members).index(pair) for pair in pairs]
    excluded = annotated_mask(raw, _excludes, groups)[group_of_channel]
    excluded |= ~np.isfinite(signals.data[0])
    motion = annotated_mask(raw, is_motion, groups)[group_of_channel]
    spikes = annotated_mask(raw, is_spike, groups)[group_of_channel]

    repaired = np.zeros_like(excluded)
    if integrity is not None:
        rows_in_map = map_rows(integrity, raw, pairs)
        repaired = integrity.repaired[rows_in_map]
        excluded |= integrity.missing[rows_in_map] & ~repaired
        motion |= integrity.motion
        spikes |= integrity.spikes[rows_in_map]
    doubtful = motion | (spikes & ~repaired)
    return Usable(raw, signals, excluded, doubtful, repaired)
