"""The transformers that fill gaps."""

from ._filler import GapFiller
from ._forecaster import CCFAForecaster

__all__ = ["CCFAForecaster", "GapFiller"]
