"""The deep forest of Chen et al. 2020."""

from ._classifier import DeepForestClassifier

__all__ = ["DeepForestClassifier"]
