from ._cssd import CSSD
from ._head import FourShellHead
from ._sensitivity import SensitivityVolume, half_sensitivity_volume
from ._spline import SplineLaplacian
from ._tcre import RingGeometry, TCRELaplacian

__all__ = [
    "CSSD",
    "FourShellHead",
    "RingGeometry",
    "SensitivityVolume",
    "SplineLaplacian",
    "TCRELaplacian",
    "half_sensitivity_volume",
]
