"""Cleaning one window of EEG, and choosing the channels (Hehenberger 2017)."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from scipy.signal import butter, sosfiltfilt

_LARGEST = 1e-3  # V
_VARIANCE_RATIO = 5.0


@lru_cache(8)
def _mains_basis(n_times: int, sfreq: float) -> np.ndarray:
    """Span 50 and 60 Hz and their doubles, with slowly changing amplitude and phase."""
    slow = np.polynomial.legendre.legvander(np.linspace(-1, 1, n_times), 3)
    angle = 2 * np.pi * np.arange(n_times)[:, None] / sfreq
    lines = [f for f in (50, 60, 100, 120) if f < sfreq / 2 - 1]
    waves = [wave(f * angle) * slow for f in lines for wave in (np.sin, np.cos)]
    return np.linalg.qr(np.hstack([slow[:, :1], *waves]))[0]


def filtered(x: np.ndarray, sfreq: float, mains: bool) -> np.ndarray:
    """High-pass a window at 1 Hz and remove the mains, using no sample outside it."""
    x = x - x.mean(axis=1, keepdims=True)
    if mains:
        basis = _mains_basis(x.shape[1], sfreq)
        x -= x @ basis @ basis.T
    sections = butter(4, 1.0, "highpass", fs=sfreq, output="sos")
    return sosfiltfilt(
        sections, x, padtype="even", padlen=min(round(sfreq), x.shape[1] - 1)
    )


def cleaned(
    x: np.ndarray, sfreq: float, mains: bool, reject: float | None, rim: np.ndarray
) -> np.ndarray | None:
    """Filter a window and take the average reference; None if it is rejected.

    Blinks and clenching spread over the ``rim`` but hardly reach the region of interest. So
    there the limit is five times as high, unless one electrode alone exceeds it.
    """
    if not np.isfinite(x).all() or not np.ptp(x, axis=1).all():
        return None
    x = filtered(x, sfreq, mains)
    x -= x.mean(axis=0)
    return None if reject is not None and worst_peak(x, rim) > reject else x


def worst_peak(x: np.ndarray, rim: np.ndarray) -> float:
    """Return the amplitude by which a clean window is judged."""
    peaks = np.abs(x).max(axis=1)
    return max(np.max(peaks / np.where(rim, 5, 1)), np.ptp(np.sort(peaks)[-2:]))


def bad_channels(
    windows: Iterable[np.ndarray], sfreq: float, published: bool
) -> dict[int, str]:
    """Give a reason for each bad row. Unless published, a rare transient spoils no channel."""
    peaks = []
    variances = []
    for x in windows:
        if np.isfinite(x).any():
            x = filtered(x, sfreq, not published)
            peaks.append(np.abs(x).max(axis=1))
            variances.append(x.var(axis=1))
    if not peaks:
        raise ValueError("Every window is NaN or under a BAD annotation.")
    lost = np.isnan(peaks).mean(axis=0) > 0.2
    peak = np.quantile(np.nan_to_num(peaks), 1.0 if published else 0.8, axis=0)
    variance = (np.mean if published else np.median)(np.nan_to_num(variances), axis=0)
    usual = np.median(variance)
    reasons = {
        "high variance": variance > _VARIANCE_RATIO * usual,
        "over 1 mV": peak > _LARGEST,
        "flat": variance <= 1e-12 * usual,
        "NaN": lost,
    }
    return {
        int(row): why for why, rows in reasons.items() for row in np.flatnonzero(rows)
    }
