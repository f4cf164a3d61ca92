"""The default preset's motion repair, on arrays."""

from ._repair import HIGHEST_NEEDED, Damage, repair_motion
from ._usual import FEWEST_POINTS

__all__ = ["FEWEST_POINTS", "HIGHEST_NEEDED", "Damage", "repair_motion"]
