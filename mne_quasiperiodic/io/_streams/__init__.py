"""LSL streams, and the XDF files that hold them."""

from ._header import StreamHeader
from ._xdf import read_xdf

__all__ = ["StreamHeader", "read_xdf"]
