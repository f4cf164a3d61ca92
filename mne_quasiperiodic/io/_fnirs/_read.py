"""Telling fNIRS formats apart, and reading any of them."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

import mne
import numpy as np

from ..._base.files import PathLike
from ..._base.messages import Verbose, log_level, warn
from ..._base.optodes import correct_length_unit, fnirs_rows
from ..._utils.docs import fill_doc
from .._errors import explained
from .._recording import read_whole_fif
from .._snirf import is_hdf5, read_snirf
from .._tables import Sheet, TableOptions, open_sheet, read_table
from .._text import decode
from ._biopac import is_biopac, read_biopac
from ._haemoglobin_table import haemoglobin_raw, names_haemoglobin
from ._hitachi import VERSION_LINE, read_hitachi
from ._homer import read_homer
from ._oxysoft import is_oxysoft, oxysoft_table
from ._shimadzu import is_shimadzu, read_shimadzu

_FIF = b"\x00\x00\x00\x64\x00\x00\x00\x1f"  # the file-id tag that opens every FIF file
_NIRX_PARTS = (".hdr", ".wl1", ".wl2")
_TABLE = "a table"
_CURE = "Copy or export the recording again."


def _detect(path: Path) -> str:
    """Name the format from the content; only NIRx needs file names."""
    folder = path if path.is_dir() else path.parent
    if (path.is_dir() or path.suffix in _NIRX_PARTS) and any(folder.glob("*.wl1")):
        return "NIRx"
    if path.is_dir():
        raise ValueError(
            f"{path} is a folder without NIRx data (*.wl1). Name the recording's file."
        )
    with path.open("rb") as file:
        head = file.read(8192)
    if not head:
        raise ValueError(f"{path} is empty. {_CURE}")
    if head.startswith(b"XDF:"):
        raise ValueError(
            f"{path} is an XDF file of several streams. Read it with io.read_xdf, or "
            "the sync command."
        )
    text = decode(head)
    if head.startswith(b"MATLAB") and path.suffix.lower() != ".snirf":
        return "Homer"
    if is_hdf5(head):
        return "SNIRF"
    if head.startswith(_FIF) or path.name.endswith(".fif.gz"):
        return "FIF"
    if "BOXY.EXE" in text:
        return "BOXY"
    return "Hitachi" if VERSION_LINE.search(text) else _TABLE


def _table_kind(sheet: Sheet) -> str | None:
    for kind, fits in (
        ("OxySoft", is_oxysoft),
        ("Biopac", is_biopac),
        ("Shimadzu", is_shimadzu),
        ("haemoglobin", names_haemoglobin),
    ):
        if fits(sheet.head):
            return kind
    return None


def _read_table(path: Path, options: TableOptions, units: str | None) -> mne.io.BaseRaw:
    sheet = open_sheet(path, options)
    kind = _table_kind(sheet)
    if kind == "Biopac":
        return read_biopac(path, sheet)
    if kind == "Shimadzu":
        return read_shimadzu(sheet, options, units)
    if kind == "OxySoft":
        return haemoglobin_raw(oxysoft_table(sheet, options), options, units)
    if kind == "haemoglobin":
        return haemoglobin_raw(read_table(sheet, options), options, units)
    raise ValueError(
        "it is not an fNIRS recording in a known format (SNIRF, Homer, NIRx, Hitachi, BOXY, "
        "OxySoft, Biopac, Shimadzu or FIF), and has no columns named HbO and HbR. Export it as "
        "SNIRF"
    )


def is_fnirs(path: Path) -> bool:
    """Tell an fNIRS device's recording from other data; FIF may hold anything."""
    if path.suffix.lower() in (".snirf", ".nirs", ".nir"):
        return True
    try:
        kind = _detect(path)
        if kind == _TABLE and path.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx"):
            return _table_kind(open_sheet(path, TableOptions())) is not None
    except Exception:  # whatever cannot be opened is no recording that could be read
        return False
    return kind in ("NIRx", "BOXY", "Hitachi")


def _read_nirx(path: Path) -> mne.io.BaseRaw:
    folder = path if path.is_dir() else path.parent
    lengths = {len(file.read_bytes().split()) for file in folder.glob("*.wl[12]")}
    if len(lengths) > 1 and len(list(folder.glob("*.wl1"))) == 1:
        raise ValueError(
            "its .wl1 and .wl2 files differ in length, so one is truncated"
        )
    return mne.io.read_raw_nirx(folder, preload=True)


def _read_boxy(path: Path) -> mne.io.BaseRaw:
    if b"#DATA ENDS" not in path.read_bytes():
        raise ValueError("it lacks the line '#DATA ENDS', so it is truncated")
    return mne.io.read_raw_boxy(path, preload=True)


def _drop_repeated_events(raw: mne.io.BaseRaw) -> None:
    notes = raw.annotations
    keys = zip(
        notes.onset, notes.duration, notes.description, notes.ch_names, strict=True
    )
    first = {key: i for i, key in reversed(list(enumerate(keys)))}
    repeats = np.setdiff1d(np.arange(len(notes)), list(first.values()))
    if len(repeats):
        warn(f"{len(repeats)} events were stored twice; each is kept once.")
        notes.delete(repeats)


@fill_doc
def read_fnirs(
    path: PathLike | Sequence[PathLike],
    *,
    block: int | str | None = None,
    units: str | None = None,
    sfreq: float | None = None,
    time_column: str | bool | None = None,
    time_unit: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    verbose: Verbose = None,
) -> mne.io.BaseRaw:
    """Read an fNIRS recording, telling its format from its content.

    Parameters
    ----------
    path : path-like | list of path-like
        A SNIRF, Homer ``.nirs``, Hitachi, BOXY or FIF file; a NIRx folder or its ``.hdr``
        file; an export of OxySoft, Biopac or Shimadzu; or any table of HbO and HbR columns.
        A list gives the probes of one Hitachi recording.
    block : int | str | None
        Which data block of a SNIRF file to read: its place from 1, or its name, such as
        ``"nirs2"``. By default the first, with a warning if there are more.
    units : str | None
        The unit of haemoglobin in a SNIRF file or a table, such as ``"uM"``. It overrides
        the file.
    sfreq : float | None
        The sampling rate in hertz, for a table that does not give it.
    time_column, time_unit, decimal, sheet : str | None
        For tables, as in :func:`read_motion`.
    %(verbose)s

    Returns
    -------
    raw : mne.io.Raw
        Loaded, with positions in metres, haemoglobin in mol/l and events as
        annotations.

    Raises
    ------
    ValueError
        If the file is foreign, truncated or damaged.

    Notes
    -----
    :ref:`fnirs-files` lists what is put right on reading; each case gives a warning.
    """
    given = [path] if isinstance(path, str | os.PathLike) else path
    paths = [Path(item).expanduser() for item in given]
    for item in paths:
        if not item.exists():
            raise FileNotFoundError(f"{item} does not exist. Check the path.")
    kinds = [_detect(item) for item in paths]
    if len(paths) != 1 and set(kinds) != {"Hitachi"}:
        raise ValueError(
            "Only the probes of a Hitachi recording can be given as a list."
        )
    options = TableOptions(
        sfreq=sfreq,
        time_column=time_column,
        time_unit=time_unit,
        decimal=decimal,
        sheet=sheet,
    )
    if block is not None and kinds[0] != "SNIRF":
        raise ValueError(
            f"Only SNIRF files have blocks; leave block= (--block) out for {paths[0]}."
        )
    if units is not None and kinds[0] not in ("SNIRF", _TABLE):
        raise ValueError(f"{paths[0]} has its own unit; leave units= (--units) out.")
    readers: dict[str, Callable[[Path], mne.io.BaseRaw]] = {
        "SNIRF": lambda item: read_snirf(item, block, units),
        _TABLE: lambda item: _read_table(item, options, units),
        "Homer": read_homer,
        "NIRx": _read_nirx,
        "Hitachi": lambda _: read_hitachi(paths),
        "BOXY": _read_boxy,
        "FIF": read_whole_fif,
    }
    with log_level(verbose):
        with explained(paths[0], kinds[0], "" if kinds[0] == _TABLE else _CURE):
            raw = readers[kinds[0]](paths[0])
        if not len(fnirs_rows(raw.info)):
            found = ", ".join(raw.get_channel_types(unique=True))
            raise ValueError(f"{paths[0]} holds no fNIRS channels, only {found}.")
        _drop_repeated_events(raw)
        correct_length_unit(raw.info)
    return raw
