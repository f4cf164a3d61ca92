from ._apc import apc
from ._ccfa import ccfa
from ._emd import emd
from ._entropy import entropy_rate, synchronization_index
from ._fill_gaps import fill_gaps
from ._lempel_ziv import lempel_ziv
from ._lyapunov import embedding_delay, embedding_dimension, lyapunov
from ._sdet import sdet

__all__ = [
    "apc",
    "ccfa",
    "embedding_delay",
    "embedding_dimension",
    "emd",
    "entropy_rate",
    "fill_gaps",
    "lempel_ziv",
    "lyapunov",
    "sdet",
    "synchronization_index",
]
