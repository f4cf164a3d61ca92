"""Splitting lines into cells, and telling what a cell holds."""

import csv
import re

from ._dates import DATE

Rows = list[list[str]]

BLANKS = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "<na>")
# A number may have either decimal mark, and its thousands may be grouped.
_NUMBER = re.compile(
    r"[-+−]?(\d{1,3}([., '\u00a0]\d{3})+|\d+)?([.,]\d*)?(?<=[\d.,])"
    r"([eE][-+]?\d+)?|[-+]?inf(inity)?",
    re.IGNORECASE,
)
# What a value counts for with each separator. Commas and spaces count for less, since they
# also occur within numbers and dates, and so cut one value into several.
_SEPARATOR_WEIGHTS = {"\t": 3, ";": 3, ",": 1, "|": 3, " ": 1}
N_TYPICAL_ROWS = 40  # the last ones of a table's head, which stand for its data


def cell_kind(cell: str) -> str:
    """Return ``"blank"``, ``"number"``, ``"date"`` or ``"text"``."""
    if cell.lower() in BLANKS:
        return "blank"
    if _NUMBER.fullmatch(cell):
        return "number"
    return "date" if DATE.fullmatch(cell) else "text"


def count_values(kinds: list[str]) -> int:
    """Count the numbers and dates among kinds of cells."""
    return kinds.count("number") + kinds.count("date")


def filled_cells(row: list[str]) -> list[str]:
    """Return the cells that are not empty."""
    return [cell for cell in row if cell]


def padded(cells: list[str], width: int) -> list[str]:
    """Cut a row to a width, or fill it up with empty cells."""
    return (cells + [""] * width)[:width]


def has_digit(line: str) -> bool:
    """Tell whether a line may hold data."""
    return bool(re.search(r"\d", line))


def is_missing(row: list[str]) -> bool:
    """Tell a row of missing values, such as ``,,`` or ``NaN``, from an empty line."""
    has_cells = len(row) > 1 or any(row)
    return has_cells and all(cell.lower() in BLANKS for cell in row)


def plain_cell(cell: str) -> str:
    """Trim a cell, and replace its no-break spaces."""
    return cell.replace("\u00a0", " ").strip()


def split_line(line: str, separator: str) -> list[str]:
    """Split a line into trimmed cells; a space stands for any run of white space."""
    if separator == " ":
        return line.split()
    reader = csv.reader([line], delimiter=separator, skipinitialspace=True)
    return [plain_cell(cell) for cell in next(reader, [])]


def find_separator(lines: list[str]) -> str:
    """Return the separator that turns the last lines into the most numbers.

    It must occur in over half of them. A table of one column gets a tab.
    """
    typical_lines = [line for line in lines if has_digit(line)][-N_TYPICAL_ROWS:]
    scores = {}
    for separator, weight in _SEPARATOR_WEIGHTS.items():
        n_split = 0
        n_values = 0
        for line in typical_lines:
            if separator in line.strip():
                n_split += 1
            kinds = [cell_kind(cell) for cell in split_line(line, separator)]
            n_values += count_values(kinds)
        if n_split > len(typical_lines) / 2:
            scores[separator] = weight * n_values
    return max(scores, key=lambda separator: scores[separator], default="\t")
