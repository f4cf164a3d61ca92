from ._classifiers import compare_classifiers
from ._features import FusedFeatures
from ._lag import LagResult, brain_body_lag
from ._synchronize import estimate_clocks, synchronize
from ._view import plot_brain_body

__all__ = [
    "FusedFeatures",
    "LagResult",
    "brain_body_lag",
    "compare_classifiers",
    "estimate_clocks",
    "plot_brain_body",
    "synchronize",
]
