"""Steps, their sides and their length from a sensor on the lower back."""

from ._events import NOT_ON_TRUNK, TrunkEvents, find_strikes, is_on_trunk
from ._length import trunk_stride_lengths
from ._motion import split_gravity

__all__ = [
    "NOT_ON_TRUNK",
    "TrunkEvents",
    "find_strikes",
    "is_on_trunk",
    "split_gravity",
    "trunk_stride_lengths",
]
