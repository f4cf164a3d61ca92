"""Cleaning one window of EEG, and finding the bad channels (Hehenberger 2017)."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from scipy.signal import butter, sosfiltfilt

_HIGH_PASS = 1.0  # Hz
_HIGH_PASS_ORDER = 4
_MAINS = (50, 60, 100, 120)  # Hz; both mains frequencies and their doubles
_NYQUIST_MARGIN = 1  # Hz; a mains line closer to the Nyquist frequency is left alone
_MAINS_DEGREE = 3  # of the polynomial by which the mains may change within a window
# Times the limit that the rim of the cap may reach. Blinks and clenching spread over the
# rim, but hardly reach the region of interest.
_RIM_ALLOWANCE = 5

# Hehenberger 2017 rejects a channel that exceeds either of these.
_LARGEST_PEAK = 1e-3  # V
_VARIANCE_RATIO = 5.0  # times the median channel's variance
# The adaptive method judges this quantile of the windows' peaks instead of the largest, so
# that a rare transient spoils no channel.
_PEAK_QUANTILE = 0.8
_MOST_MISSING = 0.2  # share of the windows in which a good channel may have a NaN
# A channel is flat if its variance is at most this share of the median channel's.
_FLAT_RATIO = 1e-12


@lru_cache(8)
def _mains_basis(n_times: int, sfreq: float) -> np.ndarray:
    """Span the mains' lines, with slowly changing amplitude and phase."""
    position = np.linspace(-1, 1, n_times)
    polynomials = np.polynomial.legendre.legvander(position, _MAINS_DEGREE)
    angle_at_1_hz = 2 * np.pi * np.arange(n_times)[:, None] / sfreq
    constant = polynomials[:, :1]
    columns = [constant]
    for freq in _MAINS:
        if freq < sfreq / 2 - _NYQUIST_MARGIN:
            columns.append(np.sin(freq * angle_at_1_hz) * polynomials)
            columns.append(np.cos(freq * angle_at_1_hz) * polynomials)
    basis, _ = np.linalg.qr(np.hstack(columns))
    return basis


def _filtered(x: np.ndarray, sfreq: float, remove_mains: bool) -> np.ndarray:
    """High-pass a window, using no sample outside it.

    The mains is regressed out, because a notch filter would ring at the window's ends.
    """
    x = x - x.mean(axis=1, keepdims=True)
    if remove_mains:
        basis = _mains_basis(x.shape[1], sfreq)
        x -= x @ basis @ basis.T
    sections = butter(_HIGH_PASS_ORDER, _HIGH_PASS, "highpass", fs=sfreq, output="sos")
    n_padding = min(round(sfreq), x.shape[1] - 1)  # a second, if the window has it
    return sosfiltfilt(sections, x, padtype="even", padlen=n_padding)


def cleaned(
    x: np.ndarray,
    sfreq: float,
    remove_mains: bool,
    reject: float | None,
    rim: np.ndarray,
) -> np.ndarray | None:
    """Filter a window and take the average reference. Return None if it is rejected."""
    if not np.isfinite(x).all():
        return None
    is_flat = np.ptp(x, axis=1) == 0
    if is_flat.any():
        return None
    x = _filtered(x, sfreq, remove_mains)
    x -= x.mean(axis=0)
    if reject is not None and worst_peak(x, rim) > reject:
        return None
    return x


def worst_peak(x: np.ndarray, rim: np.ndarray) -> float:
    """Return the amplitude by which a clean window is judged.

    A peak at the ``rim`` counts a fifth. The amount by which the largest peak exceeds the
    second counts in full, so that a fault of one electrode is not taken for a blink.
    """
    peaks = np.abs(x).max(axis=1)
    allowance = np.where(rim, _RIM_ALLOWANCE, 1)
    second_largest, largest = np.sort(peaks)[-2:]
    return max(np.max(peaks / allowance), largest - second_largest)


def bad_channels(
    windows: Iterable[np.ndarray], sfreq: float, published: bool
) -> dict[int, str]:
    """Map the row of each bad channel to the reason why it is bad."""
    window_peaks = []
    window_variances = []
    for x in windows:
        if np.isfinite(x).any():
            x = _filtered(x, sfreq, remove_mains=not published)
            window_peaks.append(np.abs(x).max(axis=1))
            window_variances.append(x.var(axis=1))
    if not window_peaks:
        raise ValueError(
            "Every window is NaN or under a BAD annotation. Check the annotations, or "
            "use another recording."
        )
    share_missing = np.isnan(window_peaks).mean(axis=0)
    peaks = np.nan_to_num(window_peaks)
    variances = np.nan_to_num(window_variances)
    if published:
        peak = peaks.max(axis=0)
        variance = variances.mean(axis=0)
    else:
        peak = np.quantile(peaks, _PEAK_QUANTILE, axis=0)
        variance = np.median(variances, axis=0)
    median_variance = np.median(variance)
    faults = {  # of several faults, the last is reported
        "high variance": variance > _VARIANCE_RATIO * median_variance,
        "over 1 mV": peak > _LARGEST_PEAK,
        "flat": variance <= _FLAT_RATIO * median_variance,
        "NaN": share_missing > _MOST_MISSING,
    }
    reasons = {}
    for reason, has_fault in faults.items():
        for row in np.flatnonzero(has_fault):
            reasons[int(row)] = reason
    return reasons
