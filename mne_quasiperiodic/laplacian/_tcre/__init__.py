"""The Laplacian of tripolar concentric ring electrodes."""

from ._rings import RingGeometry
from ._transformer import TCRELaplacian

__all__ = ["RingGeometry", "TCRELaplacian"]
