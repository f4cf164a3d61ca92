"""Recognising steps, from an accelerometer or from their ripple in the light."""

from ._find import LOWEST_RATE, Stepping, find_stepping

__all__ = ["LOWEST_RATE", "Stepping", "find_stepping"]
