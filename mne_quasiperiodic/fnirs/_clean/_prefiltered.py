"""Telling from the data whether they have been low-pass filtered.

Most files do not say so, and MNE's ``info["lowpass"]`` says nothing of how steeply.
"""

import math

import numpy as np
from scipy.signal import welch

from ..._utils.runs import bridge

_WINDOW = 40.0  # s, of each of the spectrum's windows
_LONGEST = 600.0  # s: no more of the recording is examined
_MOST_CHANNELS = 12  # no more are examined
_SLOW_BAND = (0.02, 0.12)  # Hz: what any low-pass for haemodynamics keeps
# Of the slope's highest power in that band. Unfiltered, the pulse and the sensor's noise
# keep the slope's spectrum far above this.
_ABSENT = 1e-3
_BELOW_NYQUIST = 0.7  # devices have a filter of their own above this share


def highest_content(
    data: np.ndarray, rows: np.ndarray, sfreq: float, segments: list[slice]
) -> float:
    """Return the frequency in hertz above which the given rows hold next to nothing.

    It is infinite if there is none, or if the recording is too short to tell.
    """
    if not segments or not len(rows):
        return np.inf
    longest = max(segments, key=lambda part: part.stop - part.start)
    n_window = round(_WINDOW * sfreq)
    if longest.stop - longest.start <= n_window:
        return np.inf

    stop = min(longest.stop, longest.start + round(_LONGEST * sfreq))
    examined_rows = rows[:: math.ceil(len(rows) / _MOST_CHANNELS)]
    slopes = np.diff(bridge(data[examined_rows, longest.start : stop]))
    freqs, power = welch(slopes, sfreq, nperseg=n_window, average="median")

    is_slow = (freqs >= _SLOW_BAND[0]) & (freqs <= _SLOW_BAND[1])
    slow_peaks = power[:, is_slow].max(axis=1, initial=0)
    if not slow_peaks.any():
        return np.inf
    varies = slow_peaks > 0
    relative_power = np.median(power[varies] / slow_peaks[varies, None], axis=0)
    highest = freqs[relative_power > _ABSENT].max(initial=0)
    return float(highest) if highest < _BELOW_NYQUIST * sfreq / 2 else np.inf
