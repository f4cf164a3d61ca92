"""Finding the rate and the dropouts of a regular signal whose timestamps jitter.

Such stamps tell when a sample arrived, often in a packet with others, and not when it was taken.
"""

import mne
import numpy as np
from scipy.signal import savgol_filter

from .._base.annotations import BAD_GAP, mask_to_annotations
from ._clock import even_clock, fits_in_memory

# Steps are averaged over blocks of about a second, which span several packets.
_TRIAL_BLOCK = 256  # samples over which the rate is first estimated
_MIN_BLOCK = 8  # samples in a block, however low the rate
_MIN_N_BLOCKS = 8  # in a recording, however short
# A sample came in one packet with the last if it is within this share of the mean step.
_PACKET_STEP = 0.3
_MIN_PACKET_SHARE = 0.25  # of such samples, from which the stamps are arrival times
# A pause is a dropout if the samples after it stay later than those before it.
# A pause is checked for that if it is this many times the usual one between packets.
_SUSPECT_PAUSE = 1.5
_MIN_LOST_STEPS = 0.7  # mean steps by which they must stay later
_MIN_LOST_SHARE = 0.5  # of the pause's excess length, by which they must stay later too
# A shorter stretch cannot tell its own rate.
_MIN_FIT_SECONDS = 2.0
_MIN_FIT_SAMPLES = 4
_WANDER_WINDOW = 11  # s over which the timestamps' deviation from a line is smoothed
_MIN_WANDER_SECONDS = 20  # of a stretch, for its rate to be allowed to wander
_MIN_WANDER_SNR = 4  # times the SD of what the smoothing leaves: less wander is ignored
# Rounding the rate to whole hertz may shift the recording's end by this many samples.
_MAX_ROUNDING_DRIFT = 0.2
# A value is kept as it is within this many samples of its place on the clock.
_MAX_STEADY_OFFSET = 0.75


def _block_size(times: np.ndarray) -> int:
    """Return how many samples make about a second, and so span several packets."""
    n_steps = len(times) - 1
    max_size = max(n_steps // _MIN_N_BLOCKS, 1)
    trial_size = min(max_size, _TRIAL_BLOCK)
    trial_span = np.median(times[trial_size:] - times[:-trial_size])
    if not trial_span:
        trial_span = np.ptp(times) * trial_size / n_steps
    samples_per_second = round(trial_size / trial_span)
    return min(max(samples_per_second, _MIN_BLOCK), max_size)


def mean_step(times: np.ndarray) -> float:
    """Return the time from sample to sample, whatever the packets and the pauses."""
    size = _block_size(times)
    step = np.median(times[size:] - times[:-size]) / size
    if step > 0:
        return float(step)
    return float(np.ptp(times) / (len(times) - 1))


def comes_in_packets(times: np.ndarray) -> bool:
    """Tell whether many samples share about the same stamp, as over Bluetooth."""
    if len(times) < 3 or not np.ptp(times):
        return False
    is_in_packet = np.diff(times) < _PACKET_STEP * mean_step(times)
    return bool(is_in_packet.mean() > _MIN_PACKET_SHARE)


def _split_at_dropouts(times: np.ndarray) -> list[np.ndarray]:
    """Split the sample numbers at the pauses that the samples after them do not make up."""
    steps = np.diff(times)
    size = _block_size(times)
    step = mean_step(times)
    # Samples may come in packets, so the usual pause is the one between two of those.
    blocks = np.array_split(steps, max(len(steps) // size, 1))
    usual_pause = np.median([block.max() for block in blocks])
    suspects = np.flatnonzero(steps > _SUSPECT_PAUSE * max(step, usual_pause)) + 1

    lateness = times - step * np.arange(len(times))
    edges = np.r_[0, suspects, len(times)]
    dropouts = []
    for previous, suspect, following in zip(edges, suspects, edges[2:], strict=False):
        lateness_before = lateness[max(suspect - size, previous) : suspect].min()
        lateness_after = lateness[suspect : min(suspect + size, following)].min()
        excess = steps[suspect - 1] - usual_pause
        min_loss = max(_MIN_LOST_STEPS * step, _MIN_LOST_SHARE * excess)
        if lateness_after - lateness_before > min_loss:
            dropouts.append(suspect)
    return np.split(np.arange(len(times)), dropouts)


def _can_tell_rate(n_samples: int, sfreq: float) -> bool:
    return n_samples >= max(_MIN_FIT_SAMPLES, _MIN_FIT_SECONDS * sfreq)


def _remove_jitter(times: np.ndarray, sfreq: float) -> np.ndarray:
    """Smooth the times of an unbroken stretch, but follow a rate that wanders."""
    samples = np.arange(len(times))
    if not _can_tell_rate(len(times), sfreq):
        return np.mean(times - samples / sfreq) + samples / sfreq
    coefficients = np.polyfit(samples, times - times[0], 1)
    line = np.polyval(coefficients, samples) + times[0]

    per_second = max(round(sfreq), 1)
    n_seconds = len(times) // per_second
    if n_seconds < _MIN_WANDER_SECONDS:
        return line
    n_used = n_seconds * per_second
    centres = samples[:n_used].reshape(n_seconds, per_second).mean(axis=1)
    deviations = (times - line)[:n_used].reshape(n_seconds, per_second).mean(axis=1)
    wander = savgol_filter(deviations, _WANDER_WINDOW, 1)
    noise = np.std(deviations - wander)
    half_sample = 0.5 / sfreq
    if np.abs(wander).max() < max(half_sample, _MIN_WANDER_SNR * noise):
        return line
    return line + np.interp(samples, centres, wander)


def _mean_rate(
    times: np.ndarray, stretches: list[np.ndarray], rough_rate: float
) -> float:
    """Return the mean rate of the stretches that are long enough to tell it."""
    usable = [rows for rows in stretches if _can_tell_rate(len(rows), rough_rate)]
    if not usable:
        return rough_rate
    n_steps = sum(len(rows) - 1 for rows in usable)
    return n_steps / sum(np.ptp(times[rows]) for rows in usable)


def sampling_times(arrivals: np.ndarray) -> tuple[np.ndarray, float, list[np.ndarray]]:
    """Return when each sample was taken, the rate, and the rows of each unbroken stretch."""
    stretches = _split_at_dropouts(arrivals)
    rough_rate = 1 / mean_step(arrivals)
    smoothed = [_remove_jitter(arrivals[rows], rough_rate) for rows in stretches]
    times = np.concatenate(smoothed)
    sfreq = _mean_rate(times, stretches, rough_rate)
    if abs(round(sfreq) - sfreq) * np.ptp(times) < _MAX_ROUNDING_DRIFT:
        sfreq = float(round(sfreq))
    # Late packets can make a stretch seem to overlap the next, so it is moved back.
    for i in reversed(range(len(stretches) - 1)):
        end = times[stretches[i][-1]] + 1 / sfreq
        next_start = times[stretches[i + 1][0]]
        times[stretches[i]] -= max(end - next_start, 0)
    return times, sfreq, stretches


def nearest_slots(positions: np.ndarray, stretches: list[np.ndarray]) -> np.ndarray:
    """Give each stretch the run of whole sample numbers that fits its positions best."""
    slots = []
    for rows in stretches:
        shift = round(np.mean(positions[rows] - rows))
        slots.append(rows + shift)
    return np.concatenate(slots)


def regular_stream(
    arrivals: np.ndarray, data: np.ndarray
) -> tuple[np.ndarray, float, float, mne.Annotations]:
    """Return a regularly sampled stream's data, rate, first time and dropouts.

    Where its rate is steady, no sample is changed: each takes the nearest place on the clock.
    """
    times, sfreq, stretches = sampling_times(arrivals)
    positions = (times - times[0]) * sfreq
    slots = nearest_slots(positions, stretches)
    max_offset = np.abs(slots - positions).max()
    is_steady = max_offset <= _MAX_STEADY_OFFSET and (np.diff(slots) >= 1).all()
    if not is_steady or not fits_in_memory(slots[-1], data.shape):
        even, sfreq, gaps = even_clock(np.maximum.accumulate(times), data, sfreq=sfreq)
        return even, sfreq, times[0], gaps
    slots -= slots[0]
    even = np.full((len(data), slots[-1] + 1), np.nan)
    even[:, slots] = data
    is_lost = np.ones(even.shape[1], bool)
    is_lost[slots] = False
    return even, sfreq, times[0], mask_to_annotations(is_lost, sfreq, BAD_GAP)
