"""Putting time-stamped samples on an even clock."""

import mne
import numpy as np

from .._base.annotations import BAD_GAP, mask_to_annotations
from .._base.messages import warn

_GAP = 2.5  # sampling intervals without a sample
_MOST_GROWTH = 20


def even_clock(
    times: np.ndarray, data: np.ndarray
) -> tuple[np.ndarray, float, mne.Annotations]:
    """Return (n_channels, n_times) data at an even rate, that rate, and the gaps.

    Data whose timestamps (in seconds) stay within half a sample of an even clock are
    returned as they are. Others are interpolated linearly, with NaN in the gaps.
    """
    if len(times) < 2 or not np.isfinite(times).all():
        raise ValueError("it needs at least two samples, each with a valid time")
    times = times - times[0]
    steps = np.diff(times)
    if (steps < 0).any() or np.median(steps) <= 0:
        at = int(np.argmin(steps)) + 2
        raise ValueError(f"its times do not increase at sample {at}")
    period = times[-1] / len(steps)
    if np.abs(times - period * np.arange(len(times))).max() <= period / 2:
        return data, float(f"{1 / period:.12g}"), mne.Annotations([], [], [])
    period = float(steps[steps < 1.5 * np.median(steps)].mean())
    n_times = int(times[-1] / period + 1e-6) + 1
    if n_times > _MOST_GROWTH * len(times):
        at = int(np.argmax(steps)) + 2
        raise ValueError(f"its clock jumps by {steps.max():.6g} s at sample {at}")
    grid = np.arange(n_times) * period
    before = np.clip(np.searchsorted(times, grid, "right") - 1, 0, len(steps) - 1)
    nearest = np.minimum(grid - times[before], times[before + 1] - grid)
    gap = (steps[before] > _GAP * period) & (nearest > period / 2)
    even = np.array([np.interp(grid, times, row) for row in data])
    even[:, gap] = np.nan
    sfreq = float(f"{1 / period:.12g}")
    warn(
        f"The samples are unevenly spaced, and were interpolated to {sfreq:.5g} Hz. "
        f"{gap.sum() * period:.3g} s without samples are NaN under {BAD_GAP}."
    )
    return even, sfreq, mask_to_annotations(gap, sfreq, BAD_GAP)
