from ._abnormal_steps import AbnormalSteps
from ._bouts import WalkingBouts
from ._dual_task import dual_task_cost
from ._features import accelerometry_features
from ._force_events import ForceEvents
from ._limb import LimbEvents
from ._markers import MarkerEvents
from ._obstacles import ObstacleSegmenter
from ._strides import stride_table
from ._summary import stride_summary
from ._tapping import tapping
from ._tapping_result import TappingResult
from ._tilt import TiltCorrection
from ._trunk import TrunkEvents

__all__ = [
    "AbnormalSteps",
    "ForceEvents",
    "LimbEvents",
    "MarkerEvents",
    "ObstacleSegmenter",
    "TappingResult",
    "TiltCorrection",
    "TrunkEvents",
    "WalkingBouts",
    "accelerometry_features",
    "dual_task_cost",
    "stride_summary",
    "stride_table",
    "tapping",
]
