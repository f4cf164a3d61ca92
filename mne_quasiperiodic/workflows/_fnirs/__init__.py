"""The parts of the ``fnirs`` command."""

from ._events import Body, set_events
from ._report import build_report
from ._responses import Analysis, find_responses, response_columns
from ._trials import find_conditions
from ._verdict import summarise, verdict

__all__ = [
    "Analysis",
    "Body",
    "build_report",
    "find_conditions",
    "find_responses",
    "response_columns",
    "set_events",
    "summarise",
    "verdict",
]
