"""What particular devices' tables say, or leave unsaid, about names, units and rates."""

import re

import numpy as np

from ..._utils.runs import bridge
from .._errors import Unsuited
from .._tables import Table

_XSENS_UNITS = {
    "acc": "m/s^2",
    "freeacc": "m/s^2",
    "gyr": "rad/s",
    "velinc": "m/s",
    "dv": "m/s",
    **dict.fromkeys(("roll", "pitch", "yaw", "euler"), "deg"),
    **dict.fromkeys(("mag", "quat", "oriinc", "dq", "status"), "au"),
}
_SLOWEST_XSENS_TICKS = 2000  # of 0.1 ms a sample; more are a DOT's microseconds
_ACTIGRAPH_UNITS = {
    "Accelerometer": "g",
    "Gyroscope": "deg/s",
    "Magnetometer": "uT",
    "Temperature": "degC",
}
# OpenSim states only whether its angles are in degrees; all else is in SI units.
_OPENSIM_NO_ANGLE = re.compile(
    r"(?i:force|torque|moment|activation|excitation|length|translat|_t[xyz](?![a-z]))"
    r"|_[vp][xyz]$|_[XYZ]$"
)
_OPENSIM_NO_ANGLES = re.compile(
    r"(?i)force|moment|activation|control|length|power|fiber|point|marker|static ?opt"
)


def _opensim(table: Table, lines: list[str]) -> None:
    found = re.search(r"(?i)inDegrees\s*=\s*(yes|no)", "\n".join(lines))
    angle = {"yes": "deg", "no": "rad"}[found[1].lower()] if found else ""
    name = next(line for line in lines if line)
    is_file_name = re.search(r"[./\\]", name)  # which says nothing of the content
    if _OPENSIM_NO_ANGLES.search(name) and not is_file_name:
        angle = "1"
    for i, title in enumerate(table.titles):
        if title.lower() == "time":
            table.units[i] = "s"
        else:
            table.units[i] = "1" if _OPENSIM_NO_ANGLE.search(title) else angle


def _geneactiv(table: Table) -> None:
    def entries(key: str) -> list[str]:
        return [
            [*row, ""][1].strip() for row in table.preamble if row and row[0] == key
        ]

    names = {
        "x-axis": "acc_x",
        "y-axis": "acc_y",
        "z-axis": "acc_z",
        "Lux": "light",
        "button": "button",
        "thermistor": "temperature",
    }
    titles = []
    for kind in entries("Sensor type"):
        titles.append(next((name for key, name in names.items() if key in kind), kind))
    if len(titles) + 1 != len(table.columns):
        raise Unsuited(
            "it is not GENEActiv's export of raw samples; export it without epochs"
        )
    table.titles = ["time", *titles]
    table.units = ["date"] + [unit or "1" for unit in entries("Units")]


def _xsens(table: Table, text: str) -> None:
    is_dot = "DeviceTag" in text
    if "SampleTimeFine" in table.titles:
        i = table.titles.index("SampleTimeFine")
        known = table.columns[i][np.isfinite(table.columns[i])]
        if len(known) > 1:
            is_dot = is_dot or bool(np.median(np.diff(known)) > _SLOWEST_XSENS_TICKS)
            ticks = (
                table.columns[i] - known[0] + 2**20
            ) % 2**32  # the clock has 32 bits
            table.columns[i] = ticks * (1e-6 if is_dot else 1e-4)
        table.units[i] = "s"
    units = _XSENS_UNITS | ({"gyr": "deg/s"} if is_dot else {})
    for i, title in enumerate(table.titles):
        kind = re.split(r"[_\[]", title.lower())[0]
        table.units[i] = table.units[i] or units.get(kind, "")


def _actigraph(table: Table, text: str) -> None:
    epoch = re.search(r"Epoch Period \(hh:mm:ss\) ([\d:]+)", text)
    if epoch and epoch[1].strip("0:"):
        raise Unsuited(
            "it holds activity counts in epochs, and no accelerations; export the raw data "
            "from ActiLife"
        )
    if rate := re.search(r"(?:at )?(\d+) Hz", text):
        table.sfreq = float(rate[1])
    bare = [i for i, unit in enumerate(table.units) if unit != "date"]
    if len(bare) == 3 and not any(table.titles[i].startswith("A") for i in bare):
        for i, axis in zip(bare, "XYZ", strict=True):
            table.titles[i] = f"Accelerometer {axis}"
            table.headed[i] = True
    for i in bare:
        kind = (
            "Accelerometer"
            if table.titles[i].startswith("Axis")
            else table.titles[i].split()[0]
        )
        table.units[i] = _ACTIGRAPH_UNITS.get(kind, table.units[i])


def _name_openbci(table: Table, text: str) -> None:
    """Name the columns of the older files, which have no header."""
    stated = re.search(r"Number of channels = (\d+)", text)
    n_stored = (
        sum(unit != "date" for unit in table.units) - 4
    )  # the counter, three axes
    n_channels = (
        int(stated[1]) if stated else max(n for n in (4, 8, 16) if n <= n_stored)
    )
    names = ["Sample Index", *(f"EXG Channel {i}" for i in range(n_channels))]
    names += [f"Accel Channel {i}" for i in range(3)]
    names += ["Timestamp"] * len(table.titles)
    table.titles = names[: len(table.titles)]
    table.headed = [True] * len(table.titles)


def _openbci(table: Table, text: str) -> None:
    if "Sample Index" not in table.titles:
        _name_openbci(table, text)
    axes = [i for i, title in enumerate(table.titles) if title.startswith("Accel")]
    # The accelerometer is slower than the amplifier, and reads zero in between.
    is_between = np.logical_and.reduce([table.columns[i] == 0 for i in axes])
    for i, title in enumerate(table.titles):
        if title.startswith("EXG"):
            table.units[i] = "uV"
        elif i in axes:
            table.units[i] = "g"
            table.columns[i] = bridge(table.columns[i], is_between)
        elif not title.startswith("Timestamp"):
            table.units[i] = "1"


def apply_dialect(table: Table) -> None:
    """Complete a table in place from what its header reveals of the device."""
    lines = [" ".join(row).strip() for row in table.preamble]
    text = "\n".join(lines)
    if "endheader" in lines:
        _opensim(table, lines)
    elif re.search(r"Device Type\W+GENEActiv", text):
        _geneactiv(table)
    elif "Created By ActiGraph" in text:
        _actigraph(table, text)
    elif "OpenBCI Raw" in text:
        _openbci(table, text)
    elif "PacketCounter" in table.titles and (
        text.lstrip().startswith("//") or "SampleTimeFine" in table.titles
    ):
        _xsens(table, text)
