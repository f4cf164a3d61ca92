"""The chain of Patashov 2021."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import mne
import numpy as np

from ..._base.annotations import add_annotations
from ..._base.channels import mark_pairs_bad, pair_name
from ..._base.messages import warn
from ...preprocessing import ICF, CCFADetrend
from .._detect import CSV, MVE, NotEnoughData, SpikeDetector
from .._haemoglobin import copy_samples, pair_distances, to_optical_density
from .._integrity import IntegrityMap
from .._layout import find_layout
from ._convert import Cleaned, convert, describe_impossible, impossible_distances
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
    if impossible_distances(lengths).any():
        message = describe_impossible(layout.pairs, lengths)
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
    integrity = replace(given, bads=bads, missing=missing)
    return convert(raw, info, data, lengths, integrity, settings)


@contextmanager
def _if_possible(check: str, skipped: list[str]) -> Iterator[None]:
    """Turn too little data for a check into a warning, and add the check to ``skipped``."""
    try:
        yield
    except NotEnoughData as error:
        skipped.append(check)
        warn(f"The search for {check} was skipped. {error}")


def _rows_of_pairs(ch_names: list[str], pairs: list[str]) -> list[int]:
    """Return for each pair the index of one of its channels."""
    row_of_pair = {pair_name(name): row for row, name in enumerate(ch_names)}
    return [row_of_pair[pair] for pair in pairs]


def _detect(
    hb: mne.io.BaseRaw, integrity: IntegrityMap, skipped: list[str]
) -> IntegrityMap:
    """Run the three detectors; bad pairs are marked on ``hb`` in place."""
    with _if_possible("noisy pairs", skipped):
        mve = MVE(min_ratio=_FIXED["mve_min_ratio"]).fit(hb)
        noisy = {pair_name(name): "noisy (MVE)" for name in mve.bads_}
        scores = mve.scores_[_rows_of_pairs(mve.ch_names_, integrity.pairs)]
        measures = integrity.measures | {"mve_score": scores}
        integrity = replace(integrity, bads=noisy | integrity.bads, measures=measures)
        mark_pairs_bad(hb.info, list(noisy))

    with _if_possible("motion", skipped):
        csv = CSV(half_window=_FIXED["half_window"], pad=_FIXED["pad"])
        motion = csv.fit(hb).get_mask(hb)[0]  # all rows are the same
        integrity = replace(integrity, motion=integrity.motion | motion)

    with _if_possible("spikes", skipped):
        detector = SpikeDetector(
            threshold=_FIXED["spike_threshold"],
            half_window=_FIXED["half_window"],
            pad=_FIXED["pad"],
            picks="hbo",
        )
        mask = detector.fit(hb).get_mask(hb)
        spikes = mask[_rows_of_pairs(hb.ch_names, integrity.pairs)]
        integrity = replace(integrity, spikes=integrity.spikes | spikes)
    return integrity


def clean_published(raw: mne.io.BaseRaw, settings: Settings) -> Cleaned:
    """Run the published preset; the numbers are those in the docstring of ``clean``."""
    # 1. Convert.
    hb, integrity = _to_haemoglobin(raw, settings)

    # 2. Mark noisy pairs, motion and spikes.
    skipped: list[str] = []
    integrity = _detect(hb, integrity, skipped)
    add_annotations(hb, integrity.to_annotations(spikes=settings.annotate_spikes))

    # 3. Detrend and low-pass.
    band = settings.band
    n_jobs = settings.n_jobs
    detrend = CCFADetrend(
        window=band.window, pad=_FIXED["pad"], picks="fnirs", n_jobs=n_jobs
    )
    low_pass = ICF(h_freq=band.h_freq, picks="fnirs", n_jobs=n_jobs)
    hb = low_pass.transform(detrend.transform(hb))
    return Cleaned(hb, integrity, {"skipped": skipped})
