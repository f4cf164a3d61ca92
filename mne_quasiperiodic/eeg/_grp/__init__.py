"""Gait-related potentials (Patashov 2021)."""

from ._estimator import GRP, SIGNIFICANT
from ._peaks import MEASURES

__all__ = ["MEASURES", "GRP", "SIGNIFICANT"]
