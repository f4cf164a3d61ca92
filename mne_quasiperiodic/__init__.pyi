from . import (
    datasets,
    decoding,
    eeg,
    fnirs,
    fusion,
    gait,
    io,
    laplacian,
    preprocessing,
    realtime,
    signal,
    simulation,
    study,
    validation,
)
from ._base.models import read_model

__version__: str
__all__ = [
    "datasets",
    "decoding",
    "eeg",
    "fnirs",
    "fusion",
    "gait",
    "io",
    "laplacian",
    "preprocessing",
    "read_model",
    "realtime",
    "signal",
    "simulation",
    "study",
    "validation",
]
