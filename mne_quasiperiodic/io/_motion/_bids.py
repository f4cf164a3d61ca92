"""BIDS motion files, whose names, units and rate are in sidecars."""

from pathlib import Path

from .._bids import read_json, read_tsv
from .._tables import Sheet, Table, TableLayout, TableOptions, cell_kind, read_table


def read_bids_motion(
    path: Path, channels_path: Path, sheet: Sheet, options: TableOptions
) -> Table:
    """Read the samples, with the columns that a ``channels.tsv`` lists."""
    channels = read_tsv(channels_path, "name").reindex(
        columns=["name", "type", "units"]
    )
    channels = channels.fillna("").astype(str)
    names = channels["name"].tolist()
    if max(len(row) for row in sheet.head) != len(names):
        raise ValueError(
            f"its columns are not the {len(names)} that {channels_path.name} lists"
        )
    has_header = "text" in map(cell_kind, sheet.head[0])  # against the standard
    layout = TableLayout(
        int(has_header), len(names), names, channels.units.tolist(), []
    )
    table = read_table(sheet, options, layout)
    latencies = channels["name"][channels["type"].str.upper() == "LATENCY"].tolist()
    if latencies:
        table.clock = table.titles.index(latencies[0])
    facts = read_json(path, "motion")
    for key in ("SamplingFrequency", "SamplingFrequencyEffective"):
        if isinstance(facts.get(key), int | float):
            table.sfreq = float(facts[key])
    return table
