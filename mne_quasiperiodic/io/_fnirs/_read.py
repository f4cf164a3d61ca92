"""Telling fNIRS formats apart, and reading any of them."""

import os
from collections.abc import Sequence
from pathlib import Path

import mne

from ..._base.files import PathLike
from ..._base.messages import Verbose, applies_verbose, logger, warn
from ..._base.optodes import correct_length_unit, fnirs_rows
from ..._utils.docs import fill_doc
from .._errors import explained
from .._recording import read_whole_fif
from .._snirf import is_hdf5, read_snirf
from .._summary import describe_recording
from .._tables import Sheet, TableOptions, open_sheet, read_table
from .._text import decode
from ._biopac import is_biopac, read_biopac
from ._haemoglobin_table import haemoglobin_raw, names_haemoglobin
from ._hitachi import VERSION_LINE, read_hitachi
from ._homer import read_homer
from ._oxysoft import is_oxysoft, oxysoft_table
from ._shimadzu import is_shimadzu, read_shimadzu

_FIF_START = b"\x00\x00\x00\x64\x00\x00\x00\x1f"  # the tag that opens every FIF file
_HEAD_BYTES = 8192  # from which the format is told
_NIRX_ENDINGS = (".hdr", ".wl1", ".wl2")
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")
_TABLE = "a table"
_CURE = "Copy or export the recording again."


def _detect_format(path: Path) -> str:
    """Name the format from the content; only NIRx needs file names."""
    if path.is_dir():
        if any(path.glob("*.wl1")):
            return "NIRx"
        raise ValueError(
            f"{path} is a folder without NIRx data (*.wl1). Name the recording's file."
        )
    if path.suffix in _NIRX_ENDINGS and any(path.parent.glob("*.wl1")):
        return "NIRx"
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise ValueError(f"{path} is empty. {_CURE}")
    if head.startswith(b"XDF:"):
        raise ValueError(
            f"{path} is an XDF file of several streams. Read it with io.read_xdf, or "
            "the sync command."
        )
    if head.startswith(b"MATLAB") and path.suffix.lower() != ".snirf":
        return "Homer"
    if is_hdf5(head):
        return "SNIRF"
    if head.startswith(_FIF_START) or path.name.endswith(".fif.gz"):
        return "FIF"
    text = decode(head)
    if "BOXY.EXE" in text:
        return "BOXY"
    if VERSION_LINE.search(text):
        return "Hitachi"
    return _TABLE


def _detect_table_kind(sheet: Sheet) -> str | None:
    """Name the device or the content of a table; None if it is not fNIRS."""
    if is_oxysoft(sheet.head):
        return "OxySoft"
    if is_biopac(sheet.head):
        return "Biopac"
    if is_shimadzu(sheet.head):
        return "Shimadzu"
    if names_haemoglobin(sheet.head):
        return "haemoglobin"
    return None


def is_fnirs(path: Path) -> bool:
    """Tell an fNIRS device's recording from other data; FIF may hold anything."""
    ending = path.suffix.lower()
    if ending in (".snirf", ".nirs", ".nir"):
        return True
    try:
        file_format = _detect_format(path)
        if file_format == _TABLE and ending in _TABLE_ENDINGS:
            sheet = open_sheet(path, TableOptions())
            return _detect_table_kind(sheet) is not None
    except Exception:  # A file that cannot be opened cannot be read as fNIRS either.
        return False
    return file_format in ("NIRx", "BOXY", "Hitachi")


def _read_table(
    path: Path, options: TableOptions, units: str | None
) -> tuple[mne.io.BaseRaw, str]:
    """Return the recording in a table, and the name of its format."""
    sheet = open_sheet(path, options)
    kind = _detect_table_kind(sheet)
    if kind is None:
        raise ValueError(
            "it is not an fNIRS recording in a known format (SNIRF, Homer, NIRx, Hitachi, "
            "BOXY, OxySoft, Biopac, Shimadzu or FIF), and has no columns named HbO and HbR. "
            "Export it as SNIRF"
        )
    if kind == "Biopac":
        raw = read_biopac(path, sheet)
    elif kind == "Shimadzu":
        raw = read_shimadzu(sheet, options, units)
    elif kind == "OxySoft":
        raw = haemoglobin_raw(oxysoft_table(sheet, options), options, units)
    else:
        raw = haemoglobin_raw(read_table(sheet, options), options, units)
    return raw, f"a table of {kind}"


def _read_nirx(path: Path) -> mne.io.BaseRaw:
    folder = path if path.is_dir() else path.parent
    n_values = {len(file.read_bytes().split()) for file in folder.glob("*.wl[12]")}
    n_recordings = len(list(folder.glob("*.wl1")))
    if len(n_values) > 1 and n_recordings == 1:
        raise ValueError(
            "its .wl1 and .wl2 files differ in length, so one is truncated"
        )
    return mne.io.read_raw_nirx(folder, preload=True)


def _read_boxy(path: Path) -> mne.io.BaseRaw:
    if b"#DATA ENDS" not in path.read_bytes():
        raise ValueError("it lacks the line '#DATA ENDS', so it is truncated")
    return mne.io.read_raw_boxy(path, preload=True)


def _read_native(
    paths: list[Path], file_format: str, block: int | str | None, units: str | None
) -> mne.io.BaseRaw:
    """Read any format but a table; only a Hitachi recording has several paths."""
    if file_format == "Hitachi":
        return read_hitachi(paths)
    if file_format == "SNIRF":
        return read_snirf(paths[0], block, units)
    if file_format == "Homer":
        return read_homer(paths[0])
    if file_format == "NIRx":
        return _read_nirx(paths[0])
    if file_format == "BOXY":
        return _read_boxy(paths[0])
    return read_whole_fif(paths[0])


def _existing_paths(path: PathLike | Sequence[PathLike]) -> list[Path]:
    given = [path] if isinstance(path, str | os.PathLike) else path
    paths = [Path(item).expanduser() for item in given]
    for item in paths:
        if not item.exists():
            raise FileNotFoundError(f"{item} does not exist. Check the path.")
    return paths


def _drop_repeated_events(raw: mne.io.BaseRaw) -> None:
    """Keep only the first of equal annotations, in place."""
    annotations = raw.annotations
    events = zip(
        annotations.onset,
        annotations.duration,
        annotations.description,
        annotations.ch_names,
        strict=True,
    )
    seen = set()
    repeats = []
    for i, event in enumerate(events):
        if event in seen:
            repeats.append(i)
        seen.add(event)
    if repeats:
        warn(f"{len(repeats)} events were stored twice; each is kept once.")
        annotations.delete(repeats)


@fill_doc
@applies_verbose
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
    """Read a recording of functional near-infrared spectroscopy (fNIRS).

    The format is told from the file's content.

    Parameters
    ----------
    path : path-like | list of path-like
        A file in the Shared Near Infrared Spectroscopy Format (SNIRF); a Homer ``.nirs``,
        Hitachi, BOXY or MNE ``.fif`` file; a NIRx folder or its ``.hdr`` file; an export of
        OxySoft, Biopac or Shimadzu; or any table with columns of oxygenated and deoxygenated
        haemoglobin (HbO and HbR). A list gives the probes of one Hitachi recording.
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

    See Also
    --------
    set_conditions : Turn the recording's triggers into named conditions.
    read_motion : Read the motion sensors of a SNIRF file at their own rate.
    read_xdf : Read a file of several streams.
    mne_quasiperiodic.fnirs.clean : Turn the light into clean haemoglobin.

    Notes
    -----
    1. The format is told from the first bytes or lines. Only NIRx is told by file names.
    2. The samples are read. Of a SNIRF block with several kinds of data, the least
       processed is taken. Uneven samples are interpolated to an even rate, and pauses are
       NaN under ``BAD_gap``. Haemoglobin is converted to mol/l by ``units``, else by the
       file's unit, else by how much it varies. Auxiliary channels become ``misc``.
    3. Events that are stored twice are kept once. If the distances between the optodes
       cannot fit a head, the positions are rescaled by a power of ten.

    The log states the format, the rate, the units and what was skipped.
    :ref:`fnirs-files` lists what is put right on reading, and which cases give a warning.

    Examples
    --------
    A table of one pair in micromoles a litre comes back in mol/l:

    >>> import pandas as pd
    >>> from mne_quasiperiodic.io import read_fnirs
    >>> columns = {
    ...     "time (s)": [0.0, 0.1, 0.2, 0.3],
    ...     "S1_D1 HbO (uM)": [0.5, 0.7, 0.9, 0.8],
    ...     "S1_D1 HbR (uM)": [-0.1, -0.2, -0.3, -0.2],
    ... }
    >>> pd.DataFrame(columns).to_csv("haemoglobin.csv", index=False)
    >>> raw = read_fnirs("haemoglobin.csv")
    >>> raw.ch_names, raw.info["sfreq"]
    (['S1_D1 hbo', 'S1_D1 hbr'], 10.0)
    >>> raw.get_data("hbo")
    array([[5.e-07, 7.e-07, 9.e-07, 8.e-07]])
    """
    # 1. Tell the format, and check that the arguments suit it.
    paths = _existing_paths(path)
    formats = [_detect_format(item) for item in paths]
    if len(paths) != 1 and set(formats) != {"Hitachi"}:
        raise ValueError(
            "Only the probes of a Hitachi recording can be given as a list."
        )
    path = paths[0]
    file_format = formats[0]
    options = TableOptions(
        sfreq=sfreq,
        time_column=time_column,
        time_unit=time_unit,
        decimal=decimal,
        sheet=sheet,
    )
    if block is not None and file_format != "SNIRF":
        raise ValueError(
            f"Only SNIRF files have blocks; leave block= (--block) out for {path}."
        )
    if units is not None and file_format not in ("SNIRF", _TABLE):
        raise ValueError(f"{path} has its own unit; leave units= (--units) out.")

    # 2. Read the samples.
    if file_format == _TABLE:
        with explained(path, _TABLE):
            raw, file_format = _read_table(path, options, units)
    else:
        with explained(path, file_format, _CURE):
            raw = _read_native(paths, file_format, block, units)
    if not len(fnirs_rows(raw.info)):
        ch_types = ", ".join(raw.get_channel_types(unique=True))
        raise ValueError(f"{path} holds no fNIRS channels, only {ch_types}.")

    # 3. Put the events and the positions right.
    _drop_repeated_events(raw)
    correct_length_unit(raw.info)
    logger.info(f"Read {path.name} as {file_format}: {describe_recording(raw)}.")
    return raw
