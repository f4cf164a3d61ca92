"""Events and lengths from the positions of the feet."""

from ._events import MarkerEvents, floor_position
from ._length import marker_lengths

__all__ = ["MarkerEvents", "floor_position", "marker_lengths"]
