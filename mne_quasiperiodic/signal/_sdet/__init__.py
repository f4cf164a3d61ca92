"""Sequential desmoothing extremum tracking (Patashov 2021)."""

from ._find import sdet
from ._fixed import published_stiffness
from ._tracking import Adjustment, Smoother, hodrick_prescott

__all__ = ["Adjustment", "Smoother", "hodrick_prescott", "published_stiffness", "sdet"]
