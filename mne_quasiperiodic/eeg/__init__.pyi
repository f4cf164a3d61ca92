from ._clean import CleanResult, clean
from ._gait_tfr import gait_tfr
from ._gpm import GPMResult, gait_phase_modulation
from ._grp import GRP
from ._p300 import P300Result, measure_p300
from ._strides import make_stride_epochs
from ._warp import warp_epochs

__all__ = [
    "CleanResult",
    "GPMResult",
    "GRP",
    "P300Result",
    "clean",
    "gait_phase_modulation",
    "gait_tfr",
    "make_stride_epochs",
    "measure_p300",
    "warp_epochs",
]
