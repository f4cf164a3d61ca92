"""Hitachi exports through MNE, also after a spreadsheet has saved them again."""

import csv
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path

import mne
import numpy as np

from ..._base.annotations import add_annotations, stim_annotations
from ..._base.containers import rebuild_raw
from .._text import decode

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|nan", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_FLAGS = {n.upper(): n for n in ("Mark", "BodyMovement", "RemovalMark", "PreScan")}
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


def _known_columns(titles: list[str]) -> tuple[list[int], list[str]]:
    """Find the counter, the channels and the flags, in the device's order and spelling."""
    found = []
    for place, title in enumerate(titles):
        key = re.sub(r"[ _]", "", title).upper()
        if re.fullmatch(r"PROBE\d+", key):
            found.append(((0, 0.0), place, key.title()))
        elif channel := re.fullmatch(r"CH(\d+)\((\d+\.?\d*)\)", key):
            found.append(((int(channel[1]), float(channel[2])), place, key))
        elif key in _FLAGS:
            found.append(((10**6, list(_FLAGS).index(key)), place, _FLAGS[key]))
    _, places, names = zip(*sorted(found), strict=True) if found else ((), (), ())
    if len(names) < 2 or not names[0].startswith("Probe") or names[1][:2] != "CH":
        raise ValueError(
            "the line after 'Data' does not name Probe1, CH1(695) and so on. Export the "
            "measurement file (*_MES_*.csv), not the haemoglobin one"
        )
    return list(places), list(names)


def _as_exported(path: Path) -> tuple[str, bool]:
    """Return the file in the device's own form, and whether marks come in pairs."""
    rows = _rows(decode(path.read_bytes()))
    keys = [cells[0] for _, cells in rows]
    if "Data" not in keys[:-2]:
        raise ValueError("it ends before its data begin")
    split = keys.index("Data")
    header = [cells for _, cells in rows[keys.index("File Version") : split]]
    header = [c for c in header if c[0] != "Age" or re.fullmatch(r"\d+ ?y?", c[-1])]
    places, columns = _known_columns(rows[split + 1][1])
    body = []
    for number, row in rows[split + 2 :]:
        if not max(places) < len(row) <= len(rows[split + 1][1]):
            raise ValueError(
                f"line {number} has {len(row)} values for {len(rows[split + 1][1])} "
                "columns, so the file is truncated or was edited"
            )
        cells = [row[place] or "nan" for place in places]
        for name, cell in zip(columns, cells, strict=True):
            if not _NUMBER.fullmatch(cell):
                raise ValueError(
                    f"line {number} has {cell!r} under {name}, not a number"
                )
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
    starts = marks[::2]
    stops = marks[1::2]
    if paired and list(starts.description) == list(stops.description):
        # In the device's block mode the same mark opens and closes a block.
        marks = mne.Annotations(
            starts.onset, stops.onset - starts.onset, starts.description
        )
    add_annotations(raw, marks)
    return raw
