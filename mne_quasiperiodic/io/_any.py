"""Reading files of any kind as named streams."""

import warnings
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import mne

from ._bids import apply_sidecars, has_bids_name
from ._fnirs import is_fnirs, read_fnirs
from ._motion import read_motion
from ._recording import read_recording
from ._streams import read_xdf
from ._units import molar_factor

TABLE_ENDINGS = (".trc", ".mot", ".sto", ".csv", ".tsv", ".txt", ".xlsx")
MOTION_ENDINGS = (".c3d", ".cwa", ".gt3x", *TABLE_ENDINGS)
READING = ("units", "table_sfreq", "time_column", "time_unit", "decimal", "sheet")


def _is_concentration(unit: str) -> bool:
    """Tell ``mM`` from ``mm``, which differ only in their case."""
    return molar_factor(unit) is not None and unit not in ("m", "mm", "um", "nm")


def _read_optical(path: Path, units: Mapping[str, str], **table: Any) -> mne.io.BaseRaw:
    concentrations = [unit for unit in units.values() if _is_concentration(unit)]
    takes_unit = path.suffix.lower() in (".snirf", *TABLE_ENDINGS)
    unit = concentrations[0] if concentrations and takes_unit else None
    return read_fnirs(path, units=unit, **table)


def _read_body(path: Path, units: Mapping[str, str], **table: Any) -> mne.io.BaseRaw:
    """Read a body's signals, with those of the units that concern this file."""
    own = {
        pattern: unit for pattern, unit in units.items() if not _is_concentration(unit)
    }
    if own:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            names = read_motion(path, **table).ch_names
        own = {
            p: u for p, u in own.items() if any(fnmatchcase(name, p) for name in names)
        }
    return read_motion(path, units=own, **table)


def _read_one(
    path: Path,
    units: Mapping[str, str],
    table_sfreq: float | None,
    table: dict[str, Any],
) -> mne.io.BaseRaw:
    is_optical = is_fnirs(path)
    if not is_optical and path.suffix.lower() not in MOTION_ENDINGS:
        return read_recording(path)
    read = _read_optical if is_optical else _read_body
    try:
        return read(path, units, **table)
    except ValueError as error:
        if "--sfreq" not in str(error):
            raise
        if table_sfreq is None:  # in these commands, --sfreq is another setting
            raise ValueError(str(error).replace("--sfreq", "--table-sfreq")) from error
    return read(path, units, sfreq=table_sfreq, **table)


def read_streams(
    paths: Sequence[Path],
    *,
    units: Mapping[str, str] | None = None,
    table_sfreq: float | None = None,
    **table: Any,
) -> dict[str, mne.io.BaseRaw]:
    """Name each stream as XDF does, or after its file; a repeated name gets a number.

    ``table_sfreq`` is the rate of the tables that state none. ``table`` holds the readers'
    other arguments for tables.
    """
    streams: dict[str, mne.io.BaseRaw] = {}
    for path in paths:
        if path.suffix.lower() in (".xdf", ".xdfz"):
            found = read_xdf(path)
        else:
            raw = _read_one(path, units or {}, table_sfreq, table)
            if (
                has_bids_name(path) and path.suffix != ".tsv"
            ):  # read_motion has applied them
                apply_sidecars(raw, path)
            found = {path.name.split(".")[0]: raw}
        for name, raw in found.items():
            streams[f"{name}-{len(streams) + 1}" if name in streams else name] = raw
    return streams
