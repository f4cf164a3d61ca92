"""Reading fNIRS files."""

from ._read import is_fnirs, read_fnirs

__all__ = ["is_fnirs", "read_fnirs"]
