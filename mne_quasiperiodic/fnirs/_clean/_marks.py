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
from ..._utils.runs import long_runs
from .._integrity import SHORTEST_GAP, IntegrityMap, is_missing
from .._motion import Damage

_MANY_IN_MOTION = 1 / 3  # of the good long pairs
_MANY_IN_GAP = 1 / 2


def _in_many(masks: np.ndarray, integrity: IntegrityMap, share: float) -> np.ndarray:
    """Flag the samples at which a share of the good long pairs, and two or more, agree."""
    voters = integrity.good & ~integrity.measures["short"]
    if not voters.any():
        voters = integrity.good
    needed = 1 if voters.sum() <= 1 else max(share * voters.sum(), 2)
    return masks[voters].sum(axis=0) >= needed


def _long_gaps(integrity: IntegrityMap) -> np.ndarray:
    shortest = round(SHORTEST_GAP * integrity.sfreq)
    return np.array([long_runs(row, shortest) for row in integrity.missing])


def add_damage(integrity: IntegrityMap, damage: Damage) -> IntegrityMap:
    """Return a map that tells the repaired spans from the lost ones."""
    motion = integrity.motion | _in_many(damage.lost, integrity, _MANY_IN_MOTION)
    lost = damage.lost | _long_gaps(integrity) | motion
    repaired = (damage.found | integrity.missing) & ~lost
    spikes = integrity.spikes | damage.found
    return replace(integrity, motion=motion, spikes=spikes, repaired=repaired)


def annotate_losses(hb: mne.io.BaseRaw, integrity: IntegrityMap, spikes: bool) -> None:
    """Annotate in place what is lost to all pairs, and if asked each pair's artifacts."""
    # The map has taken over the marks of single pairs' gaps, such as NIRx's saturation.
    old = hb.annotations
    of_one_pair = [
        index
        for index, (label, names) in enumerate(
            zip(old.description, old.ch_names, strict=True)
        )
        if names and is_missing(str(label))
    ]
    old.delete(of_one_pair)

    gaps = _long_gaps(integrity)
    shared = _in_many(gaps, integrity, _MANY_IN_GAP)
    new = mask_to_annotations(integrity.motion, integrity.sfreq, BAD_MOTION)
    new += mask_to_annotations(shared, integrity.sfreq, BAD_GAP)
    good = np.flatnonzero(integrity.good)
    if spikes and good.size:
        members = group_by_pair(hb.ch_names)
        groups = [members[integrity.pairs[index]] for index in good]
        artifacts = integrity.spikes | (gaps & ~shared)
        new += mask_to_annotations(artifacts[good], integrity.sfreq, SPIKE, groups)
    add_annotations(hb, new)
