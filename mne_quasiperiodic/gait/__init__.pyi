from ._limb_events import LimbEvents
from ._marker_events import MarkerEvents
from ._trunk_events import TrunkEvents

__all__ = ["LimbEvents", "MarkerEvents", "TrunkEvents"]
