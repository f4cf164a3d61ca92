"""Events and stride lengths from an inertial sensor on the foot or shank."""

from ._events import LimbEvents
from ._length import foot_stride_lengths
from ._orientation import agrees_with_gyroscope
from ._swings import LEG_SWING, find_swings, heel_strikes, swing_angle

__all__ = [
    "LEG_SWING",
    "LimbEvents",
    "agrees_with_gyroscope",
    "find_swings",
    "foot_stride_lengths",
    "heel_strikes",
    "swing_angle",
]
