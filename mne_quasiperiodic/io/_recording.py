"""Reading any recording that MNE knows, and refusing a truncated FIF file."""

import gzip
import os
import warnings
from pathlib import Path

import mne

from ._errors import explained


def read_whole_fif(path: Path, preload: bool = True) -> mne.io.BaseRaw:
    """Read a FIF file; MNE reads what there is of a truncated one, and only warns."""
    if path.suffix == ".gz":
        with gzip.open(path) as file:
            file.seek(0, os.SEEK_END)  # This raises if the end is missing.
    with warnings.catch_warnings(), mne.use_log_level("warning"):
        warnings.filterwarnings("ignore", "This filename")
        warnings.filterwarnings("error", "Invalid tag|FIF tag directory missing")
        try:
            return mne.io.read_raw_fif(path, preload=preload)
        except RuntimeWarning as error:
            raise ValueError("it is truncated") from error


def read_recording(path: Path, preload: bool = True) -> mne.io.BaseRaw:
    """Open a recording by its file ending."""
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist. Check the path.")
    with explained(path, "a recording"):
        if path.name.endswith((".fif", ".fif.gz")):
            return read_whole_fif(path, preload)
        return mne.io.read_raw(path, preload=preload)
