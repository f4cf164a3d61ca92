"""Several recordings on one clock, in one Raw."""

from ._clocks import estimate_clocks
from ._join import synchronize

__all__ = ["estimate_clocks", "synchronize"]
