"""The auxiliary channels of a SNIRF recording."""

import re
from dataclasses import dataclass, field

import h5py
import mne
import numpy as np

from ..._base.annotations import mask_to_annotations
from ..._base.messages import warn
from ..._base.sensors import sensor_kind
from .._clock import even_clock
from .._jitter import comes_in_packets, regular_stream
from .._tables import ChannelGroup, codes_as_labels, column_events, is_event_title
from .._units import evident_units, si_factor
from ._hdf import members, numbers, text, time_series

_MOST_COLUMNS = (
    16  # a wider series has a column for each channel of light, such as flags
)
_INCLUDED = ("tinc", "tincman")  # Homer's names: 0 marks time that was excluded


@dataclass
class Auxiliary:
    """Signals in SI units where their unit is known, and events; both on the light's clock."""

    signals: list[ChannelGroup] = field(default_factory=list)
    events: mne.Annotations = field(default_factory=lambda: mne.Annotations([], [], []))


def _in_seconds(
    aux: h5py.Group, times: np.ndarray, light_times: np.ndarray, seconds: float
) -> np.ndarray:
    """Return a series' times in seconds, on the clock of the light."""
    if not np.ptp(
        times
    ):  # NIRx's Aurora once stored zeros; the sensors run with the light
        return np.linspace(light_times[0], light_times[-1], len(times))
    # Some writers state milliseconds, and keep the auxiliary clock in seconds.
    stretch = np.ptp(times) / np.ptp(light_times)
    unit = min((seconds, 1.0), key=lambda factor: abs(np.log(stretch * factor)))
    offset = [*numbers(aux, "timeOffset").ravel(), 0][0]
    return (times + np.nan_to_num(offset)) * unit


def _split(name: str, data: np.ndarray) -> list[tuple[int, str, np.ndarray]]:
    """Return the sensor number, name and values of each column of a series.

    Three columns are one sensor's axes, unless the name has an axis: then each is a sensor.
    """
    has_axis = re.search(r"(?i)[xyz]$", name)
    if len(data) == 3 and sensor_kind(name) and not has_axis:
        return [(1, f"{name}_{axis}", x) for axis, x in zip("xyz", data, strict=True)]
    return [(i, name if i == 1 else f"{name}_{i}", x) for i, x in enumerate(data, 1)]


def _sampled(
    name: str, unit: str, times: np.ndarray, values: np.ndarray
) -> ChannelGroup:
    start = times[0]
    if comes_in_packets(times) or (np.diff(times) < 0).any():
        data, sfreq, start, _ = regular_stream(times, values[None])
    else:
        data, sfreq, _ = even_clock(times, values[None], quiet=True)
    return ChannelGroup([name], [unit], data, sfreq, start=start)


def _merged(channels: list[ChannelGroup]) -> list[ChannelGroup]:
    """Join the channels that share a clock."""
    by_clock: dict[tuple[float, float, int], list[ChannelGroup]] = {}
    for channel in channels:
        clock = (channel.sfreq, channel.start, channel.data.shape[1])
        by_clock.setdefault(clock, []).append(channel)
    groups = []
    for (sfreq, start, _), parts in by_clock.items():
        names = [part.names[0] for part in parts]
        units = [part.units[0] for part in parts]
        data = np.concatenate([part.data for part in parts])
        groups.append(ChannelGroup(names, units, data, sfreq, start=start))
    return groups


def _to_si(group: ChannelGroup) -> None:
    """Scale by the stated units, or by those that gravity and speed make evident."""
    is_arbitrary = [unit.lower().replace(".", "") == "au" for unit in group.units]
    unknown = [
        i
        for i, unit in enumerate(group.units)
        if is_arbitrary[i] or not si_factor(unit)
    ]
    evident = evident_units(group.names, group.data, unknown)
    for row, stated in enumerate(group.units):
        factor = si_factor(evident.get(row, stated))
        group.data[row] *= factor or 1
        is_known = factor or not sensor_kind(group.names[row])
        group.units[row] = "1" if is_known else ""


def read_auxiliary(
    nirs: h5py.Group, light_times: np.ndarray, seconds: float
) -> Auxiliary:
    """Read all auxiliary series; the light's times are in seconds on the file's clock."""
    found = Auxiliary()
    channels = []
    for aux in members(nirs, "aux"):
        name = text(aux, "name") or aux.name.rpartition("/")[2]
        if numbers(aux, "dataTimeSeries").size < 2:
            continue
        try:
            times, data = time_series(aux)
            times = _in_seconds(aux, times, light_times, seconds) - light_times[0]
            if len(data) > _MOST_COLUMNS or len(times) < 2:
                continue
            period = np.median(np.diff(times))
            if name.lower() in _INCLUDED:
                excluded = mask_to_annotations(data[0] == 0, 1 / period, "BAD_manual")
                found.events.append(
                    excluded.onset + times[0], excluded.duration, excluded.description
                )
                continue
            labels = codes_as_labels(data[0]) if is_event_title(name) else None
            if labels is not None:
                found.events += column_events({name: labels}, times, period)
            for sensor, title, values in _split(name, data):
                channels.append(
                    (sensor, _sampled(title, text(aux, "dataUnit"), times, values))
                )
        except ValueError as error:
            warn(f"The auxiliary channel {name} is left out: {error}.")
    channels.sort(key=lambda item: item[0])  # keeps each sensor's axes together
    found.signals = _merged([channel for _, channel in channels])
    for group in found.signals:
        _to_si(group)
    return found
