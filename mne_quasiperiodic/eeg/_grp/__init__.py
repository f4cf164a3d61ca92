"""Gait-related potentials (Patashov 2021)."""

from ._estimator import GRP

__all__ = ["GRP"]
