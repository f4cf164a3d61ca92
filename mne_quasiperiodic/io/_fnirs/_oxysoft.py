"""Artinis OxySoft's exports as text or xlsx."""

import re

from .._errors import UnsuitedError
from .._tables import Rows, Sheet, Table, TableLayout, TableOptions, read_table
from ._haemoglobin_table import split_title

_N_OPENING_ROWS = 10  # by which an export is recognised


def is_oxysoft(head: Rows) -> bool:
    """Tell an export by its first words."""
    lines = [" ".join(row).lower() for row in head[:_N_OPENING_ROWS]]
    return any("oxysoft export of" in line for line in lines)


def _export_rate(head: Rows) -> float | None:
    """Return the rate of the export, which may be lower than that of the recording."""
    text = "\n".join(" ".join(row) for row in head)
    for name in ("Export sample rate", "Data ?file sample rate"):
        if match := re.search(rf"(?i){name}:?\s*(\d+(?:[.,]\d+)?)", text):
            return float(match[1].replace(",", "."))
    return None


def _trace_title(trace: str) -> str:
    """Drop the measurement's name, in brackets at the end, unless it is all there is."""
    without_name = re.sub(r"\s*\([^()]*\)$", "", trace)
    return without_name or trace.strip("()")


def _read_legend(head: Rows) -> tuple[list[str], int]:
    """Return the columns' titles, and the number of the first row of data."""
    first_cells = [row[0].rstrip(":") if row else "" for row in head]
    if "Legend" not in first_cells:
        raise UnsuitedError("it has no legend; export it from OxySoft with the header")
    titles: list[str] = []
    for number in range(first_cells.index("Legend") + 1, len(head)):
        row = head[number]
        if titles and row[:2] == [
            "1",
            "2",
        ]:  # The columns' numbers stand above the data.
            return titles, number + 1
        next_column = str(len(titles) + 1)
        if row[:1] == [next_column]:
            titles.append(_trace_title(row[1]))
    raise ValueError("it ends before its data begin")


def oxysoft_table(sheet: Sheet, options: TableOptions) -> Table:
    """Read the columns that the legend names; the concentrations are micromolar."""
    titles, start = _read_legend(sheet.head)
    if not any(map(split_title, titles)):
        raise UnsuitedError(
            "it has no O2Hb and HHb traces; export those, or the recording as SNIRF"
        )
    units = ["uM" if split_title(title) else "" for title in titles]
    layout = TableLayout(start, len(titles), titles, units, sheet.head[:start])
    table = read_table(sheet, options, layout)
    table.sfreq = _export_rate(layout.preamble)
    return table
