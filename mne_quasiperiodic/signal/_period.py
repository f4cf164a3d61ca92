"""Finding and following the period of a quasi-periodic signal.

Both rest on the *likeness*: how well a few cycles correlate with the same signal one lag
later, after drift much slower than that lag is removed. It is taken in *frames*, which are
windows at even steps along the signal.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from .._utils.compiling import compiled
from .._utils.smoothing import low_pass

SHORTEST_PERIOD = 4  # samples
_DRIFT_PERIODS = 3  # what is slower than this many periods is drift
_PAD_PERIODS = 2  # periods that are mirrored at each end before the drift is removed
_ENERGY_FLOOR = 1e-13  # share of the total energy; a still stretch gets no likeness
_TINY = 1e-300  # keeps a signal of zeros from being divided by zero

# Finding the period
_FEWEST_CYCLES = 2.2  # of an octave's shortest lag, that must fit in the signal
_SEARCH_RESOLUTION = 16  # samples of an octave's shortest lag, after averaging blocks
_SEARCH_CYCLES = 4.0  # lags that a frame spans
_ABOUT_EQUAL = 0.85  # share of the best likeness at which a shorter lag is preferred
_LEAST_LIKENESS = 0.35  # only the likeness above this counts towards the score
_RATE_EXPONENT = 0.65  # the score grows with this power of the rhythm's rate
_FASTEST = 8.0  # Hz; beyond this a rhythm gains nothing from being faster
# Noise reaches a likeness of _CHANCE + _CHANCE_SPREAD / sqrt(n_cycles) by chance.
_CHANCE = 0.36
_CHANCE_SPREAD = 0.95
_SURE_LIKENESS = 0.85  # this much is a rhythm, however few cycles there are

# Following the period
_FOLLOW_RESOLUTION = 20  # samples of the usual period, after averaging blocks
_FOLLOW_CYCLES = 2.0  # lags that a frame spans
_FOLLOW_DRIFT = 1.5  # usual periods; the drift is removed as for a cycle this long
_RANGE = 2.6  # the cadence may be this many times faster or slower than usual
_SHORTEST_LAG = 3  # samples, after averaging blocks
_RIVAL_LAG = 0.7  # a peak of the likeness below this share of a lag is that lag's rival
_RIVAL_COST = 0.6  # likeness lost for each unit of the rival's squared likeness
_UNUSUAL_COST = 0.08  # likeness lost for each octave away from the usual period
_CHANGE_COST = 2.0  # likeness lost for each octave of change from frame to frame
_SMOOTHED_FRAMES = 3  # frames over which the period is averaged


class _Repeats(NamedTuple):
    """The lag that fits best in each frame, among about an octave of lags."""

    lags: np.ndarray  # in samples of the original signal
    likeness: np.ndarray
    power: np.ndarray


def _continuation(x: np.ndarray, n_pad: int) -> np.ndarray:
    """Return samples to put before a signal, nearest first: mirrored, but for the slope."""
    slope = np.polyfit(np.arange(n_pad + 1), x[: n_pad + 1], 1)[0]
    distance_to_image = 2.0 * np.arange(1, n_pad + 1)
    return x[1 : n_pad + 1] - slope * distance_to_image


def _without_drift(x: np.ndarray, period: float) -> np.ndarray:
    """Remove what is much slower than a cycle, with no step at the ends."""
    n_pad = min(round(_PAD_PERIODS * period), len(x) - 1)
    head = _continuation(x, n_pad)
    tail = _continuation(x[::-1], n_pad)
    if not n_pad:
        return x - x.mean()
    padded = np.r_[head[::-1], x, tail]
    padded -= np.linspace(padded[0], padded[-1], len(padded))
    padded -= low_pass(padded, 1 / (_DRIFT_PERIODS * period))
    return padded[n_pad:-n_pad]


def _block_means(x: np.ndarray, width: int) -> np.ndarray:
    """Return the mean of each whole block of ``width`` samples."""
    n_blocks = len(x) // width
    return x[: n_blocks * width].reshape(-1, width).mean(axis=1)


@compiled
def _likeness_and_power(
    x: np.ndarray, lags: np.ndarray, cycles: float, hop: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the local correlation at each lag, and the power, (n_frames, n_lags).

    A frame spans ``cycles`` lags, and moves inwards at the ends of the signal.
    """
    centres = np.arange(0, len(x), hop)
    likeness = np.zeros((len(centres), len(lags)))
    power = np.zeros((len(centres), len(lags)))
    # With cumulative sums, the sum over any frame is one subtraction.
    squares = np.concatenate((np.zeros(1), np.cumsum(x * x)))
    products = np.zeros(len(x) + 1)
    floor = _ENERGY_FLOOR * squares[-1] + _TINY
    for column, lag in enumerate(lags):
        n_pairs = len(x) - lag
        if 3 * n_pairs < 2 * lag:  # less than two thirds of a cycle could be compared
            continue
        for i in range(n_pairs):
            products[i + 1] = products[i] + x[i] * x[i + lag]
        width = min(int(cycles * lag), n_pairs)
        for frame, centre in enumerate(centres):
            start = min(max(centre - (width + lag) // 2, 0), n_pairs - width)
            stop = start + width
            frame_energy = squares[stop] - squares[start]
            energy = frame_energy + squares[stop + lag] - squares[start + lag]
            product = products[stop] - products[start]
            likeness[frame, column] = 2 * product / (energy + floor)
            power[frame, column] = energy / (2 * width)
    return likeness, power


def _peaks_only(likeness: np.ndarray) -> np.ndarray:
    """Drop the first and last lag, and set all but the local maxima over lags to zero.

    Only maxima count, because any smooth signal is like itself at a short lag.
    """
    inner = likeness[:, 1:-1]
    is_peak = (inner > likeness[:, :-2]) & (inner >= likeness[:, 2:])
    return np.where(is_peak, inner, 0)


def _best_repeats(x: np.ndarray, shortest: int) -> _Repeats:
    """Find each frame's best lag in the octave that begins at ``shortest`` samples."""
    block = max(shortest // _SEARCH_RESOLUTION, 1)
    lowest = shortest // block
    highest = 2 * lowest
    coarse = _without_drift(_block_means(x, block), highest)
    # The lags overlap the neighbouring octaves by a quarter.
    lags = np.arange(lowest * 3 // 4, highest * 5 // 4 + 2)
    likeness, power = _likeness_and_power(coarse, lags, _SEARCH_CYCLES, highest)
    inner_lags = lags[1:-1]
    inner_power = power[:, 1:-1]
    peaks = _peaks_only(likeness)
    peaks[:, inner_lags < SHORTEST_PERIOD] = 0
    # Of two lags that fit about equally, the shorter is the period.
    fits_well = peaks >= _ABOUT_EQUAL * peaks.max(axis=1, keepdims=True)
    chosen = np.argmax(fits_well, axis=1)
    frames = np.arange(len(peaks))
    return _Repeats(
        inner_lags[chosen] * block, peaks[frames, chosen], inner_power[frames, chosen]
    )


def _beats_chance(repeats: _Repeats) -> bool:
    """Tell whether the frames repeat better than noise, which does so more if short."""
    power = repeats.power
    if not (power * repeats.likeness).any():
        return False
    # Frames are up to two cycles apart, and weak ones count for less.
    n_cycles = 2 * power.sum() ** 2 / (power**2).sum()
    chance = min(_CHANCE + _CHANCE_SPREAD / np.sqrt(n_cycles), _SURE_LIKENESS)
    return bool(np.average(repeats.likeness, weights=power) > chance)


def _weighted_median(values: np.ndarray, weights: np.ndarray) -> float:
    rising = np.argsort(values)
    middle = np.searchsorted(np.cumsum(weights[rising]), weights.sum() / 2)
    return float(values[rising][middle])


def find_period(x: np.ndarray, sfreq: float) -> float | None:
    """Return the dominant period of a finite signal in samples; None if it has none.

    Each octave of lags is scored by the amplitude that repeats. Faster rhythms count
    for more, so that neither a multiple of the period nor a swaying drift wins.
    """
    best_score = 0.0
    period = None
    shortest = SHORTEST_PERIOD
    while _FEWEST_CYCLES * shortest < len(x):
        repeats = _best_repeats(x, shortest)
        shortest *= 2
        if not _beats_chance(repeats):
            continue
        excess_likeness = np.maximum(repeats.likeness - _LEAST_LIKENESS, 0)
        repeating_amplitude = np.sqrt(repeats.power) * excess_likeness
        rate = np.minimum(sfreq / repeats.lags, _FASTEST)
        score = np.mean(repeating_amplitude * rate**_RATE_EXPONENT)
        if score > best_score:
            best_score = score
            period = _weighted_median(repeats.lags, repeating_amplitude)
    return period


@compiled
def _best_path(reward: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """Return the state at each frame that gathers most reward less cost of change.

    This is Viterbi's algorithm. ``reward`` is (n_frames, n_states), and ``cost`` is
    (n_states, n_states).
    """
    n_frames, n_states = reward.shape
    origin = np.zeros((n_frames, n_states), np.int16)
    total = reward[0].copy()
    next_total = np.empty(n_states)
    for frame in range(1, n_frames):
        for state in range(n_states):
            best = -np.inf
            source = 0
            for before in range(n_states):
                if total[before] - cost[state, before] > best:
                    best = total[before] - cost[state, before]
                    source = before
            next_total[state] = best + reward[frame, state]
            origin[frame, state] = source
        for state in range(n_states):
            total[state] = next_total[state]
    path = np.empty(n_frames, np.int64)
    path[-1] = total.argmax()
    for frame in range(n_frames - 1, 0, -1):
        path[frame - 1] = origin[frame, path[frame]]
    return path


def _reward_for_lags(likeness: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """Return the likeness less what speaks against a lag being the period."""
    # A multiple of the period fits too, but then so does an earlier peak.
    peaks = np.pad(_peaks_only(likeness), ((0, 0), (1, 1)))
    best_earlier_peak = np.maximum.accumulate(peaks, axis=1)
    rival_columns = np.maximum((_RIVAL_LAG * lags).astype(int) - 1, 0)
    rival = best_earlier_peak[
        :, rival_columns
    ]  # zero or more, as the first column is zero
    reward = likeness - _RIVAL_COST * rival**2
    # A short lag fits any smooth stretch, unless the likeness has dipped before it.
    lowest_so_far = np.minimum.accumulate(likeness, axis=1)
    reward -= np.maximum(lowest_so_far, 0)
    return reward


def follow_period(x: np.ndarray, period: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the period in samples, and the cycles' likeness, at each sample."""
    block = max(int(period / _FOLLOW_RESOLUTION), 1)
    usual = period / block
    coarse = _without_drift(_block_means(x, block), _FOLLOW_DRIFT * usual)
    lags = np.arange(1, int(_RANGE * usual) + 2)
    hop = max(round(usual / 2), 1)
    likeness, _ = _likeness_and_power(coarse, lags, _FOLLOW_CYCLES, hop)

    allowed = lags >= max(usual / _RANGE, _SHORTEST_LAG)
    octaves = np.log2(lags[allowed] / usual)
    reward = _reward_for_lags(likeness, lags)[:, allowed]
    reward -= _UNUSUAL_COST * np.abs(octaves)
    change_cost = _CHANGE_COST * np.abs(octaves[:, None] - octaves)
    path = _best_path(np.ascontiguousarray(reward), change_cost)

    frames = np.arange(len(path))
    columns = np.flatnonzero(allowed)[path]
    frame_periods = lags[columns] * float(block)
    frame_periods = uniform_filter1d(frame_periods, _SMOOTHED_FRAMES, mode="nearest")
    frame_likeness = likeness[frames, columns]
    centres = frames * hop * block
    samples = np.arange(len(x))
    periods = np.interp(samples, centres, frame_periods)
    return periods, np.interp(samples, centres, frame_likeness)
