"""Reading markers, inertial sensors and other body signals."""

from ._read import read_motion

__all__ = ["read_motion"]
