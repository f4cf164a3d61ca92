from . import (
    datasets,
    fnirs,
    io,
    laplacian,
    preprocessing,
    signal,
    simulation,
    validation,
)
from ._base.models import read_model

__version__: str
__all__ = [
    "datasets",
    "fnirs",
    "io",
    "laplacian",
    "preprocessing",
    "read_model",
    "signal",
    "simulation",
    "validation",
]
