"""SDET that follows the signal's own period.

The time axis is stretched until every cycle has the same length, so that fixed cut-offs
fit a changing cadence. What is found there is then checked for being a real cycle.
"""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, minimum_filter1d
from scipy.signal import welch

from ..._utils.running import median_and_spread
from ..._utils.runs import bridge, dilate, long_runs
from ..._utils.smoothing import low_pass
from .._period import follow_period
from ._tracking import Adjustment, Smoother, ascend, local_maxima, track

_HARMONICS = (1.4, 3.0)  # cut-offs of the first stages, in multiples of the cadence
_REACH = 0.35  # cycles
_CLEAR = 0.3  # of the usual height: a cycle this high always counts
_FAINT = 0.06  # a lower one counts down to this, if its neighbours repeat it


def _denoised(x: np.ndarray, period: float) -> tuple[np.ndarray, float]:
    """Cut the frequencies at which only a noise floor is left; also return its size."""
    freqs, power = welch(
        x, nperseg=min(len(x), max(round(3 * period), 16)), detrend="linear"
    )
    floor = np.median(power[len(power) // 2 :])
    sunk = (power < 3 * floor) & (np.roll(power, -2) < 3 * floor) & (freqs > 4 / period)
    noise = median_and_spread(np.diff(x, 3))[1] / np.sqrt(20)
    return (low_pass(x, freqs[sunk][0]) if sunk.any() else x), noise


def _close_short_gaps(x: np.ndarray, period: float) -> tuple[np.ndarray, np.ndarray]:
    """Round off gaps under half a cycle, which may hide a peak; flag the others."""
    missing = ~np.isfinite(x)
    long = long_runs(missing, max(round(period / 2), 2))
    known = np.flatnonzero(~missing)
    long[: known[0]] = long[known[-1] + 1 :] = True
    whole = bridge(x)
    if (short := np.flatnonzero(missing & ~long)).size:
        knots = np.flatnonzero(~missing | long)
        # Slopes taken from noisy neighbours would overshoot, so smooth those first.
        steady = low_pass(whole, min(12 / period, 0.4))
        whole[short] = CubicSpline(knots, steady[knots])(short)
    return whole, long


def _sides(
    x: np.ndarray, points: np.ndarray, width: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the lowest and highest value before and after points, each (2, n_points)."""
    width += 1 - width % 2
    padded = np.pad(x, width, mode="edge")
    centres = np.array([points - width // 2, points + width // 2]) + width
    return minimum_filter1d(padded, width)[centres], maximum_filter1d(padded, width)[
        centres
    ]


def _real_cycles(
    points: np.ndarray,
    steady: np.ndarray,
    drifting: np.ndarray,
    likeness: np.ndarray,
    blind: np.ndarray,
    cycle: int,
) -> np.ndarray:
    """Flag the points that stand out to both sides, as far as each side can be seen."""
    drops = steady[points] - _sides(steady, points, round(0.75 * cycle))[0]
    low, high = _sides(drifting, points, round(0.9 * cycle))
    hidden = _sides(np.r_[1.0, blind[1:-1], 1.0], points, round(0.4 * cycle))[1] > 0
    height = np.where(hidden, drops.max(axis=0), drops).min(axis=0)
    motion = high - low
    ordered = np.sort(height)
    usual = ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)]
    repeats = (likeness > 0.75) & (height > _FAINT * usual)
    first_step = (height > _CLEAR / 2 * usual) & (
        drops.max(axis=0) > 1.5 * _CLEAR * usual
    )
    # Where a walk starts or ends, removing the drift leaves a bump with one still side.
    moves = (motion > np.where(hidden, 0.01, 0.15) * motion.max(axis=0)).all(axis=0)
    return (
        ((height > _CLEAR * usual) | first_step | repeats)
        & moves
        & (drops > 0).all(axis=0)
    )


def _settle(x: np.ndarray, index: int, reach: int) -> int:
    """Climb to the top nearby, and take the middle of a flat one."""
    near = slice(max(index - reach, 0), min(index + reach + 1, len(x)))
    (top,) = ascend(x, (index,), [near])
    if x[max(top - 1, 0) : top + 2].max() > x[top]:
        return index  # a steep drift hides the top
    first = last = top
    while first > max(top - 6 * reach, 0) and x[first - 1] == x[top]:
        first -= 1
    while last < min(top + 6 * reach, len(x) - 1) and x[last + 1] == x[top]:
        last += 1
    return (first + last) // 2


def by_period(
    x: np.ndarray, period: float, smoother: Smoother, adjust: Adjustment
) -> np.ndarray:
    """Return one maximum for each cycle of a signal whose usual period is known."""
    whole, blind = _close_short_gaps(x, period)
    periods, likeness = follow_period(whole, period)
    clean, noise = _denoised(whole, period)
    phase = np.cumsum(1 / periods)
    cycle = int(np.clip(period, 24, 400))
    samples = np.arange(len(x))
    places = np.interp(np.arange(phase[0], phase[-1], 1 / cycle), phase, samples)
    drifting = np.interp(places, samples, clean)
    n_pad = min(2 * cycle, len(places) - 1)
    slope = np.linspace(drifting[:cycle].mean(), drifting[-cycle:].mean(), len(places))
    steady = drifting - slope
    steady -= gaussian_filter1d(steady, 0.6 * cycle, radius=n_pad)
    stages = [np.asarray(smoother(steady, k / cycle), float) for k in _HARMONICS]
    # Next to an end, a cycle's peak can be there without its smooth maximum.
    starts = local_maxima(np.pad(stages[0], 1, constant_values=-np.inf)) - 1
    reaches = [[round(_REACH * cycle)]] * len(stages)
    points = np.unique(
        track([*stages, steady], starts, reaches, adjust, leash=cycle // 2)
    )
    near = np.rint(places).astype(int)
    if len(points):
        real = _real_cycles(
            points, steady, drifting, likeness[near[points]], blind[near], cycle
        )
        points = points[real]
    kept: list[int] = []
    for point in points:  # two stages' maxima may have led to the halves of one top
        if not kept or point - kept[-1] >= 0.45 * cycle:
            kept.append(point)
        elif steady[point] > steady[kept[-1]]:
            kept[-1] = point
    final = whole if noise < 0.01 * steady.std() else clean
    peaks = np.array(
        [_settle(final, i, max(round(periods[i] / 8), 1)) for i in near[kept]], int
    )
    dented = whole[peaks] < final[peaks] - 3 * noise
    peaks[dented] = [
        _settle(whole, i, max(round(periods[i] / 8), 1)) for i in peaks[dented]
    ]
    unseen = dilate(blind, 1, 1)
    unseen[[0, -1]] = True
    return np.unique(peaks[~unseen[peaks]])
