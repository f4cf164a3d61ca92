"""Finding the header and the data in the first rows of a table."""

import re
from collections import Counter
from dataclasses import dataclass

from ..._base.messages import warn
from .._units import is_unit, split_unit
from ._cells import (
    N_TYPICAL_ROWS,
    Rows,
    cell_kind,
    count_values,
    filled_cells,
    is_missing,
    padded,
)

_COMMENT_MARK = re.compile(r"^\s*(#|//|%)+\s*")
# A row needs this many cells for its pattern to show, despite one odd cell.
_MIN_WIDE_ROW = 3
_MIN_TITLED_SHARE = 0.6  # of the columns that a row of titles must name
_MAX_NARROW_TABLE = 5  # columns up to which only one may lack a title
_QUOTED_CHARACTERS = 40  # of a line that a warning shows


@dataclass
class TableLayout:
    """Where a table's data start, and what stands above them."""

    start: int  # row number, from 0
    width: int
    titles: list[str]  # empty where there is none
    units: list[str]
    preamble: Rows
    stop: int | None = None  # the row after the last, if other tables follow


def _column_kinds(rows: Rows) -> list[str]:
    """Return each column's usual kind of cell, from the lower rows."""
    kinds_by_row = [list(map(cell_kind, row)) for row in rows]
    with_values = [kinds for kinds in kinds_by_row if count_values(kinds)]
    if not with_values:
        raise ValueError("it has no rows of numbers")
    lower_half = with_values[len(with_values) // 2 :]
    typical_rows = lower_half[-N_TYPICAL_ROWS:]
    usual_width, _ = Counter(map(len, typical_rows)).most_common(1)[0]
    column_kinds = []
    for column in range(usual_width):
        counts = Counter(kinds[column] for kinds in typical_rows if column < len(kinds))
        del counts["blank"]
        column_kinds.append(counts.most_common(1)[0][0] if counts else "blank")
    return column_kinds


def _numbers_the_columns(row: list[str]) -> bool:
    """Tell a header such as ``0, 1, 2`` or ``1, 2, 3``."""
    if len(row) < _MIN_WIDE_ROW:
        return False
    numbers = [str(number) for number in range(len(row) + 1)]
    return row in (numbers[:-1], numbers[1:])


def _is_data(row: list[str], column_kinds: list[str]) -> bool:
    """Tell whether a row has values where the table's other rows have them."""
    in_value_columns = []
    for cell, column_kind in zip(row, column_kinds, strict=False):
        if column_kind in ("number", "date"):
            in_value_columns.append(cell_kind(cell))
    n_values = count_values(in_value_columns)
    n_expected = count_values(column_kinds)
    is_too_short = len(in_value_columns) <= n_expected / 2
    if not n_values or is_too_short or _numbers_the_columns(row):
        return False
    if "text" not in in_value_columns:
        return True
    # One odd cell in a wide row is a fault to report, and does not make it a header.
    has_one_odd_cell = n_expected >= _MIN_WIDE_ROW and n_values >= n_expected - 1
    return has_one_odd_cell and cell_kind(row[0]) == column_kinds[0]


def _first_data_row(rows: Rows, column_kinds: list[str]) -> int:
    """Find the first row of data that is the last, or has another among the next two."""
    row_numbers = [number for number, row in enumerate(rows) if any(row)]
    is_data = [_is_data(rows[number], column_kinds) for number in row_numbers]
    for i, number in enumerate(row_numbers):
        next_two = is_data[i + 1 : i + 3]
        if is_data[i] and (any(next_two) or not next_two):
            return number
    raise ValueError("it has no rows of numbers")


def _is_stray_numbers(row: list[str]) -> bool:
    """Tell a row that is mostly numbers, unless all are whole and so may be titles."""
    numbers = [cell for cell in row if cell_kind(cell) == "number"]
    is_mostly_numbers = len(numbers) > max(len(row) / 2, 1)
    return is_mostly_numbers and not all(cell.isdigit() for cell in numbers)


def _is_units(row: list[str]) -> bool:
    """Tell a row that is mostly units; a dash stands for no unit."""
    cells = [cell for cell in filled_cells(row) if cell != "-"]
    if not cells:
        return "-" in row
    units = [cell for cell in cells if is_unit(cell)]
    return len(units) > len(cells) / 2


def _is_titles(row: list[str], n_columns: int) -> bool:
    """Tell whether a row names enough of the columns that hold something."""
    n_needed = max(_MIN_TITLED_SHARE * n_columns, 1)
    if n_columns <= _MAX_NARROW_TABLE:
        n_needed = max(n_needed, n_columns - 1)
    return len(filled_cells(row)) >= n_needed


def _is_group_titles(row: list[str], titles: list[str]) -> bool:
    """Tell whether the row above the titles belongs to them, as a marker does to x, y and z."""
    if not any(row[1:]):
        return False
    titles = filled_cells(titles)
    titles_repeat = len(set(titles)) < len(titles)
    return titles_repeat or len(filled_cells(row)) >= max(len(titles), _MIN_WIDE_ROW)


def _join_titles(group_titles: list[str], titles: list[str]) -> list[str]:
    """Put before each title that of its group, which holds until the next group begins."""
    joined = []
    group = ""
    for above, title in zip(group_titles, titles, strict=True):
        group = above or group
        if not title:
            joined.append(above)
        elif group in ("", title):
            joined.append(title)
        else:
            joined.append(f"{group}_{title}")
    return joined


def _last_filled_row(rows: Rows, width: int) -> list[str]:
    """Remove empty rows from the end in place, and return the last without a comment mark."""
    while rows and not any(rows[-1]):
        rows.pop()
    row = list(rows[-1]) if rows else []
    if row and _COMMENT_MARK.fullmatch(row[0]):
        del row[0]
    if row:
        row[0] = _COMMENT_MARK.sub("", row[0])
    return padded(row, width)


def _read_header(
    preamble: Rows, n_columns: int, width: int
) -> tuple[list[str], list[str]]:
    """Return the titles and the row of units, going upwards from the data.

    Of the table's ``width`` columns, ``n_columns`` hold something.
    """
    unread = list(preamble)
    while len(unread) > 1:
        row = _last_filled_row(unread, width)
        if not _is_stray_numbers(row):
            break
        quoted = ", ".join(row)[:_QUOTED_CHARACTERS]
        warn(f"Line {len(unread)} ({quoted}) is neither data nor a header; skipped.")
        unread.pop()

    units = [""] * width
    row = _last_filled_row(unread, width)
    if _is_units(row) and len(unread) > 1:
        units = row
        unread.pop()

    titles = _last_filled_row(unread, width)
    if not _is_titles(titles, n_columns):
        return [""] * width, units
    unread.pop()

    row = _last_filled_row(unread, width)
    if _is_group_titles(row, titles):
        titles = _join_titles(row, titles)
    return titles, units


def find_layout(rows: Rows) -> TableLayout:
    """Find the first row of data, and read the header above it."""
    column_kinds = _column_kinds(rows)
    start = _first_data_row(rows, column_kinds)
    width = max(len(row) for row in rows[start:] if _is_data(row, column_kinds))
    # The data may begin with missing values, but a row of dashes gives units.
    while start > 0 and is_missing(rows[start - 1]) and "-" not in rows[start - 1]:
        start -= 1

    n_columns = len(column_kinds) - column_kinds.count("blank")
    full_titles, unit_row = _read_header(rows[:start], n_columns, width)
    titles = []
    units = []
    for full_title, unit_below in zip(full_titles, unit_row, strict=True):
        title, unit_in_title = split_unit(full_title)
        titles.append(title)
        units.append(unit_in_title or unit_below)
    return TableLayout(start, width, titles, units, rows[:start])
