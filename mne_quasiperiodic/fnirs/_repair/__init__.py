"""Correcting motion artifacts where they are flagged."""

from ._transformer import MotionRepair

__all__ = ["MotionRepair"]
