from ._abnormal_steps import AbnormalSteps
from ._features import accelerometry_features, dual_task_cost
from ._limb_events import LimbEvents
from ._marker_events import MarkerEvents
from ._obstacles import ObstacleSegmenter
from ._strides import stride_summary, stride_table
from ._tapping import TappingResult, tapping
from ._tilt import TiltCorrection
from ._trunk_events import TrunkEvents

__all__ = [
    "AbnormalSteps",
    "LimbEvents",
    "MarkerEvents",
    "ObstacleSegmenter",
    "TappingResult",
    "TiltCorrection",
    "TrunkEvents",
    "accelerometry_features",
    "dual_task_cost",
    "stride_summary",
    "stride_table",
    "tapping",
]
