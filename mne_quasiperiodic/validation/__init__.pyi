from ._balance import score_balance
from ._decoder import DecoderScores, score_decoder
from ._detectors import score_detectors
from ._filters import FilterScores, score_filters
from ._recovery import score_recovery
from ._seizures import SeizureScores, score_seizures

__all__ = [
    "DecoderScores",
    "FilterScores",
    "SeizureScores",
    "score_balance",
    "score_decoder",
    "score_detectors",
    "score_filters",
    "score_recovery",
    "score_seizures",
]
