"""The parts of the ``group`` command."""

from ._report import build_report, verdict

__all__ = ["build_report", "verdict"]
