"""Seizure detection with DWT-Net (Zhang et al. 2020)."""

from ._detector import SeizureDetector, detections
from ._folds import Spans, held_out_spans

__all__ = ["SeizureDetector", "Spans", "detections", "held_out_spans"]
