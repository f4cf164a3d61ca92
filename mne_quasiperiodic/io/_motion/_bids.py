"""BIDS motion files, whose names, units and rate are in sidecars."""

from pathlib import Path

from .._bids import read_json, read_tsv
from .._tables import Sheet, Table, TableLayout, TableOptions, cell_kind, read_table


def read_bids_motion(
    path: Path, channels_path: Path, sheet: Sheet, options: TableOptions
) -> Table:
    """Read the samples, with the columns that a ``channels.tsv`` lists."""
    channels = read_tsv(channels_path, "name")
    channels = (
        channels.reindex(columns=["name", "type", "units"]).fillna("").astype(str)
    )
    names = channels["name"].tolist()
    if max(len(row) for row in sheet.head) != len(names):
        raise ValueError(
            f"its columns are not the {len(names)} that {channels_path.name} lists"
        )
    # The standard forbids a header, but some files have one.
    has_header = "text" in map(cell_kind, sheet.head[0])
    layout = TableLayout(
        start=1 if has_header else 0,
        width=len(names),
        titles=names,
        units=channels["units"].tolist(),
        preamble=[],
    )
    table = read_table(sheet, options, layout)

    is_latency = channels["type"].str.upper() == "LATENCY"
    if is_latency.any():
        table.clock = table.titles.index(channels["name"][is_latency].iloc[0])
    metadata = read_json(path, "motion")
    for key in (
        "SamplingFrequency",
        "SamplingFrequencyEffective",
    ):  # The last one wins.
        if isinstance(metadata.get(key), int | float):
            table.sfreq = float(metadata[key])
    return table
