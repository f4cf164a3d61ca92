"""The parts of the ``batch`` command."""

from ._inputs import find_recordings
from ._job import Job
from ._pool import on_a_cluster, on_this_machine
from ._summary import group_table, index_page

__all__ = [
    "Job",
    "find_recordings",
    "group_table",
    "index_page",
    "on_a_cluster",
    "on_this_machine",
]
