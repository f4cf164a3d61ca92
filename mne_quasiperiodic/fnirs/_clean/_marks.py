"""From each pair's damage to the marks that cost all pairs.

MNE drops an epoch for every channel if any ``BAD`` annotation touches it. So only what is
lost in many pairs at once gets one; the rest stays in the integrity map.
"""

from dataclasses import replace

import mne
import numpy as np

from ..._base.annotations import (
    BAD_GAP,
    BAD_MOTION,
    SPIKE,
    add_annotations,
    mask_to_annotations,
)
from ..._base.channels import group_by_pair
from .._integrity import IntegrityMap, is_missing, long_gaps
from .._motion import Damage

# What is lost in this share of the good long pairs, and in at least two, is lost to all.
_MANY_IN_MOTION = 1 / 3
_MANY_IN_GAP = 1 / 2


def _in_many(masks: np.ndarray, integrity: IntegrityMap, share: float) -> np.ndarray:
    """Flag the samples at which a share of the good long pairs, and two or more, agree."""
    voters = integrity.good & ~integrity.measures["short"]
    if not voters.any():
        voters = integrity.good
    needed = 1 if voters.sum() <= 1 else max(share * voters.sum(), 2)
    return masks[voters].sum(axis=0) >= needed


def add_damage(integrity: IntegrityMap, damage: Damage) -> IntegrityMap:
    """Return a map that tells the repaired spans from the lost ones."""
    motion = integrity.motion | _in_many(damage.lost, integrity, _MANY_IN_MOTION)
    gaps = long_gaps(integrity.missing, integrity.sfreq)
    lost = damage.lost | gaps | motion
    repaired = (damage.artifacts | integrity.missing) & ~lost
    spikes = integrity.spikes | damage.artifacts
    return replace(integrity, motion=motion, spikes=spikes, repaired=repaired)


def _drop_gaps_of_single_pairs(annotations: mne.Annotations) -> None:
    """Delete marks such as NIRx's saturation, which the integrity map has taken over."""
    indices = []
    for index, label in enumerate(annotations.description):
        if annotations.ch_names[index] and is_missing(str(label)):
            indices.append(index)
    annotations.delete(indices)


def annotate_losses(hb: mne.io.BaseRaw, integrity: IntegrityMap, spikes: bool) -> None:
    """Annotate in place what is lost to all pairs, and if asked each pair's artifacts."""
    _drop_gaps_of_single_pairs(hb.annotations)
    sfreq = integrity.sfreq
    gaps = long_gaps(integrity.missing, sfreq)
    shared_gaps = _in_many(gaps, integrity, _MANY_IN_GAP)
    annotations = mask_to_annotations(integrity.motion, sfreq, BAD_MOTION)
    annotations += mask_to_annotations(shared_gaps, sfreq, BAD_GAP)

    good_rows = np.flatnonzero(integrity.good)
    if spikes and good_rows.size:
        members = group_by_pair(hb.ch_names)
        groups = [members[integrity.pairs[row]] for row in good_rows]
        artifacts = integrity.spikes | (gaps & ~shared_gaps)
        annotations += mask_to_annotations(artifacts[good_rows], sfreq, SPIKE, groups)
    add_annotations(hb, annotations)
