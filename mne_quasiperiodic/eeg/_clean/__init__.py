"""Cleaning the EEG of someone who walks."""

from ._chain import STEPS_REMOVED, clean
from ._result import CleanResult

__all__ = ["STEPS_REMOVED", "CleanResult", "clean"]
