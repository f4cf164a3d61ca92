"""Strides whose amplitude stands out from the others."""

import mne
import numpy as np

from .._base.annotations import add_annotations, mask_to_annotations
from .._base.sensors import sensor_kind
from .._utils.checks import check_positive
from .._utils.running import MAD_TO_SD
from .._utils.runs import bridge
from .._utils.smoothing import low_pass

OUTLYING = "outlying amplitude"  # the reason in a drop log
_DRIFT_FREQ = 1.0  # Hz, below which an amplitude is not judged
# In robust standard deviations of the amplitude's logarithm. An outlier must also be this
# rare, so that a channel with frequent blinks keeps its strides.
_MIN_RARITY = 5.0
_MIN_STRIDES = 8  # that a channel needs to tell what is usual


def without_drift(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Bridge a channel's missing samples, and remove what is slower than 1 Hz."""
    x = bridge(x)
    return x - low_pass(x, _DRIFT_FREQ / sfreq)


def are_outlying(ranges: np.ndarray, reject: float) -> np.ndarray:
    """Flag the strides whose range is ``reject`` times the usual one in some channel.

    ``ranges`` holds peak-to-peak amplitudes, of shape (n_strides, n_channels).
    """
    min_log_ratio = np.log(check_positive("reject", reject))
    is_outlying = np.zeros(len(ranges), bool)
    for channel_ranges in ranges.T:
        is_known = channel_ranges > 0  # neither flat nor NaN
        known = channel_ranges[is_known]
        if len(known) < _MIN_STRIDES:
            continue
        log_ratios = np.log(known / np.median(known))
        spread = MAD_TO_SD * np.median(np.abs(log_ratios))
        is_outlying[is_known] |= log_ratios > max(min_log_ratio, _MIN_RARITY * spread)
    return is_outlying


def annotate_large(raw: mne.io.BaseRaw, limit: float) -> None:
    """Mark in place where a good EEG channel exceeds a limit in volts, above 1 Hz."""
    limit = check_positive("reject", limit)
    sfreq = raw.info["sfreq"]
    is_large = np.zeros(raw.n_times, bool)
    for row in mne.pick_types(raw.info, eeg=True):
        if not sensor_kind(raw.ch_names[row]):
            x = without_drift(raw.get_data([row])[0], sfreq)
            is_large |= np.abs(x) > limit
    add_annotations(raw, mask_to_annotations(is_large, sfreq, "BAD_amplitude"))
