"""Intrinsic component filtering (Patashov 2021)."""

from ._transformer import ICF

__all__ = ["ICF"]
