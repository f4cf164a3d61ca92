"""SDET that follows the signal's own period.

The time axis is stretched until every cycle has the same length, so that fixed cut-offs
fit a changing cadence. What is found there is then checked for being a real cycle. The
letters in the comments are those of the Notes of :func:`sdet`.
"""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d
from scipy.signal import welch

from ..._utils.running import median_and_spread
from ..._utils.runs import bridge, dilate, long_runs
from ..._utils.smoothing import low_pass
from .._period import follow_period
from ._cycles import flag_real_cycles, merge_close_points
from ._tracking import Adjustment, Smoother, ascend, local_maxima, track

# Closing gaps
_GAP_HARMONICS = 12  # cut-off for a gap's neighbours, in multiples of the cadence
_HIGHEST_GAP_CUTOFF = 0.4  # cycles per sample

# Denoising
_WELCH_CYCLES = 3  # in each segment of the spectrum
_SHORTEST_WELCH = 16  # samples in each segment
_FLOOR_RATIO = 3  # power below this many times the noise floor is taken for noise
_KEPT_HARMONICS = 4  # multiples of the cadence that are never cut
_THIRD_DIFFERENCE_GAIN = np.sqrt(20)  # by which it multiplies the SD of white noise

# Tracking
_CYCLE_LENGTHS = (24, 400)  # fewest and most samples in a cycle of the stretched signal
_DRIFT_SD = 0.6  # cycles; width of the Gaussian whose output is the drift
_HARMONICS = (1.4, 3.0)  # cut-offs of the first stages, in multiples of the cadence
_REACH = 0.35  # cycles that a point may be adjusted at each stage

# Settling on the original samples
# With noise below this share of the signal's SD, the samples are used as they are.
_NEGLIGIBLE_NOISE = 0.01
_SETTLE_PARTS = 8  # a peak may climb by one part of its cycle in this many
_FLAT_REACHES = 6  # a flat top is followed for this many such parts to each side
_DENT_SDS = 3  # noise SDs below the denoised signal at which a sample lies in a dent


def _close_short_gaps(x: np.ndarray, period: float) -> tuple[np.ndarray, np.ndarray]:
    """Round off gaps under half a cycle, which may hide a peak; flag the others."""
    missing = ~np.isfinite(x)
    in_long_gap = long_runs(missing, max(round(period / 2), 2))
    known = np.flatnonzero(~missing)
    in_long_gap[: known[0]] = True
    in_long_gap[known[-1] + 1 :] = True
    filled = bridge(x)
    in_short_gap = missing & ~in_long_gap
    if in_short_gap.any():
        # Slopes taken from noisy neighbours would overshoot, so smooth those first.
        smooth = low_pass(filled, min(_GAP_HARMONICS / period, _HIGHEST_GAP_CUTOFF))
        knots = np.flatnonzero(~in_short_gap)
        spline = CubicSpline(knots, smooth[knots])
        filled[in_short_gap] = spline(np.flatnonzero(in_short_gap))
    return filled, in_long_gap


def _denoise(x: np.ndarray, period: float) -> np.ndarray:
    """Cut the frequencies at which only a noise floor is left."""
    n_per_segment = max(round(_WELCH_CYCLES * period), _SHORTEST_WELCH)
    freqs, power = welch(x, nperseg=min(len(x), n_per_segment), detrend="linear")
    floor = np.median(power[len(power) // 2 :])
    is_low = power < _FLOOR_RATIO * floor
    # The power must still be low two bins on, or this is only a dip between harmonics.
    is_noise = is_low & np.roll(is_low, -2) & (freqs > _KEPT_HARMONICS / period)
    if not is_noise.any():
        return x
    return low_pass(x, freqs[is_noise][0])


def _noise_sd(x: np.ndarray) -> float:
    """Estimate the SD of white noise from third differences, which hold little else."""
    _, spread = median_and_spread(np.diff(x, 3))
    return spread / _THIRD_DIFFERENCE_GAIN


def _even_places(periods: np.ndarray, cycle: int) -> np.ndarray:
    """Return fractional sample numbers, of which ``cycle`` fall in every cycle."""
    phase = np.cumsum(1 / periods)
    even_phase = np.arange(phase[0], phase[-1], 1 / cycle)
    return np.interp(even_phase, phase, np.arange(len(periods)))


def _remove_drift(x: np.ndarray, cycle: int) -> np.ndarray:
    """Subtract the line from the first cycle to the last, then a Gaussian running mean."""
    line = np.linspace(x[:cycle].mean(), x[-cycle:].mean(), len(x))
    steady = x - line
    radius = min(2 * cycle, len(x) - 1)
    steady -= gaussian_filter1d(steady, _DRIFT_SD * cycle, radius=radius)
    return steady


def _track_peaks(
    steady: np.ndarray, cycle: int, smoother: Smoother, adjust: Adjustment
) -> np.ndarray:
    """Run SDET's own steps, and return the rising points that they lead to."""
    stages = []
    for harmonic in _HARMONICS:
        stages.append(np.asarray(smoother(steady, harmonic / cycle), float))
    # Next to an end, a cycle's peak can be there without its smooth maximum.
    with_low_ends = np.pad(stages[0], 1, constant_values=-np.inf)
    starts = local_maxima(with_low_ends) - 1
    reaches = [[round(_REACH * cycle)]] * len(stages)
    points = track([*stages, steady], starts, reaches, adjust, max_shift=cycle // 2)
    return np.unique(points)


def _settle(x: np.ndarray, index: int, period: float) -> int:
    """Climb to the top nearby, and take the middle of a flat one."""
    reach = max(round(period / _SETTLE_PARTS), 1)
    near = slice(max(index - reach, 0), min(index + reach + 1, len(x)))
    (top,) = ascend(x, (index,), [near])
    if x[max(top - 1, 0) : top + 2].max() > x[top]:
        return index  # a steep drift hides the top
    earliest = max(top - _FLAT_REACHES * reach, 0)
    latest = min(top + _FLAT_REACHES * reach, len(x) - 1)
    first = top
    while first > earliest and x[first - 1] == x[top]:
        first -= 1
    last = top
    while last < latest and x[last + 1] == x[top]:
        last += 1
    return (first + last) // 2


def by_period(
    x: np.ndarray, period: float, smoother: Smoother, adjust: Adjustment
) -> np.ndarray:
    """Return one maximum for each cycle of a signal whose usual period is known."""
    # a. Close short gaps, follow the period, and remove noise.
    filled, in_gap = _close_short_gaps(x, period)
    periods, likeness = follow_period(filled, period)
    denoised = _denoise(filled, period)

    # b. Give all cycles one length, remove the drift, and track the peaks.
    cycle = int(np.clip(period, *_CYCLE_LENGTHS))
    places = _even_places(periods, cycle)
    nearest_samples = np.rint(places).astype(int)
    drifting = np.interp(places, np.arange(len(x)), denoised)
    steady = _remove_drift(drifting, cycle)
    points = _track_peaks(steady, cycle, smoother, adjust)

    # c. Keep the real cycles.
    if len(points):
        point_likeness = likeness[nearest_samples[points]]
        is_real = flag_real_cycles(
            points, steady, drifting, point_likeness, in_gap[nearest_samples], cycle
        )
        points = points[is_real]
    kept = merge_close_points(points, steady, cycle)

    # d. Settle each peak on the original time axis.
    noise = _noise_sd(filled)
    final = filled if noise < _NEGLIGIBLE_NOISE * steady.std() else denoised
    settled = [_settle(final, i, periods[i]) for i in nearest_samples[kept]]
    peaks = np.array(settled, int)
    in_dent = filled[peaks] < final[peaks] - _DENT_SDS * noise
    peaks[in_dent] = [_settle(filled, i, periods[i]) for i in peaks[in_dent]]

    # A peak needs a sample on each side to be one.
    is_unseen = dilate(in_gap, 1, 1)
    is_unseen[[0, -1]] = True
    return np.unique(peaks[~is_unseen[peaks]])
