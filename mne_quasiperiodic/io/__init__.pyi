from ._fnirs import read_fnirs

__all__ = ["read_fnirs"]
