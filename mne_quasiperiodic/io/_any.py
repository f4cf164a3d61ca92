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
XDF_ENDINGS = (".xdf", ".xdfz")
# The options of a command that it hands to read_streams.
READING = ("units", "table_sfreq", "time_column", "time_unit", "decimal", "sheet")


def _is_concentration(unit: str) -> bool:
    """Tell ``mM`` from ``mm``, which differ only in their case."""
    return molar_factor(unit) is not None and unit not in ("m", "mm", "um", "nm")


def _read_optical(
    path: Path, units: Mapping[str, str], **options: Any
) -> mne.io.BaseRaw:
    """Read fNIRS, with the first concentration among the units if the format takes one."""
    concentrations = [unit for unit in units.values() if _is_concentration(unit)]
    takes_unit = path.suffix.lower() in (".snirf", *TABLE_ENDINGS)
    unit = concentrations[0] if concentrations and takes_unit else None
    return read_fnirs(path, units=unit, **options)


def _read_body(path: Path, units: Mapping[str, str], **options: Any) -> mne.io.BaseRaw:
    """Read a body's signals, with those of the units that concern this file."""
    patterns = [pattern for pattern in units if not _is_concentration(units[pattern])]
    matching_units = {}
    if patterns:
        # A pattern may be meant for another file, so this file's names are needed first.
        with warnings.catch_warnings(action="ignore"):
            names = read_motion(path, **options, verbose="error").ch_names
        for pattern in patterns:
            if any(fnmatchcase(name, pattern) for name in names):
                matching_units[pattern] = units[pattern]
    return read_motion(path, units=matching_units, **options)


def _read_single_stream(
    path: Path,
    units: Mapping[str, str],
    table_sfreq: float | None,
    options: dict[str, Any],
) -> mne.io.BaseRaw:
    """Read any file but XDF; ``table_sfreq`` is used only if the reader asks for a rate."""
    if is_fnirs(path):
        read = _read_optical
    elif path.suffix.lower() in MOTION_ENDINGS:
        read = _read_body
    else:
        return read_recording(path)
    try:
        return read(path, units, **options)
    except ValueError as error:
        if "--sfreq" not in str(error):
            raise
        if table_sfreq is None:  # In these commands, --sfreq is another setting.
            raise ValueError(str(error).replace("--sfreq", "--table-sfreq")) from error
    return read(path, units, sfreq=table_sfreq, **options)


def read_streams(
    paths: Sequence[Path],
    *,
    units: Mapping[str, str] | None = None,
    table_sfreq: float | None = None,
    **options: Any,
) -> dict[str, mne.io.BaseRaw]:
    """Name each stream as XDF does, or after its file; a repeated name gets a number.

    ``table_sfreq`` is the rate of the tables that state none. ``options`` holds the
    readers' other arguments for tables.
    """
    streams: dict[str, mne.io.BaseRaw] = {}
    for path in paths:
        if path.suffix.lower() in XDF_ENDINGS:
            file_streams = read_xdf(path)
        else:
            raw = _read_single_stream(path, units or {}, table_sfreq, options)
            # For a TSV file, read_motion has already applied the sidecars.
            if has_bids_name(path) and path.suffix != ".tsv":
                apply_sidecars(raw, path)
            file_streams = {path.name.partition(".")[0]: raw}
        for name, raw in file_streams.items():
            if name in streams:
                name = f"{name}-{len(streams) + 1}"
            streams[name] = raw
    return streams
