"""The whole chain from a raw recording to clean haemoglobin."""

from ._band import choose_band, describe_band, filter_band
from ._chain import clean

__all__ = ["choose_band", "clean", "describe_band", "filter_band"]
