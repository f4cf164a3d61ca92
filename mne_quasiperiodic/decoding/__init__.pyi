from ._balance_detector import BalanceLossDetector
from ._deep_forest import DeepForestClassifier
from ._gait_decoder import GaitDecoder
from ._seizure_detector import SeizureDetector
from ._template import make_template_forward

__all__ = [
    "BalanceLossDetector",
    "DeepForestClassifier",
    "GaitDecoder",
    "SeizureDetector",
    "make_template_forward",
]
