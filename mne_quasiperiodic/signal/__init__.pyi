from ._ccfa import ccfa
from ._emd import emd
from ._fill_gaps import fill_gaps
from ._sdet import sdet

__all__ = ["ccfa", "emd", "fill_gaps", "sdet"]
