"""Downloading public recordings into a cache."""

import json
import os
from importlib.resources import files
from pathlib import Path

import pandas as pd
import pooch

from .._base.files import PathLike
from .._base.messages import Verbose, applies_verbose, logger, plural
from .._utils.docs import fill_doc

_ADDRESS = "https://raw.githubusercontent.com/{repo}/{commit}/{path}"


def _registry() -> dict[str, dict[str, str]]:
    text = files(__package__).joinpath("registry.json").read_text("utf-8")
    return json.loads(text)


def _cache_folder(path: PathLike | None) -> Path:
    folder = path or os.environ.get("MNE_QUASIPERIODIC_DATA")
    if not folder:
        folder = pooch.os_cache("mne-quasiperiodic")
    return Path(folder).expanduser()


def _download(entry: dict[str, str], file: Path) -> None:
    """Save a registered recording as ``file``; pooch verifies its checksum."""
    address = _ADDRESS.format(**entry)
    try:
        pooch.retrieve(
            address, entry["sha256"], file.name, file.parent, progressbar=True
        )
    except OSError as error:
        raise OSError(
            f"Could not download {address}. Check the network, or save it as {file}."
        ) from error


@fill_doc
@applies_verbose
def available(*, verbose: Verbose = None) -> pd.DataFrame:
    """List the public recordings that :func:`fetch` knows.

    The list comes with the package, so this needs no network.

    Parameters
    ----------
    %(verbose)s

    Returns
    -------
    table : pandas.DataFrame
        A row for each recording: ``name``, ``description``, ``credit``, ``licence`` and
        ``url``.

    See Also
    --------
    fetch : Download one of these recordings.

    Notes
    -----
    Other people made these recordings and published them under open licences. If you use
    one, give the credit that its row states.

    Examples
    --------
    >>> from mne_quasiperiodic import datasets
    >>> table = datasets.available().set_index("name")
    >>> table.loc["eeg/eegmmidb/S001R01.edf", ["description", "licence"]].tolist()
    ['64-channel EEG at rest, eyes open', 'ODC-By-1.0']
    """
    rows = []
    for name, entry in _registry().items():
        rows.append(
            {
                "name": name,
                "description": entry["description"],
                "credit": entry["credit"],
                "licence": entry["licence"],
                "url": _ADDRESS.format(**entry),
            }
        )
    logger.info(f"datasets: {plural(len(rows), 'public recording')} can be fetched.")
    return pd.DataFrame(rows)


@fill_doc
@applies_verbose
def fetch(
    name: str,
    *,
    path: PathLike | None = None,
    download: bool = True,
    verbose: Verbose = None,
) -> Path:
    """Return the local path of a public recording, downloading it if need be.

    Parameters
    ----------
    name : str
        A name from :func:`available`.
    path : path-like | None
        The cache folder. By default the environment variable
        ``MNE_QUASIPERIODIC_DATA``, or else the user's cache.
    download : bool
        If False, a file that is not in the cache is an error.
    %(verbose)s

    Returns
    -------
    file : pathlib.Path
        The recording.

    Raises
    ------
    ValueError
        If the name is unknown, or the file differs from the published one.
    OSError
        If the file is not in the cache, and cannot or may not be downloaded.

    See Also
    --------
    available : List the recordings, with their credits and licences.
    mne_quasiperiodic.io.read_fnirs : Read a recording of the brain's haemoglobin.
    mne_quasiperiodic.io.read_motion : Read a recording of the body's movement.

    Notes
    -----
    1. The file is looked for under its name in the cache folder.
    2. If it is not there, it is downloaded from a fixed commit on GitHub.
    3. Its SHA-256 checksum is verified, also if it was in the cache.
    4. Its credit and its licence are logged.

    Examples
    --------
    >>> import mne
    >>> from mne_quasiperiodic import datasets
    >>> file = datasets.fetch("eeg/eegmmidb/S001R01.edf")
    >>> raw = mne.io.read_raw(file)
    >>> len(raw.ch_names), raw.info["sfreq"]
    (64, 160.0)
    """
    registry = _registry()
    if name not in registry:
        raise ValueError(
            f"There is no recording {name!r}; datasets.available() lists them."
        )
    entry = registry[name]
    file = _cache_folder(path) / name
    if file.exists():
        if pooch.file_hash(str(file)) != entry["sha256"]:
            raise ValueError(
                f"{file} differs from the published file. Move it away and retry."
            )
        logger.info(f"fetch: {file} is in the cache, and its checksum is right.")
    elif download:
        _download(entry, file)
        logger.info(f"fetch: {file} was downloaded, and its checksum is right.")
    else:
        raise FileNotFoundError(
            f"{file} is not in the cache, and download is off. Pass download=True."
        )
    logger.info(f"{name}: {entry['credit']}; {entry['licence']}")
    return file
