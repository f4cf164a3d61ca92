"""Finding the rate and the dropouts of a regular signal whose timestamps jitter.

Such stamps tell when a sample arrived, often in a packet with others, and not when it was taken.
"""

import mne
import numpy as np
from scipy.signal import savgol_filter

from .._base.annotations import BAD_GAP, mask_to_annotations
from ._clock import even_clock, fits_in_memory

_SMOOTHING = 10.0  # s
_SHORTEST_FIT = 2.0  # s: a shorter stretch cannot tell its own rate
_HURRIED = 0.3  # of the mean step: such a sample came in a packet with the one before
_PACKETED = 0.25  # the share of hurried samples from which stamps are arrival times


def _stride(times: np.ndarray) -> int:
    """Return how many samples make about a second, and so span several packets."""
    n_steps = len(times) - 1
    size = max(min(n_steps // 8, 256), 1)
    spans = times[size:] - times[:-size]
    span = np.median(spans) or np.ptp(times) * size / n_steps
    return min(max(round(size / span), 8), max(n_steps // 8, 1))


def mean_step(times: np.ndarray) -> float:
    """Return the time from sample to sample, whatever the packets and the pauses."""
    stride = _stride(times)
    step = np.median(times[stride:] - times[:-stride]) / stride
    return float(step if step > 0 else np.ptp(times) / (len(times) - 1))


def comes_in_packets(times: np.ndarray) -> bool:
    """Tell whether many samples share about the same stamp, as over Bluetooth."""
    if len(times) < 3 or not np.ptp(times):
        return False
    return bool(np.mean(np.diff(times) < _HURRIED * mean_step(times)) > _PACKETED)


def _unbroken(times: np.ndarray) -> list[np.ndarray]:
    """Split the sample numbers at dropouts: pauses that the samples after them do not make up."""
    steps = np.diff(times)
    stride = _stride(times)
    step = mean_step(times)
    # Samples may come in packets, so the usual pause is the one between two of those.
    seconds = np.array_split(steps, max(len(steps) // stride, 1))
    usual_pause = np.median([second.max() for second in seconds])
    lateness = times - step * np.arange(len(times))
    suspects = np.flatnonzero(steps > 1.5 * max(step, usual_pause)) + 1
    edges = np.r_[0, suspects, len(times)]
    breaks = []
    for previous, i, following in zip(edges, suspects, edges[2:], strict=False):
        before = lateness[max(i - stride, previous) : i].min()
        after = lateness[i : min(i + stride, following)].min()
        if after - before > max(0.7 * step, 0.5 * (steps[i - 1] - usual_pause)):
            breaks.append(i)
    return np.split(np.arange(len(times)), breaks)


def _smoothed(times: np.ndarray, sfreq: float) -> np.ndarray:
    """Remove the jitter of an unbroken stretch, but follow a rate that wanders."""
    index = np.arange(len(times))
    if len(times) < max(4, _SHORTEST_FIT * sfreq):
        return np.mean(times - index / sfreq) + index / sfreq
    line = np.polyval(np.polyfit(index, times - times[0], 1), index) + times[0]
    size = max(round(sfreq), 1)
    n_seconds = len(times) // size
    if n_seconds < 2 * _SMOOTHING:
        return line
    centres = index[: n_seconds * size].reshape(-1, size).mean(axis=1)
    rest = (times - line)[: n_seconds * size].reshape(-1, size).mean(axis=1)
    wander = savgol_filter(rest, round(_SMOOTHING) | 1, 1)
    if np.abs(wander).max() < max(0.5 / sfreq, 4 * np.std(rest - wander)):
        return line
    return line + np.interp(index, centres, wander)


def _rate(times: np.ndarray, parts: list[np.ndarray], rough: float) -> float:
    """Return the mean rate of the stretches that are long enough to tell it."""
    long_parts = [part for part in parts if len(part) >= max(4, _SHORTEST_FIT * rough)]
    if not long_parts:
        return rough
    n_steps = sum(len(part) - 1 for part in long_parts)
    return n_steps / sum(np.ptp(times[part]) for part in long_parts)


def sampling_times(arrivals: np.ndarray) -> tuple[np.ndarray, float, list[np.ndarray]]:
    """Return when each sample was taken, the rate, and the unbroken stretches."""
    parts = _unbroken(arrivals)
    rough = 1 / mean_step(arrivals)
    times = np.concatenate([_smoothed(arrivals[part], rough) for part in parts])
    sfreq = _rate(times, parts, rough)
    if abs(round(sfreq) - sfreq) * np.ptp(times) < 0.2:
        sfreq = float(round(sfreq))
    # Late packets can make a stretch seem to overlap the next; it ended before that.
    for part, following in zip(parts[-2::-1], parts[:0:-1], strict=True):
        overlap = times[part[-1]] + 1 / sfreq - times[following[0]]
        times[part] -= max(overlap, 0)
    return times, sfreq, parts


def regular_stream(
    arrivals: np.ndarray, data: np.ndarray
) -> tuple[np.ndarray, float, float, mne.Annotations]:
    """Return a regularly sampled stream's data, rate, first time and dropouts.

    Where its rate is steady, no sample is changed: each takes the nearest place on the clock.
    """
    times, sfreq, parts = sampling_times(arrivals)
    ticks = (times - times[0]) * sfreq
    places = np.concatenate([round(np.mean(ticks[p] - p)) + p for p in parts])
    is_steady = np.abs(places - ticks).max() <= 0.75 and (np.diff(places) >= 1).all()
    if not is_steady or not fits_in_memory(places[-1], data.shape):
        even, sfreq, gaps = even_clock(np.maximum.accumulate(times), data, sfreq=sfreq)
        return even, sfreq, times[0], gaps
    places -= places[0]
    even = np.full((len(data), places[-1] + 1), np.nan)
    even[:, places] = data
    lost = np.ones(even.shape[1], bool)
    lost[places] = False
    return even, sfreq, times[0], mask_to_annotations(lost, sfreq, BAD_GAP)
