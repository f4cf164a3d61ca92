"""The chain of Patashov 2021."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from ..._base.annotations import add_annotations
from ..._base.channels import mark_pairs_bad, pair_name
from ..._base.messages import warn
from ...preprocessing import ICF, CCFADetrend
from .._detect import CSV, MVE, NotEnoughData, SpikeDetector
from .._haemoglobin import pair_distances, to_optical_density
from .._integrity import IntegrityMap
from .._layout import find_layout
from ._convert import Cleaned, convert, copy_samples, impossible_distances
from ._settings import FIXED, Settings

_FIXED = FIXED["published"]


def _to_haemoglobin(
    raw: mne.io.BaseRaw, settings: Settings
) -> tuple[mne.io.BaseRaw, IntegrityMap]:
    """Convert as MNE does; the map holds only what the input marks or lacks."""
    layout = find_layout(raw.info)
    given = IntegrityMap.from_raw(raw)
    info = raw.info.copy()
    data = copy_samples(raw)
    lengths = pair_distances(info, layout, settings.distance)
    if message := impossible_distances(layout.pairs, lengths)[1]:
        warn(
            f"{message} Correct the positions; concentrations scale with the distance."
        )
    missing = given.missing | ~np.isfinite(data)[layout.rows].all(axis=1)
    if layout.kind == "intensity":
        if (data <= 0)[layout.rows].any():
            warn("Intensities at or below zero were made positive, as MNE does.")
        for row in layout.rows.flat:
            to_optical_density(data[row])
    if missing.any():
        warn("The published preset leaves NaN samples as NaN; 'robust' bridges them.")
    bads = dict.fromkeys(given.bads, "marked bad in the input")
    found = replace(given, bads=bads, missing=missing)
    return convert(raw, info, data, lengths, found, settings)


@contextmanager
def _if_possible(check: str, skipped: list[str]) -> Iterator[None]:
    try:
        yield
    except NotEnoughData as error:
        skipped.append(check)
        warn(f"The search for {check} was skipped. {error}")


def _detect(
    hb: mne.io.BaseRaw, found: IntegrityMap, skipped: list[str]
) -> IntegrityMap:
    """Run the three detectors; bad pairs are marked on ``hb`` in place."""

    def by_pair(names: list[str]) -> list[int]:
        index = {pair_name(name): i for i, name in enumerate(names)}
        return [index[pair] for pair in found.pairs]

    shared = {key: _FIXED[key] for key in ("pad", "half_window")}
    with _if_possible("noisy pairs", skipped):
        mve = MVE(min_ratio=_FIXED["mve_min_ratio"]).fit(hb)
        noisy = {pair_name(name): "noisy (MVE)" for name in mve.bads_}
        measures = found.measures | {"mve_score": mve.scores_[by_pair(mve.ch_names_)]}
        found = replace(found, bads=noisy | found.bads, measures=measures)
        mark_pairs_bad(hb.info, list(noisy))
    with _if_possible("motion", skipped):
        motion = CSV(**shared).fit(hb).get_mask(hb)[0]
        found = replace(found, motion=found.motion | motion)
    with _if_possible("spikes", skipped):
        threshold = _FIXED["spike_threshold"]
        detector = SpikeDetector(threshold=threshold, picks="hbo", **shared)
        spikes = detector.fit(hb).get_mask(hb)
        found = replace(found, spikes=found.spikes | spikes[by_pair(hb.ch_names)])
    return found


def clean_published(raw: mne.io.BaseRaw, settings: Settings) -> Cleaned:
    """Detect artifacts without repairing them, detrend by CCFA, and low-pass by ICF."""
    skipped: list[str] = []
    hb, integrity = _to_haemoglobin(raw, settings)
    integrity = _detect(hb, integrity, skipped)
    add_annotations(hb, integrity.to_annotations(spikes=settings.annotate_spikes))
    shared: dict[str, Any] = {"picks": "fnirs", "n_jobs": settings.n_jobs}
    detrend = CCFADetrend(window=settings.band.window, pad=_FIXED["pad"], **shared)
    hb = ICF(h_freq=settings.band.h_freq, **shared).transform(detrend.transform(hb))
    return Cleaned(hb, integrity, {"skipped": skipped})
