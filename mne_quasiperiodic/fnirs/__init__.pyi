from ._csv import CSV
from ._mve import MVE
from ._spikes import SpikeDetector

__all__ = ["CSV", "MVE", "SpikeDetector"]
