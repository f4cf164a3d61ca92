"""Which channels and samples an analysis may use."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .._base.annotations import SPIKE, annotated_mask, is_bad
from .._base.channels import bad_pairs, group_by_pair, pair_name, resolve_picks
from .._base.containers import Signals, extract, require_raw
from ._clean import CleanResult
from ._integrity import IntegrityMap


@dataclass
class Usable:
    """The good haemoglobin channels, and a (n_channels, n_times) mask of good samples."""

    raw: mne.io.BaseRaw
    signals: Signals
    mask: np.ndarray


def usable_samples(
    data: CleanResult | mne.io.BaseRaw,
    integrity: IntegrityMap | None,
    picks: Any,
    owner: str,
) -> Usable:
    """Leave out bad pairs, and flag bad spans, spikes and NaN."""
    raw: mne.io.BaseRaw = data
    if isinstance(data, CleanResult):
        raw, integrity = data.raw, integrity or data.integrity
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
    marked = annotated_mask(
        raw, lambda s: is_bad(s) or s == SPIKE, list(members.values())
    )
    flagged = marked[[list(members).index(pair) for pair in pairs]]
    if integrity is not None:
        flagged |= integrity.flagged[integrity._rows_for(raw, pairs)]
    return Usable(raw, signals, ~flagged & np.isfinite(signals.data[0]))
