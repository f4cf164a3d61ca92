"""Vicon Nexus's CSV export, which has a section for each kind of data."""

import numpy as np

from .._clock import even_clock
from .._tables import (
    ChannelGroup,
    Sheet,
    TableLayout,
    TableOptions,
    cell_kind,
    read_table,
)
from ._gait_events import gait_events
from ._mocap import number, row_of

_SAMPLED = ("Devices", "Joints", "Model Outputs", "Segments", "Trajectories")
_SECTIONS = (*_SAMPLED, "Events", "Gait Cycle Parameters")
_HEADER_ROWS = (
    5  # the section's name, its rate, the objects, their components, the units
)
_MOST_EVENTS = 10_000


def is_vicon(sheet: Sheet) -> bool:
    """Tell whether a sheet begins with the name of a section, alone in its row."""
    first = row_of(sheet.head[:20], *_SECTIONS)
    if first is None or any(sheet.head[first][1:]):
        return False
    return any(
        row[:2] == ["Frame", "Sub Frame"] for row in sheet.rows_with_words().values()
    )


def _layout(header: list[list[str]], start: int, stop: int | None) -> TableLayout:
    """Name each column after its object and its component, as in ``S:LHEE_X``."""
    objects, components, units = header
    width = max(i for i, component in enumerate(components) if component) + 1
    objects = objects + [""] * width
    titles = ["Frame", "Sub Frame"]
    current = ""
    for name, component in zip(objects[2:width], components[2:width], strict=True):
        current = name or current
        titles.append("_".join(word for word in (current, component) if word))
    return TableLayout(start, width, titles, (units + [""] * width)[:width], [], stop)


def _read_section(
    sheet: Sheet, options: TableOptions, first: int, stop: int | None
) -> ChannelGroup | None:
    """Return a section's channels; None if it is empty."""
    if stop is not None and stop - first <= _HEADER_ROWS + 1:
        return None
    rows = sheet.rows_at(set(range(first + 1, first + _HEADER_ROWS + 1)))
    if len(rows) < _HEADER_ROWS:
        return None
    rate, *header, _ = rows.values()
    sfreq = number(rate[0])
    table = read_table(sheet, options, _layout(header, first + _HEADER_ROWS, stop))
    frames, subframes, *columns = table.columns
    is_sample = np.isfinite(frames)
    per_frame = np.nanmax(subframes) + 1
    times = ((frames - 1) * per_frame + subframes)[is_sample] / sfreq
    data, _, notes = even_clock(times, np.array(columns)[:, is_sample], sfreq=sfreq)
    return ChannelGroup(table.titles[2:], table.units[2:], data, sfreq, notes, times[0])


def _events(sheet: Sheet, first: int, stop: int) -> list[tuple[float, str, str]]:
    """Read the rows of subject, side, name and time."""
    events = []
    for row in sheet.rows_at(set(range(first + 3, stop))).values():
        if len(row) > 3 and cell_kind(row[3]) == "number":
            events.append((number(row[3]), row[2], row[1]))
    return events


def read_vicon(sheet: Sheet, options: TableOptions) -> list[ChannelGroup]:
    """Return each section's channels; the first has the events."""
    starts = {
        i: row[0]
        for i, row in sheet.rows_with_words().items()
        if row[0] in _SECTIONS and not any(row[1:])
    }
    groups = []
    events = []
    for first, stop in zip(starts, [*list(starts)[1:], None], strict=True):
        if starts[first] == "Events":
            events += _events(sheet, first, stop or first + _MOST_EVENTS)
        elif starts[first] in _SAMPLED and (
            found := _read_section(sheet, options, first, stop)
        ):
            groups.append(found)
    if not groups:
        raise ValueError("it holds no samples")
    origin = groups[0].start
    duration = max(group.data.shape[1] / group.sfreq for group in groups)
    from_origin = [(time - origin, name, side) for time, name, side in events]
    groups[0].annotations += gait_events(from_origin, duration)
    return groups
