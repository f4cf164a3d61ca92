"""The parts of the ``fnirs`` command."""

from ._report import build_report
from ._trials import find_conditions
from ._verdict import summarise, verdict

__all__ = ["build_report", "find_conditions", "summarise", "verdict"]
