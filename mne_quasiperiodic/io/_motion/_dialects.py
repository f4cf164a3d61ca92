"""What particular formats say about their tables: names, units and rates."""

import json
import re
from pathlib import Path

import pandas as pd

from ._table import Table

_RATE = re.compile(
    r"(?:(?:sampl(?:e|ing)|update|data|frame|measurement|acquisition|output)[ _]?(?:rate|freq\w*)"
    r"|^\W*(?:rate|frequency|fs|sfreq))\b[\s:=]*"
    r"(?:[(\[]?(?:in )?(k?)hz[)\]]?)?[\s:=]*(\d+(?:[.,]\d+)?)\s*(k?)(?:hz|fps|$|\s)",
    re.IGNORECASE,
)
_XSENS_UNITS = {
    "acc": "m/s^2",
    "freeacc": "m/s^2",
    "gyr": "rad/s",
    "velinc": "m/s",
    "roll": "deg",
    "pitch": "deg",
    "yaw": "deg",
    "mag": "au",
    "quat": "au",
    "oriinc": "au",
}


def _trc(table: Table) -> None:
    rows = [row for row in table.preamble if any(row)]
    first = next(i for i, row in enumerate(rows) if row[0] == "DataRate")
    facts = dict(
        zip(*([c for c in row if c] for row in rows[first : first + 2]), strict=False)
    )
    markers = [cell for cell in rows[first + 2][2:] if cell]
    titles = ["Frame", "Time"] + [f"{m}_{axis}" for m in markers for axis in "xyz"]
    if len(titles) != len(table.columns):
        raise ValueError(
            f"it names {len(markers)} markers, but has {len(table.columns)} columns"
        )
    table.titles, table.units = titles, ["", "s"] + [facts["Units"]] * (len(titles) - 2)
    table.sfreq = float(facts["DataRate"].replace(",", "."))


def _opensim(table: Table, text: str) -> None:
    found = re.search(r"(?i)inDegrees\s*=\s*(yes|no)", text)
    angle = {"yes": "deg", "no": "rad"}[found[1].lower()] if found else ""
    for i, title in enumerate(table.titles):
        in_si = re.search(
            r"(?i)force|torque|moment|_t[xyz]\b|_[vp][xyz]$|^time$", title
        )
        table.units[i] = ("s" if title == "time" else "1") if in_si else angle


def _geneactiv(table: Table) -> None:
    def entries(key: str) -> list[str]:
        return [
            [*row, ""][1].strip() for row in table.preamble if row and row[0] == key
        ]

    names = {"x-axis": "acc_x", "y-axis": "acc_y", "z-axis": "acc_z", "Lux": "light"}
    names |= {"button": "button", "thermistor": "temperature"}
    titles = [
        next((v for k, v in names.items() if k in kind), kind)
        for kind in entries("Sensor type")
    ]
    if len(titles) + 1 != len(table.columns):
        raise ValueError(
            "it is not GENEActiv's export of raw samples; export it without epochs"
        )
    table.titles, table.units = (
        ["time", *titles],
        ["date"] + [u or "1" for u in entries("Units")],
    )


def _bids(table: Table, path: Path) -> None:
    stem = path.name.removesuffix("motion.tsv")
    channels = pd.read_csv(path.with_name(stem + "channels.tsv"), sep="\t", dtype=str)
    rows = (
        [int(title.split("_")[1]) - 1 for title in table.titles]
        if not any(table.headed)
        else None
    )
    if (max(rows) >= len(channels)) if rows else len(channels) != len(table.columns):
        raise ValueError(
            f"its columns are not the {len(channels)} that {stem}channels.tsv lists"
        )
    channels = channels.iloc[rows or slice(None)]
    table.titles, table.units = (
        channels["name"].tolist(),
        channels["units"].fillna("").tolist(),
    )
    table.headed = [True] * len(channels)
    kinds = channels["type"].str.upper().tolist()
    table.clock = kinds.index("LATENCY") if "LATENCY" in kinds else None
    if (sidecar := path.with_suffix(".json")).exists():
        facts = json.loads(sidecar.read_text("utf-8-sig"))
        rates = [facts.get(f"SamplingFrequency{kind}") for kind in ("Effective", "")]
        table.sfreq = next(
            (float(r) for r in rates if isinstance(r, int | float)), None
        )


def apply_dialect(table: Table, path: Path) -> None:
    """Complete a table in place from its header or its side files."""
    lines = [" ".join(row).strip() for row in table.preamble]
    text = "\n".join(lines)
    for line in lines:
        if found := _RATE.search(line):
            table.sfreq = float(found[2].replace(",", ".")) * (
                1000 if found[1] or found[3] else 1
            )
            break
    sidecar = path.with_name(path.name.removesuffix("motion.tsv") + "channels.tsv")
    if path.name.endswith("_motion.tsv") and sidecar.exists():
        _bids(table, path)
    elif text.lstrip().startswith("PathFileType"):
        _trc(table)
    elif "endheader" in lines:
        _opensim(table, text)
    elif re.search(r"Device Type\W+GENEActiv", text):
        _geneactiv(table)
    elif text.lstrip().startswith("//") and "PacketCounter" in table.titles:
        table.units = [
            _XSENS_UNITS.get(t.split("_")[0].lower(), "") for t in table.titles
        ]
        for i, title in enumerate(table.titles):
            if title == "SampleTimeFine":  # ticks of 0.1 ms in 32 bits
                ticks = table.columns[i]
                table.columns[i], table.units[i] = (
                    (ticks - ticks[0]) % 2**32 * 1e-4,
                    "s",
                )
