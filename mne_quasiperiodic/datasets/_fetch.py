"""Downloading public recordings into a cache."""

import json
import os
from importlib.resources import files
from pathlib import Path

import mne
import pandas as pd
import pooch

from .._base.files import PathLike

_ADDRESS = "https://raw.githubusercontent.com/{repo}/{commit}/{path}"


def _registry() -> dict[str, dict[str, str]]:
    return json.loads(files(__package__).joinpath("registry.json").read_text("utf-8"))


def available() -> pd.DataFrame:
    """List the public recordings that :func:`fetch` knows.

    Returns
    -------
    table : pandas.DataFrame
        ``name``, ``description``, ``credit``, ``licence`` and ``url``.
    """
    columns = ("description", "credit", "licence")
    return pd.DataFrame(
        {
            "name": name,
            **{key: entry[key] for key in columns},
            "url": _ADDRESS.format(**entry),
        }
        for name, entry in _registry().items()
    )


def fetch(name: str, *, path: PathLike | None = None, download: bool = True) -> Path:
    """Return the local path of a public recording, downloading it if need be.

    The file's checksum is verified, and its credit and licence are logged.

    Parameters
    ----------
    name : str
        A name from :func:`available`.
    path : path-like | None
        The cache folder. By default the environment variable
        ``MNE_QUASIPERIODIC_DATA``, or else the user's cache.
    download : bool
        If False, a file that is not in the cache is an error.

    Returns
    -------
    file : pathlib.Path
        The recording.
    """
    registry = _registry()
    if name not in registry:
        raise ValueError(
            f"There is no recording {name!r}; datasets.available() lists them."
        )
    entry = registry[name]
    folder = path or os.environ.get("MNE_QUASIPERIODIC_DATA")
    file = Path(folder or pooch.os_cache("mne-quasiperiodic")).expanduser() / name
    if not file.exists():
        if not download:
            raise FileNotFoundError(f"{file} is not in the cache, and download is off.")
        address = _ADDRESS.format(**entry)
        try:
            pooch.retrieve(
                address, entry["sha256"], file.name, file.parent, progressbar=True
            )
        except OSError as error:
            raise OSError(
                f"Could not download {address}. Check the network, or save it as {file}."
            ) from error
    elif pooch.file_hash(str(file)) != entry["sha256"]:
        raise ValueError(
            f"{file} differs from the published file. Move it away and retry."
        )
    mne.utils.logger.info(f"{name}: {entry['credit']}; {entry['licence']}")
    return file
