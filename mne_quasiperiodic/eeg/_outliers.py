"""Strides whose amplitude stands out from the others."""

import mne
import numpy as np

from .._base.annotations import add_annotations, mask_to_annotations
from .._base.sensors import sensor_kind
from .._utils.checks import check_positive
from .._utils.running import MAD_TO_SD
from .._utils.runs import bridge
from .._utils.smoothing import low_pass

DRIFT = 1.0  # Hz, below which an amplitude is not judged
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


def annotate_large(raw: mne.io.BaseRaw, limit: float) -> None:
    """Mark in place where a good EEG channel exceeds a limit in volts, above 1 Hz."""
    limit = check_positive("reject", limit)
    sfreq = raw.info["sfreq"]
    is_large = np.zeros(raw.n_times, bool)
    for row in mne.pick_types(raw.info, eeg=True):
        if not sensor_kind(raw.ch_names[row]):
            x = bridge(raw.get_data([row])[0])
            is_large |= np.abs(x - low_pass(x, DRIFT / sfreq)) > limit
    add_annotations(raw, mask_to_annotations(is_large, sfreq, "BAD_amplitude"))
