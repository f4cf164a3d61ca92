"""The text exports of TRC, Qualisys and OptiTrack Motive."""

import re

import numpy as np

from .._tables import (
    Rows,
    Sheet,
    Table,
    TableLayout,
    TableOptions,
    cell_kind,
    filled_cells,
    padded,
    read_table,
)

# All three formats put these two columns before the channels.
_LEADING_TITLES = ["Frame", "Time"]
_LEADING_UNITS = ["", "s"]
_N_LEADING = len(_LEADING_TITLES)
_MAX_HEADER_ROWS = 20  # of a TRC or Motive file
_MAX_OPENING_ROWS = 5  # among which Motive states its format's version
_MIN_MOTIVE_HEADER = 4  # rows: the types, the names, the quantities and the axes


def parse_number(cell: str) -> float:
    """Read a header's number, with either decimal mark."""
    return float(cell.replace(",", "."))


def find_row(head: Rows, *first_cells: str) -> int | None:
    """Return the number of the first row that begins with one of some cells."""
    wanted = {cell.lower() for cell in first_cells}
    for number, row in enumerate(head):
        if row and row[0].lower() in wanted:
            return number
    return None


def _first_data_row(head: Rows, after: int) -> int:
    """Return the number of the next row in which under half of the cells are text."""
    for number in range(after + 1, len(head)):
        kinds = [cell_kind(cell) for cell in filled_cells(head[number])]
        if kinds.count("text") < len(kinds) / 2:
            return number
    raise ValueError("it has no rows of numbers")


def _coordinate_titles(markers: list[str], suffixes: tuple[str, ...]) -> list[str]:
    titles = []
    for marker in markers:
        titles += [marker + suffix for suffix in suffixes]
    return titles


def _mark_lost_markers(table: Table, first_column: int) -> None:
    """Put NaN, in place, where all three coordinates of a marker are zero."""
    for i in range(first_column, len(table.columns) - 2, 3):
        coordinates = table.columns[i : i + 3]
        is_lost = np.logical_and.reduce([column == 0 for column in coordinates])
        for column in coordinates:
            column[is_lost] = np.nan


def _trc_markers(names_row: list[str], data_rows: Rows, n_stated: int) -> list[str]:
    """Return the names of the markers that a TRC file counts or stores."""
    markers = filled_cells(names_row)[_N_LEADING:]
    last_column = 0
    for row in data_rows:
        filled_columns = [i for i, cell in enumerate(row) if cell]
        last_column = max([last_column, *filled_columns])
    n_stored = (last_column + 1) // 3
    if n_stored > len(markers):
        raise ValueError(
            f"it names {len(markers)} markers, but has columns for {n_stored}"
        )
    if not n_stated:
        return markers
    # Cortex also names virtual markers, which it neither counts nor stores.
    return markers[: max(n_stated, n_stored)]


def read_trc(sheet: Sheet, options: TableOptions) -> Table | None:
    """Read a TRC (track row column) file; None if it is something else."""
    head = sheet.head
    keys_row = find_row(head[:_MAX_HEADER_ROWS], "DataRate")
    names_row = find_row(head[:_MAX_HEADER_ROWS], "Frame#")
    if keys_row is None or names_row is None:
        return None
    keys, values, *_ = [
        filled_cells(row) for row in head[keys_row:names_row] if any(row)
    ]
    metadata = dict(zip(keys, values, strict=False))
    start = _first_data_row(head, names_row)
    n_stated = round(parse_number(metadata.get("NumMarkers", "0")))
    markers = _trc_markers(head[names_row], head[start:], n_stated)

    coordinates = _coordinate_titles(markers, ("_x", "_y", "_z"))
    titles = _LEADING_TITLES + coordinates
    units = _LEADING_UNITS + [metadata.get("Units", "")] * len(coordinates)
    layout = TableLayout(start, len(titles), titles, units, head[:start])
    table = read_table(sheet, options, layout)
    table.sfreq = parse_number(metadata["DataRate"])
    _mark_lost_markers(table, _N_LEADING)

    # The times are rounded to milliseconds, so they are dropped if the frames agree with them.
    frames, times = table.columns[:_N_LEADING]
    if np.allclose(np.diff(frames), np.diff(times) * table.sfreq, atol=0.5):
        without_time = [0, *range(_N_LEADING, len(titles))]
        table = table.subset(without_time, slice(None))
    return table


def _qualisys_marker_titles(
    markers: list[str], last_header_row: list[str]
) -> list[str]:
    """Return the file's titles of the coordinates, like ``LHEE X``, or else make some."""
    stored_titles = _coordinate_titles(markers, (" X", " Y", " Z"))
    if filled_cells(last_header_row)[-len(stored_titles) :] == stored_titles:
        return stored_titles
    return _coordinate_titles(markers, ("_x", "_y", "_z"))


def _add_qualisys_events(table: Table, first_frame: float) -> None:
    """Turn the events in the header into a trigger column, in place."""
    events = [row for row in table.preamble if row[:1] == ["EVENT"] and len(row) > 2]
    if not events:
        return
    labels = np.full(len(table.is_vacant), "", object)
    for _, name, frame, *_ in events:
        row = round(parse_number(frame) - first_frame)
        if 0 <= row < len(labels):
            labels[row] = name
    table.labels["EVENT"] = labels


def read_qualisys(sheet: Sheet, options: TableOptions) -> Table | None:
    """Read Qualisys Track Manager's markers or analog channels; None for another file."""
    head = sheet.head
    names_row = find_row(head, "MARKER_NAMES", "CHANNEL_NAMES")
    rate_row = find_row(head, "FREQUENCY")
    if names_row is None or rate_row is None:
        return None
    key, *names = filled_cells(head[names_row])
    has_markers = key == "MARKER_NAMES"
    start = _first_data_row(head, names_row)
    last_header_row = head[start - 1]
    if has_markers:
        titles = _qualisys_marker_titles(names, last_header_row)
        units = ["mm"] * len(titles)
    else:
        titles = names
        units = [""] * len(titles)

    # The row of titles and the columns of frames and times are options of the export.
    width = max(len(filled_cells(row)) for row in head[start:])
    names_frames = last_header_row[:1] in (["Frame"], ["SAMPLE"])
    has_frames = names_frames or width == len(titles) + _N_LEADING
    if has_frames:
        titles = _LEADING_TITLES + titles
        units = _LEADING_UNITS + units
    if width > len(titles):
        raise ValueError(f"it names {len(names)} channels, but has {width} columns")

    layout = TableLayout(start, len(titles), titles, units, head[:start])
    table = read_table(sheet, options, layout)
    table.sfreq = parse_number(head[rate_row][1])
    if has_markers:
        _mark_lost_markers(table, _N_LEADING if has_frames else 0)
    _add_qualisys_events(table, first_frame=table.columns[0][0] if has_frames else 1)
    return table


def _motive_column(
    name: str, quantity: str, axis: str, metadata: dict[str, str]
) -> tuple[str, str]:
    """Return the title and the unit of a column."""
    length_unit = metadata.get("Length Units", "")
    if quantity == "Position":
        return f"{name}_{axis.lower()}", length_unit
    if quantity == "Rotation":
        if metadata.get("Rotation Type", "Quaternion") == "Quaternion":
            return f"{name}_quat_{axis.lower()}", "1"
        return f"{name}_angle_{axis.lower()}", "deg"
    suffix = re.sub(r"\W+", "_", quantity.lower())
    unit = length_unit if "error" in suffix else "1"
    return f"{name}_{suffix}", unit


def _motive_columns(
    header: Rows, metadata: dict[str, str]
) -> tuple[list[str], list[str]]:
    """Return the titles and the units of all columns."""
    n_named = max(len(filled_cells(row)) for row in header[:2])
    width = min(_N_LEADING + n_named, max(len(row) for row in header))
    kinds, names, *_, quantities, axes = [padded(row, width) for row in header]
    channels = range(_N_LEADING, width)
    measured_markers = {names[i] for i in channels if kinds[i] == "Marker"}

    titles = list(_LEADING_TITLES)
    units = list(_LEADING_UNITS)
    for i in channels:
        name = names[i]
        if not name:
            break
        if kinds[i] != "Marker" and name in measured_markers:
            name += "_solved"  # This is where the model puts a marker that is also measured.
        title, unit = _motive_column(name, quantities[i], axes[i], metadata)
        titles.append(title)
        units.append(unit)
    return titles, units


def read_motive(sheet: Sheet, options: TableOptions) -> Table | None:
    """Read OptiTrack Motive's CSV export; None if it is something else."""
    head = sheet.head
    metadata_row = find_row(head[:_MAX_OPENING_ROWS], "Format Version")
    axes_row = find_row(head[:_MAX_HEADER_ROWS], "Frame")
    if metadata_row is None or axes_row is None:
        return None
    cells = head[metadata_row]  # Keys and values take turns.
    metadata = dict(zip(cells[::2], cells[1::2], strict=False))
    start = axes_row + 1
    header = [row for row in head[metadata_row + 1 : start] if any(row)]
    if len(header) < _MIN_MOTIVE_HEADER:
        raise ValueError(
            "it lacks Motive's rows of types and names; export it with the header"
        )
    titles, units = _motive_columns(header, metadata)
    layout = TableLayout(start, len(titles), titles, units, head[:start])
    table = read_table(sheet, options, layout)
    rate = metadata.get("Export Frame Rate") or metadata.get("Capture Frame Rate")
    table.sfreq = parse_number(rate) if rate else None
    return table
