"""Events and stride lengths from an inertial sensor on the foot or shank."""

from ._contacts import heel_strikes
from ._events import LimbEvents
from ._length import foot_stride_lengths
from ._orientation import agrees_with_gyroscope
from ._placement import swings_like_a_leg
from ._swings import find_swings

__all__ = [
    "LimbEvents",
    "agrees_with_gyroscope",
    "find_swings",
    "foot_stride_lengths",
    "heel_strikes",
    "swings_like_a_leg",
]
