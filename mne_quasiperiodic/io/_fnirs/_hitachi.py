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
_FLAGS = ("Mark", "BodyMovement", "RemovalMark", "PreScan")  # in the device's order
VERSION_LINE = re.compile(r'^\s*"?File Version"?\s*([,;\t|])', re.MULTILINE)

NumberedRows = list[
    tuple[int, list[str]]
]  # each row's line number from 1, and its cells


def _split_rows(text: str) -> NumberedRows:
    """Split into rows of cells without commas, dropping empty rows and trailing cells."""
    version_line = VERSION_LINE.search(text)
    separator = version_line[1] if version_line else ","
    lines = csv.reader(text.split("\n"), delimiter=separator, skipinitialspace=True)
    rows = []
    for number, line in enumerate(lines, 1):
        cells = [_DECIMAL_COMMA.sub(".", cell.strip()) for cell in line]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((number, [cell.replace(",", " ") for cell in cells]))
    return rows


def _known_columns(titles: list[str]) -> list[tuple[int, str]]:
    """Return the index and title of the counter, the channels and the flags.

    They are in the device's order and spelling.
    """
    keys = [re.sub(r"[ _]", "", title).upper() for title in titles]
    counters = []
    channels = []
    for i, key in enumerate(keys):
        if re.fullmatch(r"PROBE\d+", key):
            counters.append((i, key.title()))
        elif match := re.fullmatch(r"CH(?P<number>\d+)\((?P<nm>\d+\.?\d*)\)", key):
            channels.append((int(match["number"]), float(match["nm"]), i))
    if len(counters) != 1 or not channels:
        raise ValueError(
            "the line after 'Data' does not name Probe1, CH1(695) and so on. Export the "
            "measurement file (*_MES_*.csv), not the haemoglobin one"
        )
    columns = counters + [(i, keys[i]) for _, _, i in sorted(channels)]
    for flag in _FLAGS:
        columns += [(i, flag) for i, key in enumerate(keys) if key == flag.upper()]
    return columns


def _checked_samples(
    rows: NumberedRows, columns: list[tuple[int, str]], n_titles: int
) -> list[list[str]]:
    """Return the cells of some columns; refuse rows that are cut, edited or missing."""
    last_column = max(i for i, _ in columns)
    samples = []
    for number, row in rows:
        if not last_column < len(row) <= n_titles:
            raise ValueError(
                f"line {number} has {len(row)} values for {n_titles} columns, so the file "
                "is truncated or was edited"
            )
        cells = []
        for i, title in columns:
            cell = row[i] or "nan"
            if not _NUMBER.fullmatch(cell):
                raise ValueError(
                    f"line {number} has {cell!r} under {title}, not a number"
                )
            cells.append(cell)
        samples.append(cells)

    counts = np.array([float(cells[0]) for cells in samples])
    jumps = np.flatnonzero(np.diff(counts) != 1)
    if jumps.size:
        raise ValueError(
            f"its sample counter goes from {counts[jumps[0]]:g} to "
            f"{counts[jumps[0] + 1]:g}, so rows are missing, repeated or reordered"
        )
    return samples


def _is_unreadable_age(cells: list[str]) -> bool:
    """Tell a header line with an age that is not a number of years."""
    return cells[0] == "Age" and not re.fullmatch(r"\d+ ?y?", cells[-1])


def _as_exported(path: Path) -> tuple[str, bool]:
    """Return the file in the device's own form, and whether it was recorded in block mode."""
    rows = _split_rows(decode(path.read_bytes()))
    first_cells = [cells[0] for _, cells in rows]
    if "Data" not in first_cells[:-2]:  # The titles and a sample must follow.
        raise ValueError("it ends before its data begin")
    data_row = first_cells.index("Data")
    header_rows = rows[first_cells.index("File Version") : data_row]
    header = [cells for _, cells in header_rows if not _is_unreadable_age(cells)]
    _, stored_titles = rows[data_row + 1]
    columns = _known_columns(stored_titles)
    samples = _checked_samples(rows[data_row + 2 :], columns, len(stored_titles))

    titles = [title for _, title in columns]
    lines = [["Header"], *header, ["Data"], titles, *samples]
    text = "".join(",".join(cells) + "\n" for cells in lines)
    is_block_mode = ["StimType", "STIM"] in header
    return text, is_block_mode


def read_hitachi(paths: Sequence[Path]) -> mne.io.BaseRaw:
    """Read one file for each probe, and turn the marks into annotations."""
    with tempfile.TemporaryDirectory() as folder:
        copies = [Path(folder, f"{i}.csv") for i in range(len(paths))]
        for path, copy in zip(paths, copies, strict=True):
            text, is_block_mode = _as_exported(path)
            copy.write_bytes(text.encode("latin-1", errors="replace"))
        stored = mne.io.read_raw_hitachi(copies, preload=True)
    # The copies are gone, so the result must not refer to them.
    raw = rebuild_raw(stored, stored.get_data(), stored.info)

    marks = stim_annotations(raw)
    starts = marks[::2]
    stops = marks[1::2]
    if is_block_mode and list(starts.description) == list(stops.description):
        # In the device's block mode the same mark opens and closes a block.
        durations = stops.onset - starts.onset
        marks = mne.Annotations(starts.onset, durations, starts.description)
    add_annotations(raw, marks)
    return raw
