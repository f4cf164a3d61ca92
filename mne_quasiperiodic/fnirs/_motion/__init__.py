"""The default preset's motion repair, on arrays."""

from ._repair import HIGHEST_NEEDED, Damage, repair_motion

__all__ = ["HIGHEST_NEEDED", "Damage", "repair_motion"]
