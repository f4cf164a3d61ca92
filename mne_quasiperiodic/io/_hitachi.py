"""Hitachi exports through MNE, also after a spreadsheet has saved them again."""

import csv
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path

import mne
import numpy as np

from .._base.annotations import add_annotations, stim_annotations
from .._base.containers import rebuild_raw
from ._text import decode

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|nan", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
VERSION_LINE = re.compile(r'^\s*"?File Version"?\s*([,;\t|])', re.MULTILINE)


def _rows(text: str) -> list[tuple[int, list[str]]]:
    """Split into numbered rows of cells, without empty rows or trailing cells."""
    found = VERSION_LINE.search(text)
    separator = found[1] if found else ","
    rows = []
    lines = csv.reader(text.split("\n"), delimiter=separator, skipinitialspace=True)
    for number, line in enumerate(lines, 1):
        cells = [_DECIMAL_COMMA.sub(".", cell.strip()) for cell in line]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((number, [cell.replace(",", " ") for cell in cells]))
    return rows


def _as_exported(path: Path) -> tuple[str, bool]:
    """Return the file in the device's own form, and whether marks come in pairs."""
    rows = _rows(decode(path.read_bytes()))
    keys = [cells[0] for _, cells in rows]
    if "Data" not in keys[:-2]:
        raise ValueError("it ends before its data begin")
    split = keys.index("Data")
    header = [cells for _, cells in rows[keys.index("File Version") : split]]
    header = [c for c in header if c[0] != "Age" or re.fullmatch(r"\d+ ?y?", c[-1])]
    columns = rows[split + 1][1]
    if not any(re.fullmatch(r"CH\d+\(.*\)", name) for name in columns):
        raise ValueError(
            "it holds no light intensities. Export the measurement file (*_MES_*.csv), "
            "not the haemoglobin one"
        )
    body = []
    for number, cells in rows[split + 2 :]:
        if len(cells) != len(columns):
            raise ValueError(
                f"line {number} has {len(cells)} values for {len(columns)} columns, so "
                "the file is truncated or was edited"
            )
        for i, (name, cell) in enumerate(zip(columns, cells, strict=True)):
            if name == "Time" or not cell:  # MNE takes the time from the header
                cells[i] = "nan"
            elif not _NUMBER.fullmatch(cell):
                raise ValueError(f"line {number} has {cell!r} under {name}, not a number")
        body.append(cells)
    counts = np.array([float(cells[0]) for cells in body])
    if (jumps := np.flatnonzero(np.diff(counts) != 1)).size:
        raise ValueError(
            f"its sample counter goes from {counts[jumps[0]]:g} to "
            f"{counts[jumps[0] + 1]:g}, so rows are missing, repeated or reordered"
        )
    lines = [["Header"], *header, ["Data"], columns, *body]
    return "\n".join(map(",".join, lines)) + "\n", ["StimType", "STIM"] in header


def read_hitachi(paths: Sequence[Path]) -> mne.io.BaseRaw:
    """Read one file for each probe, and turn the marks into annotations."""
    with tempfile.TemporaryDirectory() as folder:
        copies = [Path(folder, f"{i}.csv") for i in range(len(paths))]
        for path, copy in zip(paths, copies, strict=True):
            text, paired = _as_exported(path)
            copy.write_bytes(text.encode("latin-1", errors="replace"))
        stored = mne.io.read_raw_hitachi(copies, preload=True)
    raw = rebuild_raw(stored, stored.get_data(), stored.info)
    marks = stim_annotations(raw)
    starts, stops = marks[::2], marks[1::2]
    if paired and list(starts.description) == list(stops.description):
        # In the device's block mode the same mark opens and closes a block.
        marks = mne.Annotations(starts.onset, stops.onset - starts.onset, starts.description)
    add_annotations(raw, marks)
    return raw
