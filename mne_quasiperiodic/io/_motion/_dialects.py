"""What particular devices' tables say, or leave unsaid, about names, units and rates."""

import re

import numpy as np

from ..._utils.runs import bridge
from .._errors import UnsuitedError
from .._tables import Rows, Table

# OpenSim states only whether its angles are in degrees; all else is in SI units.
_OPENSIM_COLUMN_WITHOUT_ANGLE = re.compile(
    r"(?i:force|torque|moment|activation|excitation|length|translat|_t[xyz](?![a-z]))"
    r"|_[vp][xyz]$|_[XYZ]$"
)
_OPENSIM_TABLE_WITHOUT_ANGLES = re.compile(
    r"(?i)force|moment|activation|control|length|power|fiber|point|marker|static ?opt"
)
# The channel's name for a word in the sensor's description.
_GENEACTIV_NAMES = {
    "x-axis": "acc_x",
    "y-axis": "acc_y",
    "z-axis": "acc_z",
    "Lux": "light",
    "button": "button",
    "thermistor": "temperature",
}
_XSENS_UNITS = {
    "acc": "m/s^2",
    "freeacc": "m/s^2",
    "gyr": "rad/s",
    "velinc": "m/s",
    "dv": "m/s",
    **dict.fromkeys(("roll", "pitch", "yaw", "euler"), "deg"),
    **dict.fromkeys(("mag", "quat", "oriinc", "dq", "status"), "au"),
}
_XSENS_CLOCK = "SampleTimeFine"
_XSENS_TICK = 1e-4  # s
_XSENS_DOT_TICK = 1e-6  # s, in the sensors of the DOT series
_XSENS_MAX_STEP = 2000  # ticks a sample: a clock that rises faster is that of a DOT
_XSENS_CLOCK_SIZE = 2**32  # ticks after which the clock wraps
_XSENS_FIRST_TICK = 2**20  # given to the first stamp, so that earlier ones do not wrap
_ACTIGRAPH_UNITS = {
    "Accelerometer": "g",
    "Gyroscope": "deg/s",
    "Magnetometer": "uT",
    "Temperature": "degC",
}
_OPENBCI_CHANNEL_COUNTS = (4, 8, 16)  # of its boards
_OPENBCI_OTHER_COLUMNS = 4  # the sample counter and the accelerometer's three axes


def _opensim_angle_unit(lines: list[str]) -> str:
    """Return the unit of the columns that may be angles; empty if it is not known."""
    table_name = next(line for line in lines if line)
    is_file_name = re.search(
        r"[./\\]", table_name
    )  # A path says nothing of the content.
    if _OPENSIM_TABLE_WITHOUT_ANGLES.search(table_name) and not is_file_name:
        return "1"
    in_degrees = re.search(r"(?i)inDegrees\s*=\s*(yes|no)", "\n".join(lines))
    if not in_degrees:
        return ""
    return "deg" if in_degrees[1].lower() == "yes" else "rad"


def _complete_opensim(table: Table, lines: list[str]) -> None:
    angle_unit = _opensim_angle_unit(lines)
    for i, title in enumerate(table.titles):
        if title.lower() == "time":
            table.units[i] = "s"
        elif _OPENSIM_COLUMN_WITHOUT_ANGLE.search(title):
            table.units[i] = "1"
        else:
            table.units[i] = angle_unit


def _header_entries(preamble: Rows, key: str) -> list[str]:
    """Return the second cell of each row that begins with a key."""
    entries = []
    for row in preamble:
        if row[:1] == [key]:
            entries.append(row[1].strip() if len(row) > 1 else "")
    return entries


def _geneactiv_name(description: str) -> str:
    for word, name in _GENEACTIV_NAMES.items():
        if word in description:
            return name
    return description


def _complete_geneactiv(table: Table) -> None:
    sensors = _header_entries(table.preamble, "Sensor type")
    if len(sensors) + 1 != len(table.columns):
        raise UnsuitedError(
            "it is not GENEActiv's export of raw samples; export it without epochs"
        )
    units = _header_entries(table.preamble, "Units")
    table.titles = ["time"] + [_geneactiv_name(sensor) for sensor in sensors]
    table.units = ["date"] + [unit or "1" for unit in units]


def _complete_xsens(table: Table, header: str) -> None:
    is_dot = "DeviceTag" in header
    if _XSENS_CLOCK in table.titles:
        clock = table.titles.index(_XSENS_CLOCK)
        stored = table.columns[clock]
        known = stored[np.isfinite(stored)]
        if len(known) > 1:
            if np.median(np.diff(known)) > _XSENS_MAX_STEP:
                is_dot = True
            ticks = (stored - known[0] + _XSENS_FIRST_TICK) % _XSENS_CLOCK_SIZE
            tick = _XSENS_DOT_TICK if is_dot else _XSENS_TICK
            table.columns[clock] = ticks * tick
        table.units[clock] = "s"

    units = dict(_XSENS_UNITS)
    if is_dot:
        units["gyr"] = "deg/s"
    for i, title in enumerate(table.titles):
        if not table.units[i]:
            quantity = re.split(r"[_\[]", title.lower())[0]
            table.units[i] = units.get(quantity, "")


def _complete_actigraph(table: Table, header: str) -> None:
    epoch_length = re.search(r"Epoch Period \(hh:mm:ss\) ([\d:]+)", header)
    if epoch_length and epoch_length[1].strip("0:"):  # It is 00:00:00 for raw data.
        raise UnsuitedError(
            "it holds activity counts in epochs, and no accelerations; export the raw data "
            "from ActiLife"
        )
    if rate := re.search(r"(?:at )?(\d+) Hz", header):
        table.sfreq = float(rate[1])

    channels = [i for i, unit in enumerate(table.units) if unit != "date"]
    # The titles of accelerations begin with "Accelerometer" or "Axis".
    are_named = any(table.titles[i].startswith("A") for i in channels)
    if len(channels) == 3 and not are_named:
        for i, axis in zip(channels, "XYZ", strict=True):
            table.titles[i] = f"Accelerometer {axis}"
            table.has_title[i] = True
    for i in channels:
        sensor = table.titles[i].split()[0]
        if sensor.startswith("Axis"):
            sensor = "Accelerometer"
        table.units[i] = _ACTIGRAPH_UNITS.get(sensor, table.units[i])


def _name_openbci_columns(table: Table, header: str) -> None:
    """Name the columns of the older files, which have no row of titles."""
    if stated := re.search(r"Number of channels = (\d+)", header):
        n_channels = int(stated[1])
    else:
        n_numeric = len(table.units) - table.units.count("date")
        n_stored = n_numeric - _OPENBCI_OTHER_COLUMNS
        n_channels = max(n for n in _OPENBCI_CHANNEL_COUNTS if n <= n_stored)
    n_columns = len(table.titles)
    names = ["Sample Index"]
    names += [f"EXG Channel {i}" for i in range(n_channels)]
    names += [f"Accel Channel {i}" for i in range(3)]
    names += ["Timestamp"] * n_columns
    table.titles = names[:n_columns]
    table.has_title = [True] * n_columns


def _complete_openbci(table: Table, header: str) -> None:
    if "Sample Index" not in table.titles:
        _name_openbci_columns(table, header)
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


def _is_xsens(table: Table, header: str) -> bool:
    if "PacketCounter" not in table.titles:
        return False
    return header.lstrip().startswith("//") or _XSENS_CLOCK in table.titles


def apply_dialect(table: Table) -> str | None:
    """Complete a table in place from what its header reveals; return who wrote it, or None."""
    lines = [" ".join(row).strip() for row in table.preamble]
    header = "\n".join(lines)
    if "endheader" in lines:
        _complete_opensim(table, lines)
        return "OpenSim"
    if re.search(r"Device Type\W+GENEActiv", header):
        _complete_geneactiv(table)
        return "GENEActiv"
    if "Created By ActiGraph" in header:
        _complete_actigraph(table, header)
        return "ActiGraph"
    if "OpenBCI Raw" in header:
        _complete_openbci(table, header)
        return "OpenBCI"
    if _is_xsens(table, header):
        _complete_xsens(table, header)
        return "Xsens"
    return None
