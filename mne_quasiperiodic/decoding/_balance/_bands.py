"""The levels of five bands before a muscle's onset, and how steeply they rise.

These are equations 1 and 2 of Mezzina and De Venuto 2019.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft, rfftfreq

_WINDOW = 0.4  # s
_BIN_WIDTH = 2.5  # Hz, which that window gives
# The first and last bin of theta, alpha and the three beta bands.
_BANDS = ((2, 3), (3, 5), (6, 7), (8, 10), (10, 16))
_WINDOW_ENDS = 0.02 * np.arange(-19, 1)  # s from the muscle's onset
_RESPONSE_SPAN = 0.22  # s before the onset in which the windows' levels can respond


def band_levels(excerpt: np.ndarray, sfreq: float, published: bool) -> np.ndarray:
    """Return five bands' amplitudes in sliding windows, shape (n_channels, 20, 5).

    Unless published, the excerpt is differenced, or slow waves would leak into every band.
    """
    if not published:
        excerpt = np.diff(excerpt, prepend=excerpt[:, :1])
    n_window = round(_WINDOW * sfreq)
    last_start = excerpt.shape[1] - n_window
    starts = last_start + np.rint(_WINDOW_ENDS * sfreq).astype(int)
    windows = sliding_window_view(excerpt, n_window, axis=1)[:, starts]
    amplitudes = np.abs(rfft(windows))
    bins = np.rint(rfftfreq(n_window, 1 / sfreq) / _BIN_WIDTH)
    is_in_band = np.array([(bins >= first) & (bins <= last) for first, last in _BANDS])
    return amplitudes @ is_in_band.T  # the sum over each band


def band_slopes(levels: np.ndarray, usual: np.ndarray | None) -> np.ndarray:
    """Return the levels' least-squares slopes a second, shape (n_channels, 5).

    As published, they are in decibels and over all windows. Given the ``usual`` levels, they are
    in multiples of those, because a logarithm's troughs are mostly noise, and the fitted line
    is level until a response can start.
    """
    # A flat channel gives slopes that are not finite, and its step is then rejected.
    with np.errstate(divide="ignore", invalid="ignore"):
        if usual is None:
            times = _WINDOW_ENDS
            values = 20 * np.log10(levels)
        else:
            times = np.maximum(_WINDOW_ENDS, -_RESPONSE_SPAN)
            values = levels / usual[:, None]
        centred = times - times.mean()
        return centred @ values / (centred @ centred)
