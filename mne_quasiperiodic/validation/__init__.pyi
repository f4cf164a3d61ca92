from ._detectors import score_detectors
from ._filters import FilterScores, score_filters
from ._recovery import score_recovery

__all__ = ["FilterScores", "score_detectors", "score_filters", "score_recovery"]
