"""Telling fNIRS formats apart, and reading any of them."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

import mne
import numpy as np

from ..._base.files import PathLike
from ..._base.messages import Verbose, log_level, warn
from ..._base.optodes import correct_length_unit, fnirs_rows
from .._errors import explained
from .._recording import read_whole_fif
from .._text import decode
from ._hitachi import VERSION_LINE, read_hitachi
from ._homer import read_homer
from ._snirf import read_snirf

_HDF5 = b"\x89HDF\r\n\x1a\n"
_FIF = b"\x00\x00\x00\x64\x00\x00\x00\x1f"  # the file-id tag that opens every FIF file
_NIRX_PARTS = (".hdr", ".wl1", ".wl2")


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
        raise ValueError(f"{path} is empty. Copy or export the recording again.")
    if head.startswith(b"XDF:"):
        raise ValueError(
            f"{path} is an XDF file of several streams. Read it with io.read_xdf, or "
            "the sync command."
        )
    text = decode(head)
    for name, matches in {
        "Homer": head.startswith(b"MATLAB"),
        "SNIRF": head.startswith(_HDF5) or head[512:].startswith(_HDF5),
        "FIF": head.startswith(_FIF) or path.name.endswith(".fif.gz"),
        "BOXY": "BOXY.EXE" in text,
        "Hitachi": VERSION_LINE.search(text),
    }.items():
        if matches:
            return name
    raise ValueError(
        f"{path} is not an fNIRS recording in a known format (SNIRF, Homer .nirs, NIRx, "
        "Hitachi, BOXY or FIF). Export it as SNIRF."
    )


def is_fnirs(path: Path) -> bool:
    """Tell an fNIRS device's recording from other data; FIF may hold anything."""
    if path.suffix.lower() in (".snirf", ".nirs"):
        return True
    try:
        return _detect(path) in ("NIRx", "BOXY", "Hitachi")
    except (ValueError, OSError):
        return False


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


def read_fnirs(
    path: PathLike | Sequence[PathLike], *, verbose: Verbose = None
) -> mne.io.BaseRaw:
    """Read an fNIRS recording, telling its format from its content.

    Parameters
    ----------
    path : path-like | list of path-like
        A SNIRF, Homer ``.nirs``, Hitachi, BOXY or FIF file, or a NIRx folder or its
        ``.hdr`` file. A list gives the probes of one Hitachi recording.
    verbose : bool | str | int | None
        MNE log level.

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
    readers: dict[str, Callable[[Path], mne.io.BaseRaw]] = {
        "SNIRF": read_snirf,
        "Homer": read_homer,
        "NIRx": _read_nirx,
        "Hitachi": lambda _: read_hitachi(paths),
        "BOXY": _read_boxy,
        "FIF": read_whole_fif,
    }
    with log_level(verbose):
        with explained(
            paths[0], kinds[0], "If the file is damaged, copy or export it again."
        ):
            raw = readers[kinds[0]](paths[0])
        if not len(fnirs_rows(raw.info)):
            found = ", ".join(raw.get_channel_types(unique=True))
            raise ValueError(f"{paths[0]} holds no fNIRS channels, only {found}.")
        _drop_repeated_events(raw)
        correct_length_unit(raw.info)
    return raw
