"""Artinis OxySoft's exports as text or xlsx."""

import re

from .._errors import UnsuitedError
from .._tables import Rows, Sheet, Table, TableLayout, TableOptions, read_table
from ._haemoglobin_table import split_title


def is_oxysoft(head: Rows) -> bool:
    """Tell an export by its first words."""
    return any("oxysoft export of" in " ".join(row).lower() for row in head[:10])


def _rate(head: Rows) -> float | None:
    """Return the rate of the export, which may be lower than that of the recording."""
    text = "\n".join(" ".join(row) for row in head)
    for name in ("Export sample rate", "Data ?file sample rate"):
        if found := re.search(rf"(?i){name}:?\s*(\d+(?:[.,]\d+)?)", text):
            return float(found[1].replace(",", "."))
    return None


def _title(trace: str) -> str:
    """Drop the measurement's name from a trace, and the brackets around the others."""
    without_name = re.sub(r"\s*\([^()]*\)$", "", trace)
    return without_name or trace.strip("()")


def oxysoft_table(sheet: Sheet, options: TableOptions) -> Table:
    """Read the columns that the legend names; the concentrations are micromolar."""
    first_cells = [row[0].rstrip(":") if row else "" for row in sheet.head]
    if "Legend" not in first_cells:
        raise UnsuitedError("it has no legend; export it from OxySoft with the header")
    titles: list[str] = []
    start = None
    for i in range(first_cells.index("Legend") + 1, len(sheet.head)):
        row = sheet.head[i]
        if titles and row[:2] == ["1", "2"]:  # the columns' numbers, above the data
            start = i + 1
            break
        if row[:1] == [str(len(titles) + 1)]:
            titles.append(_title(row[1]))
    if start is None:
        raise ValueError("it ends before its data begin")
    if not any(map(split_title, titles)):
        raise UnsuitedError(
            "it has no O2Hb and HHb traces; export those, or the recording as SNIRF"
        )
    units = ["uM" if split_title(title) else "" for title in titles]
    layout = TableLayout(start, len(titles), titles, units, sheet.head[:start])
    table = read_table(sheet, options, layout)
    table.sfreq = _rate(layout.preamble)
    return table
