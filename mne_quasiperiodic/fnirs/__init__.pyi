from ._blocks import block_means
from ._clean import clean
from ._connectivity import ConnectivityResult, connectivity
from ._detect import CSV, MVE, SpikeDetector
from ._dual_level import DualLevel
from ._glm import GLMResult, run_glm
from ._integrity import IntegrityMap
from ._repair import MotionRepair
from ._result import CleanResult

__all__ = [
    "CSV",
    "CleanResult",
    "ConnectivityResult",
    "DualLevel",
    "GLMResult",
    "IntegrityMap",
    "MVE",
    "MotionRepair",
    "SpikeDetector",
    "block_means",
    "clean",
    "connectivity",
    "run_glm",
]
