"""Shimadzu's text export."""

import re

import mne
import numpy as np

from ..._base.annotations import add_annotations
from .._channels import join_groups
from .._tables import (
    Rows,
    Sheet,
    Table,
    TableLayout,
    TableOptions,
    filled_cells,
    on_even_clock,
    read_table,
)
from ._haemoglobin_table import haemoglobin_raw

_LEADING_TITLES = ["Time(sec)", "Task", "Mark", "Count"]
_ABSORBANCE = re.compile(r"(?P<pair>S\d+_D\d+) Abs(?P<wavelength>\d+)nm")
# A line like "(2,1)(2,2)" lists the source and the detector of each channel.
_OPTODE_LINE = re.compile(r"(?m)^(\(\s*\d+\s*[,.]\s*\d+\s*\),?)+")


def _find_titles_row(head: Rows) -> int | None:
    for number, row in enumerate(head):
        if row[: len(_LEADING_TITLES)] == _LEADING_TITLES:
            return number
    return None


def is_shimadzu(head: Rows) -> bool:
    """Tell an export by the names of its first columns."""
    return _find_titles_row(head) is not None


def _column_pairs(head: Rows, titles_row: int) -> list[str]:
    """Name each column's pair, from the channel numbers above the titles."""
    header = "\n".join(",".join(row) for row in head[:titles_row])
    optode_line = _OPTODE_LINE.search(header)
    optodes = re.findall(r"(\d+)\D+(\d+)", optode_line[0]) if optode_line else []
    pairs = []
    for cell in head[titles_row - 1][len(_LEADING_TITLES) :]:
        channel = re.fullmatch(r"(?i)ch-?\s*(\d+)", cell)
        if not channel:
            continue
        number = int(channel[1])
        if number <= len(optodes):
            source, detector = optodes[number - 1]
            pairs.append(f"S{source}_D{detector}")
        else:
            pairs.append(f"S{number}_D{number}")
    return pairs


def _task_labels(table: Table) -> np.ndarray:
    """Label each marked row after its task's number, as in ``task 1``."""
    tasks = table.columns[table.titles.index("Task")]
    labels = np.full(len(tasks), "", object)
    for row, mark in enumerate(table.labels["Mark"]):
        # A "Z" marks where the device was zeroed, which is no event.
        if mark.rstrip("Z") not in ("", "0"):
            labels[row] = f"task {tasks[row]:g}"
    return labels


def _read_samples(sheet: Sheet, options: TableOptions) -> Table:
    """Read the times and the channels, with the marks as a trigger column."""
    titles_row = _find_titles_row(sheet.head)
    assert titles_row is not None
    quantities = filled_cells(sheet.head[titles_row][len(_LEADING_TITLES) :])
    pairs = _column_pairs(sheet.head, titles_row)
    if len(pairs) != len(quantities):
        raise ValueError(
            f"it names {len(pairs)} channels for {len(quantities)} columns"
        )
    titles = ["Time", "Task", "Mark", "Count"]
    units = ["s", "1", "1", "1"]
    for pair, quantity in zip(pairs, quantities, strict=True):
        titles.append(f"{pair} {quantity}")
        units.append("mM*cm")
    layout = TableLayout(titles_row + 1, len(titles), titles, units, preamble=[])
    table = read_table(sheet, options, layout)
    table.labels = {"Mark": _task_labels(table)}
    dropped = ("Task", "Mark", "Count")
    kept = [i for i, title in enumerate(table.titles) if title not in dropped]
    return table.subset(kept, slice(None))


def _optical_density_raw(table: Table, options: TableOptions) -> mne.io.BaseRaw:
    """Make a Raw of a table's absorbances."""
    group = join_groups(on_even_clock(table, options))
    rows = []
    names = []
    wavelengths = []
    for row, title in enumerate(group.names):
        if match := _ABSORBANCE.fullmatch(title):
            rows.append(row)
            names.append(f"{match['pair']} {match['wavelength']}")
            wavelengths.append(float(match["wavelength"]))
    if not rows:
        raise ValueError("it holds neither haemoglobin nor absorbances")
    info = mne.create_info(names, group.sfreq, "fnirs_od")
    for channel, wavelength in zip(info["chs"], wavelengths, strict=True):
        channel["loc"][9] = wavelength
    # An absorbance is a logarithm to the base 10, and MNE's optical density a natural one.
    density = group.data[rows] * np.log(10)
    density -= np.nanmean(density, axis=1, keepdims=True)
    raw = mne.io.RawArray(density, info)
    add_annotations(raw, group.annotations)
    return raw


def read_shimadzu(
    sheet: Sheet, options: TableOptions, units: str | None
) -> mne.io.BaseRaw:
    """Read the haemoglobin or, if there is none, the absorbances as optical density."""
    table = _read_samples(sheet, options)
    if any("oxyHb" in title for title in table.titles):
        return haemoglobin_raw(table, options, units)
    return _optical_density_raw(table, options)
