"""Text and xlsx tables as people and devices save them."""

from ._cells import Rows, cell_kind, filled_cells, padded
from ._columns import Table, read_table
from ._events import codes_as_labels, column_events, is_event_title
from ._layout import TableLayout
from ._options import TableOptions
from ._sampled import ChannelGroup, on_even_clock
from ._sheet import Sheet, open_sheet

__all__ = [
    "Rows",
    "ChannelGroup",
    "Sheet",
    "Table",
    "TableLayout",
    "TableOptions",
    "cell_kind",
    "codes_as_labels",
    "column_events",
    "filled_cells",
    "is_event_title",
    "on_even_clock",
    "open_sheet",
    "padded",
    "read_table",
]
