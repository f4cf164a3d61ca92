"""Which channels and samples an analysis may use."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .._base.annotations import BAD_MOTION, SPIKE, annotated_mask, is_bad
from .._base.channels import bad_pairs, group_by_pair, pair_name, resolve_picks
from .._base.containers import Signals, extract, require_raw
from ._integrity import IntegrityMap, map_rows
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


def _is_motion(label: str) -> bool:
    return label.lower() == BAD_MOTION.lower()


def _excludes(label: str) -> bool:
    return is_bad(label) and not _is_motion(label)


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
    types = raw.get_channel_types()
    if not {"hbo", "hbr"} & set(types):
        raise ValueError(
            f"{owner} needs haemoglobin. Run clean on the recording first."
        )
    bads = bad_pairs(raw.info) | set(integrity.bads if integrity else ())
    rows = [
        row
        for row in resolve_picks(raw.info, picks)
        if types[row] in ("hbo", "hbr") and pair_name(raw.ch_names[row]) not in bads
    ]
    if not rows:
        raise ValueError(f"{owner} has no channel left: all the picked pairs are bad.")
    signals = extract(raw, rows)
    pairs = [pair_name(name) for name in signals.names]
    members = group_by_pair(raw.ch_names)
    groups = list(members.values())
    places = [list(members).index(pair) for pair in pairs]
    excluded = annotated_mask(raw, _excludes, groups)[places]
    excluded |= ~np.isfinite(signals.data[0])
    motion = annotated_mask(raw, _is_motion, groups)[places]
    spikes = annotated_mask(raw, SPIKE.__eq__, groups)[places]
    repaired = np.zeros_like(excluded)
    if integrity is not None:
        in_map = map_rows(integrity, raw, pairs)
        repaired = integrity.repaired[in_map]
        excluded |= integrity.missing[in_map] & ~repaired
        motion |= integrity.motion
        spikes |= integrity.spikes[in_map]
    return Usable(raw, signals, excluded, motion | (spikes & ~repaired), repaired)
