"""The deep forest of Chen et al. 2020."""

from ._classifier import DeepForestClassifier
from ._scanner import MultiGrainedScanner

__all__ = ["DeepForestClassifier", "MultiGrainedScanner"]
