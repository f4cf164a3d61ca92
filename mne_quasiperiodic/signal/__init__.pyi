from ._apc import apc
from ._ccfa import ccfa
from ._complexity import (
    embedding_delay,
    embedding_dimension,
    entropy_rate,
    lempel_ziv,
    lyapunov,
    synchronization_index,
)
from ._emd import emd
from ._gaps import fill_gaps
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
