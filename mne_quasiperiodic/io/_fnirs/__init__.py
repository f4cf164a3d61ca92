"""Reading and writing fNIRS files."""

from ._read import is_fnirs, read_fnirs
from ._snirf_writer import write_snirf

__all__ = ["is_fnirs", "read_fnirs", "write_snirf"]
