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
    on_even_clock,
    read_table,
)
from ._haemoglobin_table import haemoglobin_raw

_LEADING = ["Time(sec)", "Task", "Mark", "Count"]
_ABSORBANCE = re.compile(r"(S\d+_D\d+) Abs(\d+)nm")


def _titles_row(head: Rows) -> int | None:
    return next((i for i, row in enumerate(head) if row[:4] == _LEADING), None)


def is_shimadzu(head: Rows) -> bool:
    """Tell an export by the names of its first columns."""
    return _titles_row(head) is not None


def _pairs(head: Rows, titles_row: int) -> list[str]:
    """Name each column's pair; a line like ``(2,1)(2,2)`` lists each channel's optodes."""
    text = "\n".join(",".join(row) for row in head[:titles_row])
    listed = re.search(r"(?m)^(\(\s*\d+\s*[,.]\s*\d+\s*\),?)+", text)
    optodes = re.findall(r"(\d+)\D+(\d+)", listed[0]) if listed else []
    pairs = []
    for cell in head[titles_row - 1][len(_LEADING) :]:
        if found := re.fullmatch(r"(?i)ch-?\s*(\d+)", cell):
            number = int(found[1])
            source = detector = number
            if number <= len(optodes):
                source, detector = optodes[number - 1]
            pairs.append(f"S{source}_D{detector}")
    return pairs


def _read(sheet: Sheet, options: TableOptions) -> Table:
    """Read the samples; each mark is an event that is named after its task's number."""
    row = _titles_row(sheet.head) or 0
    kinds = [cell for cell in sheet.head[row][len(_LEADING) :] if cell]
    pairs = _pairs(sheet.head, row)
    if len(pairs) != len(kinds):
        raise ValueError(f"it names {len(pairs)} channels for {len(kinds)} columns")
    titles = ["Time", "Task", "Mark", "Count"]
    titles += [f"{pair} {kind}" for pair, kind in zip(pairs, kinds, strict=True)]
    units = ["s", "1", "1", "1"] + ["mM*cm"] * len(kinds)
    table = read_table(
        sheet, options, TableLayout(row + 1, len(titles), titles, units, [])
    )
    # A "Z" marks where the device was zeroed, which is no event.
    is_marked = np.array(
        [mark.rstrip("Z") not in ("", "0") for mark in table.labels["Mark"]]
    )
    tasks = table.columns[table.titles.index("Task")]
    table.labels = {
        "Mark": np.where(is_marked, [f"task {task:g}" for task in tasks], "").astype(
            object
        )
    }
    kept = [i for i, title in enumerate(table.titles) if title not in _LEADING[1:]]
    return table.subset(kept, slice(None))


def read_shimadzu(
    sheet: Sheet, options: TableOptions, units: str | None
) -> mne.io.BaseRaw:
    """Read the haemoglobin or, if there is none, the absorbances as optical density."""
    table = _read(sheet, options)
    if any("oxyHb" in title for title in table.titles):
        return haemoglobin_raw(table, options, units)
    found = join_groups(on_even_clock(table, options))
    channels = {
        row: match
        for row, name in enumerate(found.names)
        if (match := _ABSORBANCE.fullmatch(name))
    }
    if not channels:
        raise ValueError("it holds neither haemoglobin nor absorbances")
    names = [f"{match[1]} {match[2]}" for match in channels.values()]
    info = mne.create_info(names, found.sfreq, "fnirs_od")
    for channel, match in zip(info["chs"], channels.values(), strict=True):
        channel["loc"][9] = float(match[2])
    # An absorbance is a logarithm to the base 10, and MNE's optical density a natural one.
    density = found.data[list(channels)] * np.log(10)
    raw = mne.io.RawArray(density - np.nanmean(density, axis=1, keepdims=True), info)
    add_annotations(raw, found.annotations)
    return raw
