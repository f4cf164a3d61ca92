from ._conditions import set_conditions
from ._fnirs import read_fnirs
from ._motion import read_motion
from ._streams import read_xdf

__all__ = ["read_fnirs", "read_motion", "read_xdf", "set_conditions"]
