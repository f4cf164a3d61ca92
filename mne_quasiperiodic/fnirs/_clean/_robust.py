"""The default chain: screen, recognise steps, repair, judge what is left, and filter."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..._base.annotations import continuous_segments
from ..._base.channels import mark_pairs_bad
from ..._base.messages import warn
from ..._base.sensors import sensor_kind
from ..._utils.runs import bridge, mask_from_runs
from .._haemoglobin import pair_distances, to_optical_density
from .._integrity import IntegrityMap
from .._layout import Layout, find_layout
from .._motion import HIGHEST_NEEDED, repair_motion
from .._stepping import LOWEST_RATE, find_stepping
from ._band import filter_band
from ._convert import Cleaned, convert, copy_samples, impossible_distances
from ._coupling import LEAST_COUPLING, scalp_coupling
from ._marks import add_damage, annotate_losses
from ._missing import find_missing
from ._noisy import SHORTEST, find_noisy
from ._prefiltered import highest_content
from ._settings import Settings

_PULSE_AND_STEPS = 1.5  # Hz: data without anything above this count as filtered
_MOST_SWAY = (
    0.6  # SD of an accelerometer's length, in g; more is no sensor with gravity
)


def _distances(info: mne.Info, layout: Layout, given: float | None) -> np.ndarray:
    """Return each pair's distance in metres, with the median for an impossible one."""
    lengths = pair_distances(info, layout, given)
    impossible, message = impossible_distances(layout.pairs, lengths)
    if impossible.any() and layout.kind == "hb":
        warn(
            f"{message} If haemoglobin was computed with it, its scale is wrong there."
        )
    elif impossible.any():
        lengths[impossible] = np.nanmedian(lengths[~impossible])
        warn(
            f"{message} The other pairs' median, {lengths[impossible][0] * 1e3:.3g} mm, "
            "is assumed. Concentrations scale with it: correct the positions, or give "
            "one distance for all (distance=, or --distance)."
        )
    return lengths


def _screen(
    raw: mne.io.BaseRaw, settings: Settings
) -> tuple[mne.io.BaseRaw, IntegrityMap, float]:
    """Return haemoglobin with NaN where nothing was measured, and the map so far.

    The third value is the highest frequency in hertz that the input still holds.
    """
    layout = find_layout(raw.info)
    given = IntegrityMap.from_raw(raw)
    info = raw.info.copy()
    data = copy_samples(raw)
    sfreq = info["sfreq"]
    segments = continuous_segments(raw)
    lengths = _distances(info, layout, settings.distance)

    missing, bads = find_missing(data, layout, sfreq, given.missing)
    bads |= dict.fromkeys(given.bads, "marked bad in the input")
    for rows, mask in zip(layout.rows, missing, strict=True):
        data[np.ix_(rows, mask)] = np.nan
    if layout.kind == "intensity":
        for row in layout.rows.flat:
            to_optical_density(data[row])

    alive = [pair not in bads for pair in layout.pairs]
    highest = highest_content(data, layout.rows[alive, 0], sfreq, segments)
    indices, shows_pulse = scalp_coupling(
        data, layout, sfreq, segments, min(highest, info["lowpass"])
    )
    uncoupled = indices < settings.min_coupling
    if settings.min_coupling <= LEAST_COUPLING:  # a stricter limit has no exception
        uncoupled &= ~shows_pulse
    for i in np.flatnonzero(uncoupled):
        bads.setdefault(layout.pairs[i], f"uncoupled (index {indices[i]:.2f})")
    measures = given.measures | {"scalp_coupling": indices}
    found = replace(given, bads=bads, missing=missing, measures=measures)
    hb, found = convert(raw, info, data, lengths, found, settings)
    return hb, found, highest


def _input_low_pass(info: mne.Info, highest: float) -> float | None:
    """Return where the input was low-pass filtered in hertz, and warn of it; or None."""
    stated = info["lowpass"] if info["lowpass"] < 0.9 * info["sfreq"] / 2 else np.inf
    cutoff = min(stated, highest)
    if cutoff >= _PULSE_AND_STEPS:
        return None
    cost = "Artifacts are harder to find in it."
    if highest < HIGHEST_NEEDED:
        cost = "Motion in it cannot be told from blood flow, and was not repaired."
    warn(
        f"The input is already low-pass filtered, at about {cutoff:.2g} Hz. {cost} "
        "Clean the unfiltered recording if you have it."
    )
    return float(cutoff)


def _acceleration(raw: mne.io.BaseRaw) -> np.ndarray | None:
    """Return the length of the first accelerometer's vector in g, shape (n_times,)."""
    types = raw.get_channel_types()
    rows = [
        row
        for row, name in enumerate(raw.ch_names)
        if types[row] == "misc"
        and sensor_kind(name) == "acc"
        and name not in raw.info["bads"]
    ]
    if len(rows) < 3:
        return None
    length = np.linalg.norm(raw.get_data(rows[:3]), axis=0)
    if np.isfinite(length).mean() < 0.9:
        return None
    length = bridge(length)
    gravity = np.median(length)
    if np.ptp(length) == 0 or length.std() >= _MOST_SWAY * gravity:
        return None
    return length / gravity


def _add_stepping(
    integrity: IntegrityMap,
    data: np.ndarray,
    acceleration: np.ndarray | None,
    segments: list[slice],
) -> IntegrityMap:
    sfreq = integrity.sfreq
    found = find_stepping(data, integrity.good, acceleration, segments, sfreq)
    walks = pd.DataFrame(
        {
            "onset": found.runs[:, 0] / sfreq,
            "duration": (found.runs[:, 1] - found.runs[:, 0]) / sfreq,
            "cadence": found.cadences,
        }
    )
    measures = integrity.measures | {"step_ripple": found.in_pair}
    return replace(integrity, stepping=walks, measures=measures)


def _stepping_mask(integrity: IntegrityMap) -> np.ndarray:
    walks = integrity.stepping
    times = np.column_stack([walks.onset, walks.onset + walks.duration])
    runs = np.rint(times * integrity.sfreq).astype(int)
    return mask_from_runs(runs, len(integrity.motion))


def _add_noisy(
    integrity: IntegrityMap, data: np.ndarray, segments: list[slice]
) -> IntegrityMap:
    short = integrity.measures["short"]
    scores, noisy = find_noisy(
        data[:, 0], integrity.good, short, segments, integrity.sfreq
    )
    bads = {integrity.pairs[index]: "noisy (MVE)" for index in np.flatnonzero(noisy)}
    measures = integrity.measures | {"mve_score": scores}
    return replace(integrity, bads=integrity.bads | bads, measures=measures)


def _bridged_pairs(hb: mne.io.BaseRaw, segments: list[slice]) -> np.ndarray:
    """Return finite haemoglobin, shape (n_pairs, n_chromophores, n_times)."""
    rows = find_layout(hb.info).rows
    data = hb.get_data(rows.ravel()).reshape(*rows.shape, hb.n_times)
    for pair in data:
        if not np.isfinite(pair).all():
            for part in segments:
                pair[:, part] = bridge(pair[:, part])
            pair[~np.isfinite(pair)] = 0  # where acquisition was skipped
    return data


def clean_robust(raw: mne.io.BaseRaw, settings: Settings) -> Cleaned:
    """Run the default chain."""
    hb, integrity, highest = _screen(raw, settings)
    low_pass = _input_low_pass(raw.info, highest)
    skipped = []
    findings: dict[str, Any] = {"input_low_pass": low_pass, "steps_from": None}
    if np.isnan(integrity.measures["scalp_coupling"]).all():
        skipped.append("scalp coupling")
    segments = continuous_segments(hb)
    data = _bridged_pairs(hb, segments)

    acceleration = _acceleration(hb)
    can_see_steps = acceleration is not None or highest >= _PULSE_AND_STEPS
    if integrity.sfreq >= LOWEST_RATE and can_see_steps:
        integrity = _add_stepping(integrity, data, acceleration, segments)
        findings["steps_from"] = "light" if acceleration is None else "accelerometer"

    damage = repair_motion(
        data,
        missing=integrity.missing,
        stepping=_stepping_mask(integrity),
        good=integrity.good & (highest >= HIGHEST_NEEDED),
        segments=segments,
        sfreq=integrity.sfreq,
        h_freq=settings.band.h_freq,
    )
    if not damage.checked.any():
        skipped.append("motion")
        if highest >= HIGHEST_NEEDED:
            warn("The search for motion was skipped: no good pair has 20 s of data.")

    if any(part.stop - part.start > SHORTEST * integrity.sfreq for part in segments):
        integrity = _add_noisy(integrity, data, segments)
    else:
        skipped.append("noisy pairs")
    integrity = add_damage(integrity, damage)
    mark_pairs_bad(hb.info, list(integrity.bads))
    annotate_losses(hb, integrity, settings.annotate_spikes)
    hb[find_layout(hb.info).rows.ravel(), :] = data.reshape(-1, hb.n_times)
    del data  # the filters make a copy of their own
    filter_band(hb, settings.band, settings.n_jobs)
    return Cleaned(hb, integrity, findings | {"skipped": skipped})
