"""Telling from the data whether they have been low-pass filtered.

Most files do not say so, and MNE's ``info["lowpass"]`` says nothing of how steeply.
"""

import numpy as np
from scipy.signal import welch

from ..._utils.runs import bridge

_WINDOW = 40.0  # s
_LONGEST = 600.0  # s that are looked at
_MOST_CHANNELS = 12
_SLOW_BAND = (0.02, 0.12)  # Hz: what any low-pass for haemodynamics keeps
# Of the slope's highest power in that band. Unfiltered, the pulse and the sensor's noise
# keep the slope's spectrum far above this.
_ABSENT = 1e-3
_BELOW_NYQUIST = 0.7  # devices have a filter of their own above this share


def highest_content(
    data: np.ndarray, rows: np.ndarray, sfreq: float, segments: list[slice]
) -> float:
    """Return the frequency in hertz above which some rows hold next to nothing.

    It is infinite if there is none, or if the recording is too short to tell.
    """
    part = max(segments, key=lambda s: s.stop - s.start, default=slice(0, 0))
    n_window = round(_WINDOW * sfreq)
    if not len(rows) or part.stop - part.start <= n_window:
        return np.inf
    stop = min(part.stop, part.start + round(_LONGEST * sfreq))
    rows = rows[:: -(-len(rows) // _MOST_CHANNELS)]
    slopes = np.diff(bridge(data[rows, part.start : stop]))
    freqs, power = welch(slopes, sfreq, nperseg=n_window, average="median")
    is_slow = (freqs >= _SLOW_BAND[0]) & (freqs <= _SLOW_BAND[1])
    reference = power[:, is_slow].max(axis=1, initial=0)
    if not reference.any():
        return np.inf
    shares = np.median(power[reference > 0] / reference[reference > 0, None], axis=0)
    highest = freqs[shares > _ABSENT].max(initial=0)
    return float(highest) if highest < _BELOW_NYQUIST * sfreq / 2 else np.inf
