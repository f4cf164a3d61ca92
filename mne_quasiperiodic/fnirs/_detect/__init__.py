"""The three artifact detectors of Patashov 2021."""

from ._csv import CSV
from ._mve import FEWEST_CHANNELS, MVE, mve_score, skewed_tail
from ._spikes import SpikeDetector
from ._traces import NotEnoughData, continuous_traces

__all__ = [
    "CSV",
    "FEWEST_CHANNELS",
    "MVE",
    "NotEnoughData",
    "SpikeDetector",
    "continuous_traces",
    "mve_score",
    "skewed_tail",
]
