"""Putting time-stamped samples on an even clock."""

import mne
import numpy as np

from .._base.annotations import BAD_GAP, FILLED, mask_to_annotations
from .._base.messages import warn

_GAP = 2.5  # sampling intervals without a sample
_MOST_GROWTH = 20  # times the stored samples, to which pauses may always swell the data
_MOST_VALUES = 2**25  # beyond that growth: 256 MiB


def _rounded(sfreq: float, tolerance: float) -> float:
    whole = round(sfreq)
    return (
        float(whole) if abs(whole / sfreq - 1) < tolerance else float(f"{sfreq:.12g}")
    )


def fits_in_memory(n_times: float, stored_shape: tuple[int, ...]) -> bool:
    """Tell whether stored (n_channels, n_times) data may be padded to a length."""
    n_channels, n_stored = stored_shape
    return n_times <= max(_MOST_GROWTH * n_stored, _MOST_VALUES / max(n_channels, 1))


def even_clock(
    times: np.ndarray,
    data: np.ndarray,
    *,
    sfreq: float | None = None,
    bridged: float = 0.0,
    quiet: bool = False,
) -> tuple[np.ndarray, float, mne.Annotations]:
    """Return (n_channels, n_times) data at an even rate, that rate, and the gaps.

    Data whose timestamps (in seconds) stay within half a sample of an even clock, by
    preference the nominal ``sfreq``, are returned as they are. Others are interpolated
    linearly, with NaN in the gaps that are longer than ``bridged`` seconds.
    """
    if len(times) < 2 or not np.isfinite(times).all():
        raise ValueError("it needs at least two samples, each with a valid time")
    times = times - times[0]
    steps = np.diff(times)
    if (steps < 0).any() or np.median(steps) <= 0:
        at = int(np.argmin(steps)) + 2
        raise ValueError(f"its times do not increase at sample {at}")
    for rate in filter(
        None, (sfreq, _rounded(len(steps) / times[-1], min(0.1 / len(steps), 0.002)))
    ):
        if (
            np.abs(times * rate - np.arange(len(times))).max() <= 0.5
            and steps.max() * rate < 1.9
        ):
            return data, rate, mne.Annotations([], [], [])
    ordinary = steps[np.abs(steps / np.median(steps) - 1) < 0.4]
    sfreq = sfreq or _rounded(1 / (ordinary if ordinary.size else steps).mean(), 0.003)
    n_times = int(times[-1] * sfreq + 1e-4) + 1
    if not fits_in_memory(n_times, data.shape):
        at = int(np.argmax(steps)) + 2
        raise ValueError(f"its clock jumps by {steps.max():.6g} s at sample {at}")
    grid = np.arange(n_times)
    ticks = times * sfreq
    ticks = np.where(np.abs(ticks - np.rint(ticks)) < 1e-3, np.rint(ticks), ticks)
    before = np.clip(np.searchsorted(ticks, grid, "right") - 1, 0, len(steps) - 1)
    nearest = np.minimum(grid - ticks[before], ticks[before + 1] - grid)
    unsampled = (steps[before] * sfreq > _GAP) & (nearest > 0.5)
    gap = unsampled & (steps[before] > bridged)
    even = np.array([np.interp(grid, ticks, row) for row in data]).reshape(-1, n_times)
    even[:, gap] = np.nan
    message = (
        f"The samples are unevenly spaced, and were interpolated to {sfreq:.5g} Hz."
    )
    for label, mask, fate in (
        (FILLED, unsampled & ~gap, "bridged"),
        (BAD_GAP, gap, "NaN"),
    ):
        if mask.any():
            message += f" {mask.sum() / sfreq:.3g} s without samples are {fate}, under {label}."
    if not quiet:
        warn(message)
    notes = mask_to_annotations(gap, sfreq, BAD_GAP)
    return even, sfreq, notes + mask_to_annotations(unsampled & ~gap, sfreq, FILLED)
