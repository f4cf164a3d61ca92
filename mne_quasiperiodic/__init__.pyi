from . import (
    datasets,
    eeg,
    fnirs,
    gait,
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
    "eeg",
    "fnirs",
    "gait",
    "io",
    "laplacian",
    "preprocessing",
    "read_model",
    "signal",
    "simulation",
    "validation",
]
