"""Finding a stream's true rate and its dropouts in timestamps that jitter."""

import mne
import numpy as np
from scipy.signal import savgol_filter

from ..._base.annotations import BAD_GAP, mask_to_annotations
from .._clock import even_clock

_SMOOTHING = 10.0  # s


def _unbroken(times: np.ndarray) -> list[np.ndarray]:
    """Split the sample numbers at dropouts: pauses that the samples after them do not make up."""
    steps = np.diff(times)
    # Samples may come in packets, so the usual pause is the one between two of those.
    stride = min(max(round(len(steps) / np.ptp(times)), 8), max(len(steps) // 8, 1))
    step = np.median(times[stride:] - times[:-stride]) / stride
    usual = np.median(
        [part.max() for part in np.array_split(steps, max(len(steps) // stride, 1))]
    )
    late, breaks = times - step * np.arange(len(times)), []
    suspects = np.flatnonzero(steps > max(1.5 * step, 1.5 * usual)) + 1
    for i, before, after in zip(
        suspects, np.r_[0, suspects], np.r_[suspects[1:], len(times)], strict=False
    ):
        first, last = max(i - stride, before), min(i + stride, after)
        if late[i:last].min() - late[first:i].min() > max(
            0.7 * step, 0.5 * (steps[i - 1] - usual)
        ):
            breaks.append(i)
    return np.split(np.arange(len(times)), breaks)


def _smoothed(times: np.ndarray, sfreq: float) -> np.ndarray:
    """Remove the jitter, but follow a rate that wanders."""
    if len(times) < 4:
        return np.sort(times)
    index = np.arange(len(times))
    line = np.polyval(np.polyfit(index, times - times[0], 1), index) + times[0]
    size = max(round(sfreq), 1)
    n = len(times) // size
    if n < 2 * _SMOOTHING:
        return line
    centres, rest = (
        x[: n * size].reshape(n, size).mean(axis=1) for x in (index, times - line)
    )
    wander = savgol_filter(rest, round(_SMOOTHING) | 1, 1)
    return (
        line
        if np.abs(wander).max() < max(0.5 / sfreq, 4 * np.std(rest - wander))
        else line + np.interp(index, centres, wander)
    )


def regular_stream(
    times: np.ndarray, data: np.ndarray
) -> tuple[np.ndarray, float, float, mne.Annotations]:
    """Return a regularly sampled stream's data, rate, first time and dropouts.

    Where its rate is steady, no sample is changed: each takes the nearest place on the clock.
    """
    parts = _unbroken(times)
    rough = max(sum(len(p) - 1 for p in parts), 1) / (
        sum(np.ptp(times[p]) for p in parts) or np.ptp(times)
    )
    times = np.concatenate([_smoothed(times[p], rough) for p in parts])
    sfreq = max(sum(len(p) - 1 for p in parts), 1) / (
        sum(np.ptp(times[p]) for p in parts) or np.ptp(times)
    )
    if abs(round(sfreq) - sfreq) * np.ptp(times) < 0.2:
        sfreq = float(round(sfreq))
    ticks = (times - times[0]) * sfreq
    places = np.concatenate([round(np.mean(ticks[p] - p)) + p for p in parts])
    if (
        np.abs(places - ticks).max() > 0.75
        or (np.diff(places) < 1).any()
        or places[-1] > 20 * len(times)
    ):
        even, sfreq, gaps = even_clock(np.maximum.accumulate(times), data, sfreq=sfreq)
        return even, sfreq, times[0], gaps
    even = np.full((len(data), places[-1] + 1), np.nan)
    even[:, places] = data
    lost = np.ones(even.shape[1], bool)
    lost[places] = False
    return even, sfreq, times[0], mask_to_annotations(lost, sfreq, BAD_GAP)
