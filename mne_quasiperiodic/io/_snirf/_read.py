"""Assembling a Raw from one data block of a SNIRF file."""

import warnings
from pathlib import Path

import h5py
import mne
import numpy as np

from ..._base.annotations import add_annotations, is_condition
from ..._base.channels import mark_pairs_bad, pair_name
from ..._base.messages import list_names, warn
from ..._base.sensors import sensor_kind
from .._channels import add_misc, start_at_zero
from .._clock import even_clock
from .._errors import UnsuitedError
from .._haemoglobin import to_molar
from .._stamps import mend_wild_stamps
from .._tables import ChannelGroup
from ._aux import Auxiliary, read_auxiliary
from ._events import read_stimuli
from ._hdf import members, numbers, text, texts, time_series, unit_of
from ._light import TIME_DOMAIN, measurement_table, read_light
from ._probe import make_info, measurement_date, optode_positions


def _choose_block(file: h5py.File, wanted: int | str | None) -> h5py.Group:
    """Find a block by its place among all of them, from 1, or by its name."""
    blocks = [
        block for nirs in members(file, "nirs") for block in members(nirs, "data")
    ]
    names = [block.name.lstrip("/") for block in blocks]
    if not blocks:
        raise UnsuitedError(
            "it is an HDF5 file without SNIRF's /nirs/data1; export it as SNIRF"
        )
    listed = list_names([f"{i} ({name})" for i, name in enumerate(names, 1)], 12)
    if wanted is None:
        if len(blocks) > 1:
            warn(
                f"The file has several blocks: {listed}. The first was read; choose another "
                "with block= (--block)."
            )
        return blocks[0]
    key = str(wanted).strip("/")
    for i, name in enumerate(names):
        if key in (str(i + 1), name, *name.split("/")):
            return blocks[i]
    raise UnsuitedError(
        f"it has no block {wanted!r}; give block= (--block) one of {listed}"
    )


def _times_and_data(block: h5py.Group, n_columns: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the times in seconds on the file's clock, and the data with their offsets."""
    times, data = time_series(block, n_columns)
    if len(data) != n_columns:
        raise ValueError(f"it has {len(data)} columns, but describes {n_columns}")
    offsets = numbers(block, "dataOffset").reshape(-1, 1)
    if offsets.size:
        data = data + offsets
    seconds = unit_of(block.parent, "TimeUnit") or 1.0
    return mend_wild_stamps(times * seconds, "the light"), data


def _events(nirs: h5py.Group, aux: Auxiliary, times: np.ndarray) -> mne.Annotations:
    """Return the stimuli, a marker channel's other codes, and the time that was excluded."""
    period = np.median(np.diff(times))
    span = np.ptp(times) + period
    # Homer's clock starts one sample late; like MNE, do not move events for that.
    start = float(times[0]) if abs(times[0]) > 1.5 * period else 0.0
    events = read_stimuli(nirs, start, span, unit_of(nirs, "TimeUnit") or 1.0)
    stimulus_onsets = events.onset.copy()
    for note in aux.events:
        onset = note["onset"]
        label = note["description"]
        repeats_a_stimulus = (np.abs(stimulus_onsets - onset) < 2.5 * period).any()
        if 0 <= onset < span and not (is_condition(label) and repeats_a_stimulus):
            events.append(onset, min(note["duration"], span - onset), label)
    return events


def _read_time_domain(path: Path) -> mne.io.BaseRaw:
    """Leave gated data and moments, which no method here uses, to MNE."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Found jitter|.*annotation")
        return mne.io.read_raw_snirf(path, preload=True).set_annotations(None)


def _apply_own_tags(raw: mne.io.BaseRaw, nirs: h5py.Group) -> None:
    """Restore what this package's writer keeps in tags: names and bad channels."""
    names = texts(nirs, "metaDataTags/ChannelNames")
    if len(names) == 1 and len(names[0].split("\n")) == len(raw.ch_names):
        raw.rename_channels(dict(zip(raw.ch_names, names[0].split("\n"), strict=True)))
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
        light = read_light(table, data, nirs)
        if light is not None:
            positions = optode_positions(nirs, light.table)
            if light.table.type[0] in ("hbo", "hbr"):
                lengths = np.linalg.norm(positions[:, 0] - positions[:, 1], axis=1)
                to_molar(light.data, light.table.unit.tolist(), units, lengths)
            data, sfreq, gaps = even_clock(times, light.data)
            raw = mne.io.RawArray(data, make_info(nirs, light.table, positions, sfreq))
            raw.set_meas_date(measurement_date(nirs))
            add_annotations(raw, gaps)
        elif table.dataType.isin(TIME_DOMAIN).all() and chosen.name == "/nirs/data1":
            raw = _read_time_domain(path)
        else:
            kinds = table.dataTypeLabel.where(table.dataTypeLabel != "", table.dataType)
            raise UnsuitedError(
                f"it holds only {list_names(kinds.unique().tolist())}; export the light's intensity, "
                "its optical density, or HbO and HbR"
            )
        _apply_own_tags(raw, nirs)
        aux = read_auxiliary(nirs, times, unit_of(nirs, "TimeUnit") or 1.0)
        events = _events(nirs, aux, times)
    raw.annotations.append(events.onset, events.duration, events.description)
    add_misc(raw, aux.signals)
    return raw


def read_snirf_sensors(path: Path) -> list[ChannelGroup]:
    """Read the auxiliary channels at their own rates, from the light's first sample."""
    with h5py.File(path, "r") as file:
        block = _choose_block(file, 1)
        nirs = block.parent
        times, _ = _times_and_data(block, len(measurement_table(block)))
        aux = read_auxiliary(nirs, times, unit_of(nirs, "TimeUnit") or 1.0)
        events = _events(nirs, aux, times)
    if not aux.signals:
        raise UnsuitedError(
            "it has no auxiliary channels; read its light with read_fnirs (fnirs)"
        )
    groups = sorted(
        aux.signals, key=lambda group: not any(map(sensor_kind, group.names))
    )
    groups = [start_at_zero(group) for group in groups]
    groups[0].annotations = events
    return groups
