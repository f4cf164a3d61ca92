"""Finding and following the period of a quasi-periodic signal.

Both rest on how well a few cycles correlate with the same signal one lag later, after
drift much slower than that lag is removed.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from .._utils.compiling import compiled
from .._utils.smoothing import low_pass

_SHORTEST = 4  # samples a cycle
_FASTEST = 8.0  # Hz: beyond this a rhythm gains nothing from being faster
_RANGE = 2.6  # the cadence may be this many times faster or slower than usual


def _without_drift(x: np.ndarray, period: float) -> np.ndarray:
    """Remove what is slower than a third of a cycle's rate, with no step at the ends."""
    n_pad = min(round(2 * period), len(x) - 1)
    slopes = [
        np.polyfit(np.arange(n_pad + 1), y[: n_pad + 1], 1)[0] for y in (x, x[::-1])
    ]
    ramp = 2.0 * np.arange(1, n_pad + 1)
    head = x[1 : n_pad + 1] - slopes[0] * ramp
    tail = x[::-1][1 : n_pad + 1] - slopes[1] * ramp
    padded = np.r_[head[::-1], x, tail]
    padded -= np.linspace(padded[0], padded[-1], len(padded))
    return (
        x - x.mean()
        if not n_pad
        else (padded - low_pass(padded, 1 / (3 * period)))[n_pad:-n_pad]
    )


def _block_means(x: np.ndarray, width: int) -> np.ndarray:
    return x[: len(x) // width * width].reshape(-1, width).mean(axis=1)


@compiled
def _similarity(
    x: np.ndarray, lags: np.ndarray, cycles: float, hop: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the local correlation at each lag, and the power, (n_frames, n_lags).

    A window spans ``cycles`` lags, and moves inwards at the ends of the signal.
    """
    centres = np.arange(0, len(x), hop)
    likeness, power = np.zeros((2, len(centres), len(lags)))
    squares = np.concatenate((np.zeros(1), np.cumsum(x * x)))
    products = np.zeros(len(x) + 1)
    floor = 1e-13 * squares[-1] + 1e-300
    for j, lag in enumerate(lags):
        n = len(x) - lag
        if 3 * n < 2 * lag:
            continue
        for i in range(n):
            products[i + 1] = products[i] + x[i] * x[i + lag]
        width = min(int(cycles * lag), n)
        for frame, centre in enumerate(centres):
            a = min(max(centre - (width + lag) // 2, 0), n - width)
            b = a + width
            energy = squares[b] - squares[a] + squares[b + lag] - squares[a + lag]
            likeness[frame, j] = 2 * (products[b] - products[a]) / (energy + floor)
            power[frame, j] = energy / (2 * width)
    return likeness, power


def _peaks_only(likeness: np.ndarray) -> np.ndarray:
    """Keep the local maxima over lags; any smooth signal is like itself at a short lag."""
    inner = likeness[:, 1:-1]
    return np.where((inner > likeness[:, :-2]) & (inner >= likeness[:, 2:]), inner, 0)


def find_period(x: np.ndarray, sfreq: float) -> float | None:
    """Return the dominant period of a finite signal in samples; None if it has none.

    Each octave of lags is scored by the amplitude that repeats. Faster rhythms count
    for more, so that neither a multiple of the period nor a swaying drift wins.
    """
    best = 0.0
    period = None
    shortest = _SHORTEST
    while 2.2 * shortest < len(x):
        width = max(shortest // 16, 1)
        low = shortest // width
        y = _without_drift(_block_means(x, width), 2 * low)
        lags = np.arange(low * 3 // 4, 5 * low // 2 + 2)  # overlaps the next octaves
        likeness, power = _similarity(y, lags, 4.0, 2 * low)
        peaks = _peaks_only(likeness) * (lags[1:-1] >= _SHORTEST)
        # Of two lags that fit about equally, the shorter is the period.
        chosen = np.argmax(peaks >= 0.85 * peaks.max(axis=1, keepdims=True), axis=1)
        frames = np.arange(len(peaks))
        r = peaks[frames, chosen]
        lag = lags[chosen + 1] * width
        energy = power[frames, chosen + 1]
        shortest *= 2
        if not (energy * r).any():
            continue
        amplitude = np.sqrt(energy)
        # Noise repeats by chance, and the more so the fewer cycles there are.
        n_cycles = 2 * energy.sum() ** 2 / (energy**2).sum()
        chance = min(0.36 + 0.95 / np.sqrt(n_cycles), 0.85)
        repeats = amplitude * np.maximum(r - 0.35, 0)
        score = np.mean(repeats * np.minimum(sfreq / lag, _FASTEST) ** 0.65)
        if np.average(r, weights=energy) > chance and score > best:
            ordered = np.argsort(lag)
            middle = np.searchsorted(np.cumsum(repeats[ordered]), repeats.sum() / 2)
            best = score
            period = float(lag[ordered][middle])
    return period


@compiled
def _best_path(reward: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """Return the state at each frame that gathers most reward less cost of change."""
    n_frames, n_states = reward.shape
    origin = np.zeros((n_frames, n_states), np.int16)
    total = reward[0].copy()
    ahead = np.empty(n_states)
    for frame in range(1, n_frames):
        for state in range(n_states):
            best = -np.inf
            source = 0
            for before in range(n_states):
                if total[before] - cost[state, before] > best:
                    best = total[before] - cost[state, before]
                    source = before
            ahead[state] = best + reward[frame, state]
            origin[frame, state] = source
        total, ahead = ahead, total
    path = np.empty(n_frames, np.int64)
    path[-1] = total.argmax()
    for frame in range(n_frames - 1, 0, -1):
        path[frame - 1] = origin[frame, path[frame]]
    return path


def follow_period(x: np.ndarray, period: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the period in samples, and the cycles' likeness, at each sample."""
    width = max(int(period / 20), 1)
    usual = period / width
    y = _without_drift(_block_means(x, width), 1.5 * usual)
    lags = np.arange(1, int(_RANGE * usual) + 2)
    hop = max(round(usual / 2), 1)
    likeness = _similarity(y, lags, 2.0, hop)[0]
    # A multiple of the period fits too, but then so does an earlier peak.
    earlier = np.maximum.accumulate(
        np.pad(_peaks_only(likeness), ((0, 0), (1, 1))), axis=1
    )
    rivals = earlier[:, np.maximum((0.7 * lags).astype(int) - 1, 0)]
    # And a short lag fits any smooth stretch, unless the likeness has dipped before it.
    dips = np.minimum.accumulate(likeness, axis=1)
    reward = likeness - 0.6 * np.maximum(rivals, 0) ** 2 - np.maximum(dips, 0)
    allowed = lags >= max(usual / _RANGE, 3)
    octaves = np.log2(lags[allowed] / usual)
    reward = np.ascontiguousarray(reward[:, allowed] - 0.08 * np.abs(octaves))
    path = _best_path(reward, 2.0 * np.abs(octaves[:, None] - octaves))
    centres = np.arange(len(path)) * hop * width
    periods = uniform_filter1d(lags[allowed][path] * float(width), 3, mode="nearest")
    fits = likeness[:, allowed][np.arange(len(path)), path]
    samples = np.arange(len(x))
    return np.interp(samples, centres, periods), np.interp(samples, centres, fits)
