"""The auxiliary channels of a SNIRF recording."""

import re
from collections import defaultdict
from dataclasses import dataclass

import h5py
import mne
import numpy as np

from ..._base.annotations import mask_to_annotations
from ..._base.messages import list_names, logger, warn
from ..._base.sensors import sensor_kind
from .._clock import even_clock
from .._jitter import comes_in_packets, regular_stream
from .._summary import count_each
from .._tables import ChannelGroup, codes_as_labels, column_events, is_event_title
from .._units import evident_units, si_factor
from ._hdf import (
    first_number,
    members,
    numbers,
    stored_name,
    text,
    time_series,
    time_unit,
)

# A wider series has a column for each channel of light, such as flags.
_MAX_COLUMNS = 16
_INCLUSION_NAMES = ("tinc", "tincman")  # Homer's series, in which 0 marks excluded time


@dataclass
class Auxiliary:
    """Signals in SI units where their unit is known, and events; both on the light's clock."""

    signals: list[ChannelGroup]
    events: mne.Annotations


def _on_light_clock(
    aux: h5py.Group, times: np.ndarray, light_times: np.ndarray, unit_seconds: float
) -> np.ndarray:
    """Return a series' times in seconds, on the clock of the light."""
    if not np.ptp(times):
        # Some files of NIRx's Aurora hold only zeros. Their sensors run with the light.
        return np.linspace(light_times[0], light_times[-1], len(times))
    # Some writers state milliseconds, and keep the auxiliary clock in seconds. The right
    # unit makes the series about as long as the light.
    span_ratio = np.ptp(times) / np.ptp(light_times)
    if abs(np.log(span_ratio)) < abs(np.log(span_ratio * unit_seconds)):
        unit_seconds = 1.0
    offset = np.nan_to_num(first_number(aux, "timeOffset"))
    return (times + offset) * unit_seconds


def _name_columns(name: str, n_columns: int) -> list[tuple[int, str]]:
    """Return the sensor's number and the channel's name for each column of a series.

    Three columns are one sensor's axes, unless the name has an axis: then each is a sensor.
    """
    has_axis = re.search(r"(?i)[xyz]$", name)
    if n_columns == 3 and sensor_kind(name) and not has_axis:
        return [(1, f"{name}_{axis}") for axis in "xyz"]
    further_sensors = [(i, f"{name}_{i}") for i in range(2, n_columns + 1)]
    return [(1, name), *further_sensors]


def _evenly_sampled(
    name: str, unit: str, times: np.ndarray, values: np.ndarray
) -> ChannelGroup:
    """Put one channel on an even clock."""
    if comes_in_packets(times) or (np.diff(times) < 0).any():
        data, sfreq, start, _ = regular_stream(times, values[None])
    else:
        data, sfreq, _ = even_clock(times, values[None], quiet=True)
        start = times[0]
    return ChannelGroup([name], [unit], data, sfreq, start=start)


def _group_by_clock(channels: list[ChannelGroup]) -> list[ChannelGroup]:
    """Join the single channels that share a clock."""
    by_clock = defaultdict(list)
    for channel in channels:
        by_clock[channel.sfreq, channel.start, channel.data.shape[1]].append(channel)
    groups = []
    for (sfreq, start, _), parts in by_clock.items():
        names = [part.names[0] for part in parts]
        units = [part.units[0] for part in parts]
        data = np.concatenate([part.data for part in parts])
        groups.append(ChannelGroup(names, units, data, sfreq, start=start))
    return groups


def _scale_to_si(group: ChannelGroup) -> None:
    """Scale in place by the stated units, or by those that gravity and speed make evident.

    Afterwards, only an inertial sensor whose unit is still unknown has an empty unit.
    """
    unknown_rows = []
    for row, unit in enumerate(group.units):
        is_arbitrary = unit.lower().replace(".", "") == "au"
        if is_arbitrary or not si_factor(unit):
            unknown_rows.append(row)
    evident = evident_units(group.names, group.data, unknown_rows)
    if evident:
        logger.info(
            f"Units of auxiliary channels, by their size: {count_each(evident.values())}."
        )
    for row, stated in enumerate(group.units):
        factor = si_factor(evident.get(row, stated))
        group.data[row] *= factor or 1
        is_settled = factor or not sensor_kind(group.names[row])
        group.units[row] = "1" if is_settled else ""


def _series_events(name: str, times: np.ndarray, values: np.ndarray) -> mne.Annotations:
    """Return the excluded times or the triggers in a series, if it is named like either."""
    period = np.median(np.diff(times))
    if name.lower() in _INCLUSION_NAMES:
        excluded = mask_to_annotations(values == 0, 1 / period, "BAD_manual")
        excluded.onset += times[0]
        return excluded
    labels = codes_as_labels(values) if is_event_title(name) else None
    if labels is None:
        return mne.Annotations([], [], [])
    return column_events({name: labels}, times, period)


def read_auxiliary(nirs: h5py.Group, light_times: np.ndarray) -> Auxiliary:
    """Read all auxiliary series; the light's times are in seconds on the file's clock."""
    unit_seconds = time_unit(nirs)
    events = mne.Annotations([], [], [])
    channels_by_sensor = defaultdict(list)
    skipped = []
    for aux in members(nirs, "aux"):
        name = stored_name(aux)
        if numbers(aux, "dataTimeSeries").size < 2:
            skipped.append(name)
            continue
        try:
            times, data = time_series(aux)
            times = (
                _on_light_clock(aux, times, light_times, unit_seconds) - light_times[0]
            )
            if len(data) > _MAX_COLUMNS or len(times) < 2:
                skipped.append(name)
                continue
            events += _series_events(name, times, data[0])
            if name.lower() in _INCLUSION_NAMES:
                continue
            unit = text(aux, "dataUnit")
            for column, (sensor, title) in enumerate(_name_columns(name, len(data))):
                channel = _evenly_sampled(title, unit, times, data[column])
                channels_by_sensor[sensor].append(channel)
        except ValueError as error:
            warn(f"The auxiliary channel {name} is left out: {error}.")
    if skipped:
        logger.info(
            f"Auxiliary series with under 2 samples or over {_MAX_COLUMNS} columns are left "
            f"out: {list_names(skipped)}."
        )

    channels = []
    for sensor in sorted(channels_by_sensor):  # This keeps each sensor's axes together.
        channels += channels_by_sensor[sensor]
    signals = _group_by_clock(channels)
    for group in signals:
        _scale_to_si(group)
    return Auxiliary(signals, events)
