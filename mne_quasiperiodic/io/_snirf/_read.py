"""Assembling a Raw from one data block of a SNIRF file."""

import warnings
from pathlib import Path

import h5py
import mne
import numpy as np

from ..._base.annotations import add_annotations, is_condition
from ..._base.channels import mark_pairs_bad, pair_name
from ..._base.messages import list_names, logger, warn
from ..._base.sensors import sensor_kind
from .._channels import add_misc, start_at_zero
from .._clock import even_clock
from .._errors import UnsuitedError
from .._haemoglobin import to_molar
from .._stamps import mend_wild_stamps
from .._tables import ChannelGroup
from ._aux import Auxiliary, read_auxiliary
from ._events import read_stimuli
from ._hdf import members, numbers, text, texts, time_series, time_unit
from ._light import TIME_DOMAIN, Light, measurement_table, read_light
from ._probe import make_info, measurement_date, optode_positions

# Homer's clock starts one sample late. As in MNE, that does not move the events.
_MAX_IGNORED_START = 1.5  # samples
_SAME_EVENT = 2.5  # samples within which a marker channel's code repeats a stimulus


def _choose_block(file: h5py.File, wanted: int | str | None) -> h5py.Group:
    """Find a block by its place among all of them, from 1, or by its name."""
    blocks = []
    for nirs in members(file, "nirs"):
        blocks += members(nirs, "data")
    if not blocks:
        raise UnsuitedError(
            "it is an HDF5 file without SNIRF's /nirs/data1; export it as SNIRF"
        )
    names = [block.name.lstrip("/") for block in blocks]
    choices = list_names([f"{i} ({name})" for i, name in enumerate(names, 1)], limit=12)
    if wanted is None:
        if len(blocks) > 1:
            warn(
                f"The file has several blocks: {choices}. The first was read; choose another "
                "with block= (--block)."
            )
        return blocks[0]
    key = str(wanted).strip("/")
    for i, name in enumerate(names):
        if key in (str(i + 1), name, *name.split("/")):
            return blocks[i]
    raise UnsuitedError(
        f"it has no block {wanted!r}; give block= (--block) one of {choices}"
    )


def _times_and_data(block: h5py.Group, n_columns: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the times in seconds on the file's clock, and the data with their offsets."""
    times, data = time_series(block, n_columns)
    if len(data) != n_columns:
        raise ValueError(f"it has {len(data)} columns, but describes {n_columns}")
    offsets = numbers(block, "dataOffset").reshape(-1, 1)
    if offsets.size:
        data = data + offsets
    seconds = times * time_unit(block.parent)
    return mend_wild_stamps(seconds, "the light"), data


def _read_events(
    nirs: h5py.Group, aux: Auxiliary, times: np.ndarray
) -> mne.Annotations:
    """Return the stimuli, a marker channel's other codes, and the time that was excluded."""
    period = np.median(np.diff(times))
    span = np.ptp(times) + period
    start = float(times[0]) if abs(times[0]) > _MAX_IGNORED_START * period else 0.0
    events = read_stimuli(nirs, start, span, time_unit(nirs))
    stimulus_onsets = events.onset.copy()
    for event in aux.events:
        onset = event["onset"]
        label = event["description"]
        is_near_stimulus = (
            np.abs(stimulus_onsets - onset) < _SAME_EVENT * period
        ).any()
        is_repeat = is_condition(label) and is_near_stimulus
        if 0 <= onset < span and not is_repeat:
            events.append(onset, min(event["duration"], span - onset), label)
    return events


def _light_to_raw(
    light: Light, times: np.ndarray, nirs: h5py.Group, units: str | None
) -> mne.io.BaseRaw:
    """Put the light on an even clock, with its positions and haemoglobin in mol/l."""
    positions = optode_positions(nirs, light.table)
    if light.table.type[0] in ("hbo", "hbr"):
        distances = np.linalg.norm(positions[:, 0] - positions[:, 1], axis=1)
        to_molar(light.data, light.table.unit.tolist(), units, distances)
    data, sfreq, gaps = even_clock(times, light.data)
    raw = mne.io.RawArray(data, make_info(nirs, light.table, positions, sfreq))
    raw.set_meas_date(measurement_date(nirs))
    add_annotations(raw, gaps)
    return raw


def _read_time_domain(path: Path) -> mne.io.BaseRaw:
    """Leave gated data and moments, which no method here uses, to MNE."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Found jitter|.*annotation")
        return mne.io.read_raw_snirf(path, preload=True).set_annotations(None)


def _apply_package_tags(raw: mne.io.BaseRaw, nirs: h5py.Group) -> None:
    """Restore what this package's writer keeps in tags: names and bad channels."""
    tag = texts(nirs, "metaDataTags/ChannelNames")
    if len(tag) == 1:
        names = tag[0].split("\n")
        if len(names) == len(raw.ch_names):
            raw.rename_channels(dict(zip(raw.ch_names, names, strict=True)))
    bads = text(nirs, "metaDataTags/BadChannels").split(", ")
    mark_pairs_bad(raw.info, [pair_name(name) for name in bads if name in raw.ch_names])


def read_snirf(
    path: Path, block: int | str | None, units: str | None
) -> mne.io.BaseRaw:
    """Read a block's light or haemoglobin, with the events and auxiliary channels."""
    with h5py.File(path, "r") as file:
        chosen = _choose_block(file, block)
        nirs = chosen.parent
        table = measurement_table(chosen)
        times, data = _times_and_data(chosen, len(table))
        logger.info(
            f"SNIRF block {chosen.name}: {len(table)} measurements, with a clock that "
            f"starts at {times[0]:.6g} s."
        )
        light = read_light(table, data, nirs)
        if light is not None:
            raw = _light_to_raw(light, times, nirs, units)
        elif table.dataType.isin(TIME_DOMAIN).all() and chosen.name == "/nirs/data1":
            raw = _read_time_domain(path)
        else:
            kinds = table.dataTypeLabel.where(table.dataTypeLabel != "", table.dataType)
            raise UnsuitedError(
                f"it holds only {list_names(kinds.unique().tolist())}; export the light's "
                "intensity, its optical density, or HbO and HbR"
            )
        _apply_package_tags(raw, nirs)
        aux = read_auxiliary(nirs, times)
        events = _read_events(nirs, aux, times)
    raw.annotations.append(events.onset, events.duration, events.description)
    add_misc(raw, aux.signals)
    return raw


def read_snirf_sensors(path: Path) -> list[ChannelGroup]:
    """Read the auxiliary channels at their own rates, from the light's first sample."""
    with h5py.File(path, "r") as file:
        block = _choose_block(file, 1)
        nirs = block.parent
        times, _ = _times_and_data(block, len(measurement_table(block)))
        aux = read_auxiliary(nirs, times)
        events = _read_events(nirs, aux, times)
    if not aux.signals:
        raise UnsuitedError(
            "it has no auxiliary channels; read its light with read_fnirs (fnirs)"
        )
    inertial = []
    others = []
    for group in map(start_at_zero, aux.signals):
        if any(map(sensor_kind, group.names)):
            inertial.append(group)
        else:
            others.append(group)
    groups = inertial + others
    groups[0].annotations = events
    return groups
