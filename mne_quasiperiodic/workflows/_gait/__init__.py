"""The parts of the ``gait`` command."""

from ._inertial import named_devices
from ._report import bout_table, group_row, longest_bout, verdict, write_report
from ._sensors import Names, Sensors, find_events, find_sensors

__all__ = [
    "Names",
    "Sensors",
    "bout_table",
    "find_events",
    "find_sensors",
    "group_row",
    "longest_bout",
    "named_devices",
    "verdict",
    "write_report",
]
