"""Strides whose amplitude stands out from the others."""

import numpy as np

from .._utils.checks import check_positive
from .._utils.running import MAD_TO_SD

OUTLYING = "outlying amplitude"
_RARE = 5.0  # robust SDs of the logarithm, so that a channel with frequent blinks keeps them
_FEWEST = 8  # strides, to know what is usual


def are_outlying(ranges: np.ndarray, reject: float) -> np.ndarray:
    """Flag the strides whose range is ``reject`` times the usual one in some channel.

    ``ranges`` holds peak-to-peak amplitudes, of shape (n_strides, n_channels).
    """
    least = np.log(check_positive("reject", reject))
    is_outlying = np.zeros(len(ranges), bool)
    for own in ranges.T:
        known = np.flatnonzero(own > 0)
        if len(known) >= _FEWEST:
            excess = np.log(own[known] / np.median(own[known]))
            spread = MAD_TO_SD * np.median(np.abs(excess))
            is_outlying[known] |= excess > max(least, _RARE * spread)
    return is_outlying
