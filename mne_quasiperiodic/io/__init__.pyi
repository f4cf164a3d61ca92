from ._fnirs import read_fnirs
from ._motion import read_motion

__all__ = ["read_fnirs", "read_motion"]
