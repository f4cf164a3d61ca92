"""Finding the separator, the header and the data in the first lines of a table."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from ..._base.messages import warn
from .._units import molar_factor, si_factor, split_unit
from ._dates import DATE

BLANKS = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "<na>")
_NUMBER = re.compile(
    r"[-+−]?(\d{1,3}([., '\u00a0]\d{3})+|\d+)?([.,]\d*)?(?<=[\d.,])"
    r"([eE][-+]?\d+)?|[-+]?inf(inity)?",
    re.IGNORECASE,
)
_COMMENT = re.compile(r"^\s*(#|//|%)+\s*")
SEPARATORS = ("\t", ";", ",", "|", " ")

Rows = list[list[str]]


@dataclass
class TableLayout:
    """Where a table's data start, and what stands above them."""

    start: int  # row number, from 0
    width: int
    titles: list[str]  # empty where there is none
    units: list[str]
    preamble: Rows
    stop: int | None = None  # the row after the last, if other tables follow


def cell_kind(cell: str) -> str:
    """Return ``"blank"``, ``"number"``, ``"date"`` or ``"text"``."""
    if cell.lower() in BLANKS:
        return "blank"
    if _NUMBER.fullmatch(cell):
        return "number"
    return "date" if DATE.fullmatch(cell) else "text"


def is_missing(row: list[str]) -> bool:
    """Tell a row of missing values, such as ``,,`` or ``NaN``, from an empty line."""
    has_cells = len(row) > 1 or any(row)
    return has_cells and all(cell.lower() in BLANKS for cell in row)


def plain_cell(cell: str) -> str:
    """Trim a cell, and replace its no-break spaces."""
    return cell.replace("\u00a0", " ").strip()


def split_lines(lines: list[str], separator: str) -> Rows:
    """Split lines into trimmed cells; a space stands for any run of white space."""
    if separator == " ":
        return [line.split() for line in lines]
    rows = (
        next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        for line in lines
    )
    return [[plain_cell(cell) for cell in row] for row in rows]


def find_separator(lines: list[str]) -> str:
    """Return the separator that turns the last lines into the most numbers."""
    sample = [line for line in lines if re.search(r"\d", line)][-40:]

    def merit(separator: str) -> tuple[bool, float]:
        kinds = Counter(
            cell_kind(c) for row in split_lines(sample, separator) for c in row
        )
        splits = sum(separator in line.strip() for line in sample) > len(sample) / 2
        return splits, (kinds["number"] + kinds["date"]) * (
            1.0 if separator in ", " else 3.0
        )

    best = max(SEPARATORS, key=merit)
    return best if merit(best)[0] else "\t"


def _column_kinds(rows: Rows) -> list[str]:
    """Return each column's usual kind of cell, from the lower rows."""
    numeric = [r for r in rows if any(cell_kind(c) in ("number", "date") for c in r)]
    if not numeric:
        raise ValueError("it has no rows of numbers")
    lower = numeric[len(numeric) // 2 :][-40:]
    kinds = []
    for column in range(Counter(map(len, lower)).most_common(1)[0][0]):
        seen = Counter(cell_kind(row[column]) for row in lower if column < len(row))
        del seen["blank"]
        kinds.append(seen.most_common(1)[0][0] if seen else "blank")
    return kinds


def _is_data(row: list[str], kinds: list[str]) -> bool:
    own = [cell_kind(cell) for cell in row]
    wanted = [
        k for k, usual in zip(own, kinds, strict=False) if usual in ("number", "date")
    ]
    n_values = sum(k in ("number", "date") for k in wanted)
    n_usual = sum(kind in ("number", "date") for kind in kinds)
    numbering = len(row) > 2 and row in [
        list(map(str, range(i, len(row) + i))) for i in (0, 1)
    ]
    # One odd cell in a wide row is a fault to report, and does not make it a header.
    tolerated = n_usual > 2 and n_values >= n_usual - 1 and own[0] == kinds[0]
    fits = "text" not in wanted or tolerated
    return fits and n_values > 0 and len(wanted) > n_usual / 2 and not numbering


def _is_mostly_numbers(row: list[str]) -> bool:
    numbers = [cell for cell in row if cell_kind(cell) == "number"]
    return len(numbers) > max(len(row) / 2, 1) and not all(
        cell.isdigit() for cell in numbers
    )


def _is_units(row: list[str]) -> bool:
    cells = [cell for cell in row if cell and cell != "-"]
    n_units = sum(bool(si_factor(cell) or molar_factor(cell)) for cell in cells)
    is_all_dashes = "-" in row and not cells
    return is_all_dashes or n_units > len(cells) / 2


def _take_header(above: Rows, n_filled: int, width: int) -> tuple[list[str], list[str]]:
    """Remove the header rows from the end of ``above``; return titles and units."""

    def peek() -> list[str]:
        while above and not any(above[-1]):
            above.pop()
        row = above[-1] if above else []
        if row and _COMMENT.fullmatch(row[0]):
            row = row[1:]
        row = [_COMMENT.sub("", cell) if not i else cell for i, cell in enumerate(row)]
        return (row + [""] * width)[:width]

    units = titles = [""] * width
    while len(above) > 1 and _is_mostly_numbers(row := peek()):
        warn(
            f"Line {len(above)} ({', '.join(row)[:40]}) is neither data nor a header; skipped."
        )
        above.pop()
    if _is_units(row := peek()) and len(above) > 1:
        units = row
        above.pop()
    row = peek()
    if sum(map(bool, row)) >= max(
        0.6 * n_filled, n_filled - 1 if n_filled < 6 else 1, 1
    ):
        titles = row
        above.pop()
        upper = peek()
        named = [title for title in titles if title]
        repeats = len(set(named)) < len(named)
        if any(upper[1:]) and (repeats or sum(map(bool, upper)) >= max(len(named), 3)):
            above.pop()
            group = ""
            joined = []
            for top, title in zip(upper, titles, strict=True):
                group = top or group
                words = [group, title] if title else [top]
                joined.append("_".join(dict.fromkeys(word for word in words if word)))
            titles = joined
    parts = [split_unit(title) for title in titles]
    return [p[0] for p in parts], [
        p[1] or unit for unit, p in zip(units, parts, strict=True)
    ]


def find_layout(rows: Rows) -> TableLayout:
    """Find the first row of data, and read the header above it."""
    kinds = _column_kinds(rows)
    filled = [i for i, row in enumerate(rows) if any(row)]
    data = [_is_data(rows[i], kinds) for i in filled]
    starts = [
        i
        for n, i in enumerate(filled)
        if data[n] and sum(data[n : n + 3]) >= min(2, len(data) - n)
    ]
    if not starts:
        raise ValueError("it has no rows of numbers")
    width = max(len(row) for row in rows[starts[0] :] if _is_data(row, kinds))
    start = starts[0]
    while start > 0 and is_missing(rows[start - 1]) and "-" not in rows[start - 1]:
        start -= 1
    above = [list(row) for row in rows[:start]]
    titles, units = _take_header(above, sum(kind != "blank" for kind in kinds), width)
    return TableLayout(start, width, titles, units, rows[:start])
