"""The parts of the ``batch`` command."""

from ._folder import INDEX, TABLE, claim, locked
from ._inputs import Study, find_recordings
from ._job import Job, Record
from ._pool import on_a_cluster, on_this_machine
from ._summary import group_table, index_page

__all__ = [
    "INDEX",
    "Job",
    "Record",
    "Study",
    "TABLE",
    "claim",
    "find_recordings",
    "group_table",
    "index_page",
    "locked",
    "on_a_cluster",
    "on_this_machine",
]
