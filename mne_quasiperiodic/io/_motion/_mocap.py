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
    read_table,
)


def number(cell: str) -> float:
    """Read a header's number, with either decimal mark."""
    return float(cell.replace(",", "."))


def row_of(head: Rows, *first_cells: str) -> int | None:
    """Return the number of the first row that begins with one of some cells."""
    wanted = {cell.lower() for cell in first_cells}
    return next(
        (i for i, row in enumerate(head) if row and row[0].lower() in wanted), None
    )


def _filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell]


def _first_data_row(head: Rows, after: int) -> int:
    for i in range(after + 1, len(head)):
        kinds = [cell_kind(cell) for cell in head[i] if cell]
        if kinds and kinds.count("text") < len(kinds) / 2:
            return i
    raise ValueError("it has no rows of numbers")


def _lose_zeros(table: Table, first: int) -> None:
    """Put NaN where all three coordinates of a marker are zero, from a column on."""
    for i in range(first, len(table.columns) - 2, 3):
        marker = table.columns[i : i + 3]
        is_lost = np.logical_and.reduce([column == 0 for column in marker])
        for column in marker:
            column[is_lost] = np.nan


def read_trc(sheet: Sheet, options: TableOptions) -> Table | None:
    """Read a TRC file; None if it is something else."""
    keys_row = row_of(sheet.head[:20], "DataRate")
    names_row = row_of(sheet.head[:20], "Frame#")
    if keys_row is None or names_row is None:
        return None
    keys, values, *_ = [_filled(r) for r in sheet.head[keys_row:names_row] if any(r)]
    facts = dict(zip(keys, values, strict=False))
    start = _first_data_row(sheet.head, names_row)
    markers = _filled(sheet.head[names_row])[2:]
    last_column = max(
        i for row in sheet.head[start:] for i, cell in enumerate(row) if cell
    )
    n_stored = (last_column + 1) // 3
    if n_stored > len(markers):
        raise ValueError(
            f"it names {len(markers)} markers, but has columns for {n_stored}"
        )
    # Cortex also names virtual markers, which it neither counts nor stores.
    n_stated = round(number(facts.get("NumMarkers", "0"))) or len(markers)
    markers = markers[: max(n_stated, n_stored)]
    titles = ["Frame", "Time"] + [f"{m}_{axis}" for m in markers for axis in "xyz"]
    units = ["", "s"] + [facts.get("Units", "")] * (len(titles) - 2)
    layout = TableLayout(start, len(titles), titles, units, sheet.head[:start])
    table = read_table(sheet, options, layout)
    table.sfreq = number(facts["DataRate"])
    _lose_zeros(table, 2)
    # The times are rounded to milliseconds, so frames tell them better.
    if np.allclose(
        np.diff(table.columns[0]), np.diff(table.columns[1]) * table.sfreq, atol=0.5
    ):
        table = table.subset([0, *range(2, len(titles))], slice(None))
    return table


def read_qualisys(sheet: Sheet, options: TableOptions) -> Table | None:
    """Read Qualisys Track Manager's export of markers or analog channels."""
    names_row = row_of(sheet.head, "MARKER_NAMES", "CHANNEL_NAMES")
    rate_row = row_of(sheet.head, "FREQUENCY")
    if names_row is None or rate_row is None:
        return None
    key, *names = _filled(sheet.head[names_row])
    start = _first_data_row(sheet.head, names_row)
    titles = names
    unit = ""
    has_markers = key == "MARKER_NAMES"
    if has_markers:
        titles = [f"{name}_{axis}" for name in names for axis in "xyz"]
        unit = "mm"
        spelled = [f"{name} {axis}" for name in names for axis in "XYZ"]
        if _filled(sheet.head[start - 1])[-len(spelled) :] == spelled:
            titles = spelled
    width = max(len(_filled(row)) for row in sheet.head[start:])
    has_header = sheet.head[start - 1][:1] in (["Frame"], ["SAMPLE"])
    has_time = has_header or width == len(titles) + 2
    if width > len(titles) + 2 * has_time:
        raise ValueError(f"it names {len(names)} channels, but has {width} columns")
    leading = ["Frame", "Time"] if has_time else []
    units = ["", "s"][: len(leading)] + [unit] * len(titles)
    layout = TableLayout(start, len(units), leading + titles, units, sheet.head[:start])
    table = read_table(sheet, options, layout)
    table.sfreq = number(sheet.head[rate_row][1])
    if has_markers:
        _lose_zeros(table, len(leading))
    events = [
        row for row in sheet.head[:start] if row[:1] == ["EVENT"] and len(row) > 2
    ]
    if events:
        n_rows = len(table.is_vacant)
        first_frame = table.columns[0][0] if has_time else 1
        table.labels["EVENT"] = np.full(n_rows, "", object)
        for _, name, frame, *_ in events:
            row = round(number(frame) - first_frame)
            if 0 <= row < n_rows:
                table.labels["EVENT"][row] = name
    return table


def read_motive(sheet: Sheet, options: TableOptions) -> Table | None:
    """Read OptiTrack Motive's CSV export."""
    facts_row = row_of(sheet.head[:5], "Format Version")
    axes_row = row_of(sheet.head[:20], "Frame")
    if facts_row is None or axes_row is None:
        return None
    cells = sheet.head[facts_row]
    facts = dict(zip(cells[::2], cells[1::2], strict=False))
    header = [row for row in sheet.head[facts_row + 1 : axes_row + 1] if any(row)]
    if len(header) < 4:
        raise ValueError(
            "it lacks Motive's rows of types and names; export it with the header"
        )
    width = max(len(_filled(row)) for row in header[:2]) + 2
    width = min(width, max(len(row) for row in header))
    padded = [row + [""] * width for row in header]
    kinds, names, *_, quantities, axes = padded
    is_quaternion = facts.get("Rotation Type", "Quaternion") == "Quaternion"
    measured = {names[i] for i in range(2, width) if kinds[i] == "Marker"}

    titles = ["Frame", "Time"]
    units = ["", "s"]
    for i in range(2, width):
        if not names[i]:
            break
        name = names[i]
        if kinds[i] != "Marker" and name in measured:
            name += "_solved"  # where the model puts a marker that is also measured
        if quantities[i] == "Position":
            titles.append(f"{name}_{axes[i].lower()}")
            units.append(facts.get("Length Units", ""))
        elif quantities[i] == "Rotation":
            titles.append(
                f"{name}_{'quat' if is_quaternion else 'angle'}_{axes[i].lower()}"
            )
            units.append("1" if is_quaternion else "deg")
        else:
            quantity = re.sub(r"\W+", "_", quantities[i].lower())
            titles.append(f"{name}_{quantity}")
            units.append(facts.get("Length Units", "") if "error" in quantity else "1")
    layout = TableLayout(
        axes_row + 1, len(titles), titles, units, sheet.head[: axes_row + 1]
    )
    table = read_table(sheet, options, layout)
    rate = facts.get("Export Frame Rate") or facts.get("Capture Frame Rate")
    table.sfreq = number(rate) if rate else None
    return table
