"""Vicon Nexus's CSV export, which has a section for each kind of data."""

import numpy as np

from .._clock import even_clock
from .._tables import (
    ChannelGroup,
    Rows,
    Sheet,
    TableLayout,
    TableOptions,
    cell_kind,
    padded,
    read_table,
)
from ._gait_events import StoredEvent, gait_events
from ._mocap import find_row, parse_number

_SAMPLED_SECTIONS = ("Devices", "Joints", "Model Outputs", "Segments", "Trajectories")
_SECTIONS = (*_SAMPLED_SECTIONS, "Events", "Gait Cycle Parameters")
_FRAME_TITLES = ["Frame", "Sub Frame"]
_N_OPENING_ROWS = 20  # among which the first section must begin
# These hold the section's name, its rate, the objects, their components and the units.
_N_HEADER_ROWS = 5
_N_EVENT_HEADER_ROWS = 3  # the section's name, its rate and the titles
_MAX_EVENT_ROWS = 10_000  # that are read if the events are the last section


def is_vicon(sheet: Sheet) -> bool:
    """Tell whether a sheet begins with the name of a section, alone in its row."""
    first = find_row(sheet.head[:_N_OPENING_ROWS], *_SECTIONS)
    if first is None or any(sheet.head[first][1:]):
        return False
    return any(row[:2] == _FRAME_TITLES for row in sheet.rows_with_words().values())


def _section_layout(header: Rows, start: int, stop: int | None) -> TableLayout:
    """Name each column after its object and its component, as in ``S:LHEE_X``."""
    objects, components, units = header
    width = max(i for i, component in enumerate(components) if component) + 1
    objects = padded(objects, width)
    titles = list(_FRAME_TITLES)
    current_object = ""  # An object is named only above its first component.
    for i in range(len(_FRAME_TITLES), width):
        current_object = objects[i] or current_object
        titles.append(
            "_".join(word for word in (current_object, components[i]) if word)
        )
    return TableLayout(
        start, width, titles, padded(units, width), preamble=[], stop=stop
    )


def _read_section(
    sheet: Sheet, options: TableOptions, first: int, stop: int | None
) -> ChannelGroup | None:
    """Return the channels of the section in some rows; None if it is empty."""
    first_data_row = first + _N_HEADER_ROWS
    if stop is not None and stop <= first_data_row + 1:
        return None
    rows = sheet.rows_at(set(range(first + 1, first_data_row + 1)))
    if first_data_row not in rows:
        return None
    rate_row, *header, _ = rows.values()
    sfreq = parse_number(rate_row[0])
    table = read_table(sheet, options, _section_layout(header, first_data_row, stop))

    frames, subframes, *columns = table.columns
    is_sample = np.isfinite(frames)
    samples_per_frame = np.nanmax(subframes) + 1
    sample_numbers = (frames - 1) * samples_per_frame + subframes
    times = sample_numbers[is_sample] / sfreq
    data, _, gaps = even_clock(times, np.array(columns)[:, is_sample], sfreq=sfreq)
    return ChannelGroup(table.titles[2:], table.units[2:], data, sfreq, gaps, times[0])


def _read_events(sheet: Sheet, first: int, stop: int | None) -> list[StoredEvent]:
    """Read the rows of subject, side, name and time."""
    if stop is None:
        stop = first + _MAX_EVENT_ROWS
    rows = sheet.rows_at(set(range(first + _N_EVENT_HEADER_ROWS, stop)))
    events = []
    for row in rows.values():
        _, side, name, time = padded(row, 4)
        if cell_kind(time) == "number":
            events.append(StoredEvent(parse_number(time), name, side))
    return events


def read_vicon(sheet: Sheet, options: TableOptions) -> list[ChannelGroup]:
    """Return each section's channels; the first has the events."""
    section_names = {}  # by their row
    for number, row in sheet.rows_with_words().items():
        if row[0] in _SECTIONS and not any(row[1:]):
            section_names[number] = row[0]
    firsts = list(section_names)
    stops = [*firsts[1:], None]

    groups = []
    events = []
    for first, stop in zip(firsts, stops, strict=True):
        if section_names[first] == "Events":
            events += _read_events(sheet, first, stop)
        elif section_names[first] in _SAMPLED_SECTIONS:
            group = _read_section(sheet, options, first, stop)
            if group is not None:
                groups.append(group)
    if not groups:
        raise ValueError("it holds no samples")
    duration = max(group.duration for group in groups)
    groups[0].annotations += gait_events(events, groups[0].start, duration)
    return groups
