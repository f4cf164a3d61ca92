"""Events and lengths from the positions of the feet."""

from ._events import MarkerEvents, floor_position
from ._length import marker_lengths
from ._path import body_relative

__all__ = ["MarkerEvents", "body_relative", "floor_position", "marker_lengths"]
