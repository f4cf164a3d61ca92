"""How regular and how stable a signal is (Millecamps 2013)."""

from ._entropy import entropy_rate, synchronization_index
from ._lempel_ziv import lempel_ziv
from ._lyapunov import embedding_delay, embedding_dimension, lyapunov

__all__ = [
    "embedding_delay",
    "embedding_dimension",
    "entropy_rate",
    "lempel_ziv",
    "lyapunov",
    "synchronization_index",
]
