"""The default chain: screen, recognise steps, repair, judge what is left, and filter."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd

from ..._base.annotations import continuous_segments
from ..._base.channels import mark_pairs_bad
from ..._base.messages import logger, plural, warn
from ..._base.sensors import sensor_kind
from ..._utils.runs import bridge, find_runs, mask_from_runs
from .._haemoglobin import copy_samples, pair_distances, to_optical_density
from .._integrity import IntegrityMap
from .._layout import Layout, find_layout
from .._motion import FEWEST_POINTS, HIGHEST_NEEDED, Damage, repair_motion
from .._stepping import LOWEST_RATE, find_stepping
from ._band import filter_band
from ._convert import Cleaned, convert, describe_impossible, impossible_distances
from ._coupling import LEAST_COUPLING, scalp_coupling
from ._marks import add_damage, annotate_losses
from ._missing import find_missing
from ._noisy import SHORTEST_SCORED, find_noisy
from ._prefiltered import highest_content
from ._settings import Settings

_PULSE_AND_STEPS = 1.5  # Hz: data without anything above this count as filtered
# An info["lowpass"] from this share of the Nyquist frequency up means no filter.
_UNFILTERED = 0.9
_LEAST_MEASURED = 0.9  # share of an accelerometer's samples; with fewer it is not used
# The SD of an accelerometer's length, in g. A sensor that includes gravity stays below it.
_MOST_SWAY = 0.6


def _distances(info: mne.Info, layout: Layout, given: float | None) -> np.ndarray:
    """Return each pair's distance in metres, with the median for an impossible one."""
    lengths = pair_distances(info, layout, given)
    impossible = impossible_distances(lengths)
    if not impossible.any():
        return lengths
    message = describe_impossible(layout.pairs, lengths)
    if layout.kind == "hb":
        warn(
            f"{message} If haemoglobin was computed with it, its scale is wrong there."
        )
    else:
        median = np.nanmedian(lengths[~impossible])
        lengths[impossible] = median
        warn(
            f"{message} The other pairs' median, {median * 1e3:.3g} mm, "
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
    for row in np.flatnonzero(uncoupled):
        bads.setdefault(layout.pairs[row], f"uncoupled (index {indices[row]:.2f})")
    measures = given.measures | {"scalp_coupling": indices}

    integrity = replace(given, bads=bads, missing=missing, measures=measures)
    hb, integrity = convert(raw, info, data, lengths, integrity, settings)
    return hb, integrity, highest


def _input_low_pass(info: mne.Info, highest: float) -> float | None:
    """Return where the input was low-pass filtered in hertz, and warn of it; or None."""
    cutoff = highest
    if info["lowpass"] < _UNFILTERED * info["sfreq"] / 2:
        cutoff = min(info["lowpass"], highest)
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
    rows = []
    for row, name in enumerate(raw.ch_names):
        is_accelerometer = types[row] == "misc" and sensor_kind(name) == "acc"
        if is_accelerometer and name not in raw.info["bads"]:
            rows.append(row)
    if len(rows) < 3:
        return None
    length = np.linalg.norm(raw.get_data(rows[:3]), axis=0)
    if np.isfinite(length).mean() < _LEAST_MEASURED:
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
    """Return a map with the walks, and with the pairs that show their ripple."""
    sfreq = integrity.sfreq
    stepping = find_stepping(data, integrity.good, acceleration, segments, sfreq)
    starts, stops = stepping.runs.T
    walks = pd.DataFrame(
        {
            "onset": starts / sfreq,
            "duration": (stops - starts) / sfreq,
            "cadence": stepping.cadences,
        }
    )
    measures = integrity.measures | {"step_ripple": stepping.in_pair}
    return replace(integrity, stepping=walks, measures=measures)


def _stepping_mask(integrity: IntegrityMap) -> np.ndarray:
    """Flag the samples during the walks, shape (n_times,)."""
    walks = integrity.stepping
    times = np.column_stack([walks.onset, walks.onset + walks.duration])
    runs = np.rint(times * integrity.sfreq).astype(int)
    return mask_from_runs(runs, len(integrity.motion))


def _add_noisy(
    integrity: IntegrityMap, data: np.ndarray, segments: list[slice]
) -> IntegrityMap:
    """Return a map with each pair's MVE score, in which the noisy pairs are bad."""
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


def _log_walks(walks: pd.DataFrame, source: str) -> None:
    logger.info(
        f"Stepping: {plural(len(walks), 'walk')} found in the {source}, "
        f"{walks.duration.sum():.0f} s in all."
    )


def _log_damage(damage: Damage, integrity: IntegrityMap) -> None:
    """Count the artifacts in the pairs that were searched and are good in the end."""
    rows = np.flatnonzero(damage.checked & integrity.good)
    n_artifacts = sum(len(find_runs(damage.artifacts[row])) for row in rows)
    logger.info(
        f"Motion: {plural(n_artifacts, 'artifact')} corrected in "
        f"{plural(len(rows), 'good pair')}; "
        f"{integrity.motion.sum() / integrity.sfreq:.0f} s are lost to all pairs."
    )


def clean_robust(raw: mne.io.BaseRaw, settings: Settings) -> Cleaned:
    """Run the robust preset; the numbers are those in the docstring of ``clean``."""
    skipped = []

    # 1. Screen the light, convert it, and bridge the gaps.
    hb, integrity, highest = _screen(raw, settings)
    input_low_pass = _input_low_pass(raw.info, highest)
    if np.isnan(integrity.measures["scalp_coupling"]).all():
        skipped.append("scalp coupling")
    sfreq = integrity.sfreq
    segments = continuous_segments(hb)
    data = _bridged_pairs(hb, segments)

    # 2. Recognise the walks.
    acceleration = _acceleration(hb)
    can_see_steps = acceleration is not None or highest >= _PULSE_AND_STEPS
    steps_from = None
    if sfreq >= LOWEST_RATE and can_see_steps:
        integrity = _add_stepping(integrity, data, acceleration, segments)
        steps_from = "light" if acceleration is None else "accelerometer"
        _log_walks(integrity.stepping, steps_from)

    # 3. Repair the motion in ``data``.
    can_see_motion = highest >= HIGHEST_NEEDED
    damage = repair_motion(
        data,
        missing=integrity.missing,
        stepping=_stepping_mask(integrity),
        good=integrity.good if can_see_motion else np.zeros(len(data), bool),
        segments=segments,
        sfreq=sfreq,
        h_freq=settings.band.h_freq,
    )
    if not damage.checked.any():
        skipped.append("motion")
        if can_see_motion:
            warn(
                "The search for motion was skipped: no good pair has "
                f"{FEWEST_POINTS} s of data."
            )

    # 4. Find the pairs that are still noisy.
    if any(part.stop - part.start > SHORTEST_SCORED * sfreq for part in segments):
        integrity = _add_noisy(integrity, data, segments)
    else:
        skipped.append("noisy pairs")

    # 5. Mark what is lost.
    integrity = add_damage(integrity, damage)
    mark_pairs_bad(hb.info, list(integrity.bads))
    annotate_losses(hb, integrity, settings.annotate_spikes)
    if damage.checked.any():
        _log_damage(damage, integrity)

    # 6. Detrend and low-pass.
    hb[find_layout(hb.info).rows.ravel(), :] = data.reshape(-1, hb.n_times)
    del data  # the filters make a copy of their own
    filter_band(hb, settings.band, settings.n_jobs)

    findings = {
        "input_low_pass": input_low_pass,
        "steps_from": steps_from,
        "skipped": skipped,
    }
    return Cleaned(hb, integrity, findings)
