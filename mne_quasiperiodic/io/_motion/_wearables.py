"""The binary files of Axivity and ActiGraph, through the extra ``wearables``."""

import warnings
import zipfile
from pathlib import Path

import numpy as np

from ..._base.extras import require
from ..._base.messages import warn
from .._clock import even_clock
from .._jitter import regular_stream
from .._tables import ChannelGroup

# The channels' name and unit for each of actfast's series.
_AXIVITY_SENSORS = {"acceleration": ("acc", "g"), "gyroscope": ("gyr", "deg/s")}


def is_cwa(head: bytes) -> bool:
    """Tell an Axivity file by the tag and the length of its header."""
    return head.startswith(b"MD\xfc\x03")


def is_gt3x(path: Path) -> bool:
    """Tell an ActiGraph file from other ZIP archives."""
    if not zipfile.is_zipfile(path):
        return path.suffix.lower() == ".gt3x"
    with zipfile.ZipFile(path) as archive:
        return "info.txt" in archive.namelist()


def read_cwa(path: Path) -> ChannelGroup:
    """Read an AX3 or AX6 at its clock's rate, which may miss the nominal one by percents."""
    content = require("actfast", "wearables").read(str(path))
    for message in content.get("warnings", ()):
        warn(f"{path.name}: {message}")
    series = content["timeseries"]["high_frequency"]
    if len(series["datetime"]) < 2:
        raise ValueError("it holds no samples")
    names = []
    units = []
    rows = []
    for key, (sensor, unit) in _AXIVITY_SENSORS.items():
        if len(series.get(key, ())):
            names += [f"{sensor}_{axis}" for axis in "xyz"]
            units += [unit] * 3
            rows.append(series[key].T)
    nanoseconds = series["datetime"] - series["datetime"][0]
    stored = np.concatenate(rows).astype(float)
    data, sfreq, _, gaps = regular_stream(nanoseconds * 1e-9, stored)
    return ChannelGroup(names, units, data, sfreq, gaps)


def read_gt3x(path: Path) -> ChannelGroup:
    """Read the calibrated accelerations; while the device sleeps, it holds the last one."""
    library = require("pygt3x.reader", "wearables")
    with warnings.catch_warnings():
        # The library's use of pandas gives these warnings.
        for category in (DeprecationWarning, FutureWarning):
            warnings.simplefilter("ignore", category)
        with library.FileReader(str(path)) as reader:
            table = reader.to_pandas()
            nominal = float(reader.info.sample_rate)
    stored = table[["X", "Y", "Z"]].to_numpy(float, copy=True).T
    data, sfreq, gaps = even_clock(table.index.to_numpy(float), stored, sfreq=nominal)
    return ChannelGroup(["acc_x", "acc_y", "acc_z"], ["g"] * 3, data, sfreq, gaps)
