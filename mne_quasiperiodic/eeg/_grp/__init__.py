"""Gait-related potentials (Patashov 2021)."""

from ._estimator import GRP
from ._peaks import MEASURES

__all__ = ["MEASURES", "GRP"]
