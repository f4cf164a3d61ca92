"""Gait-related potentials (Patashov 2021)."""

from ._estimator import GRP, P_THRESHOLD
from ._peaks import PEAK_MEASURES

__all__ = ["PEAK_MEASURES", "GRP", "P_THRESHOLD"]
