from ._balance import BalanceLossDetector
from ._forest import DeepForestClassifier, MultiGrainedScanner
from ._gait import GaitDecoder, make_template_forward
from ._seizure import SeizureDetector

__all__ = [
    "BalanceLossDetector",
    "DeepForestClassifier",
    "GaitDecoder",
    "MultiGrainedScanner",
    "SeizureDetector",
    "make_template_forward",
]
