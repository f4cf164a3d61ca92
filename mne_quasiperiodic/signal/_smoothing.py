"""Zero-phase smoothing along the last axis."""

from functools import lru_cache

import numpy as np
from scipy.signal import butter, sosfiltfilt


@lru_cache(maxsize=32)
def _butterworth(order: int, cutoff: float) -> np.ndarray:
    return butter(order, cutoff, fs=1, output="sos")


def low_pass(x: np.ndarray, cutoff: float, order: int = 4) -> np.ndarray:
    """Run a Butterworth filter both ways; half the amplitude passes at the cut-off.

    The cut-off is in cycles per sample; near or above Nyquist nothing is removed. The
    ends are mirrored evenly, so that one odd first sample does not become a step.
    """
    if cutoff >= 0.49 or x.shape[-1] < 2:
        return x.copy()
    n_pad = min(round(3 / cutoff), x.shape[-1] - 1)
    return sosfiltfilt(_butterworth(order, cutoff), x, padtype="even", padlen=n_pad)
