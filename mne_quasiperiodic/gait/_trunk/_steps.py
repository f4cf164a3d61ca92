"""Finding the bounces of steps in the acceleration of the trunk or the head."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, minimum_filter1d
from scipy.signal import find_peaks

from ..._utils.runs import find_runs
from ._motion import Motion
from ._rhythm import STEADY, Rhythm, find_rhythm

_MIN_STEP_TIME = 0.25  # s from one step to the next
MAX_STEP_TIME = 1.5  # s
_MIN_STEP_SHARE = 0.7  # of the usual step time; of two closer peaks, one is a ripple
_MIN_BOUNCE = 0.035  # g from trough to peak; quiet standing stays well under it

# Standard deviations of Gaussian filters, in seconds.
_BOUNCE_SD = 0.08  # passes 60 percent at two steps a second, and 13 at their harmonic
JERK_SD = 0.03  # keeps the impact, below about 6 Hz

_EVEN = 0.6  # the evenness from which each step has one bounce of its own

# These are for an uneven walk, and are in strides.
_LIMP_CONTEXT = 2  # before and after the walk, for the filters to settle in
_LIMP_BOUNCE_SD = 0.08  # the Gaussian filter that keeps the bounce
_LIMP_STRIDE_WINDOW = 1.5  # in which the acceleration's whole range is measured
# Share of that range. Where a third of a stride has less, no foot lands.
_MIN_RANGE_SHARE = 0.3


def _prominent_peaks(bounce: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the peaks that stand out, and by how many g."""
    window = 2 * round(MAX_STEP_TIME / 2 * sfreq) + 1
    distance = max(_MIN_STEP_TIME * sfreq, 1)
    peaks, properties = find_peaks(
        bounce, distance=distance, prominence=_MIN_BOUNCE, wlen=window
    )
    return peaks, properties["prominences"]


def _usual_step(peaks: np.ndarray, sizes: np.ndarray, sfreq: float) -> float:
    """Return the samples between clear bounces, for where there is no steady rhythm."""
    intervals = np.diff(peaks)
    both_are_large = np.minimum(sizes[1:], sizes[:-1]) >= np.median(sizes)
    is_clear = both_are_large & (intervals < MAX_STEP_TIME * sfreq)
    return float(np.median(intervals[is_clear])) if is_clear.any() else 0.0


def _without_ripples(
    peaks: np.ndarray, heights: np.ndarray, min_distances: np.ndarray
) -> np.ndarray:
    """Let each peak, from the highest down, remove the others within its least distance."""
    is_kept = np.ones(len(peaks), bool)
    firsts = np.searchsorted(peaks, peaks - min_distances, "right")
    stops = np.searchsorted(peaks, peaks + min_distances)
    crowded = np.flatnonzero(stops - firsts > 1)
    highest_first = crowded[np.argsort(-heights[crowded])]
    for index in highest_first:
        if is_kept[index]:
            is_kept[firsts[index] : stops[index]] = False
            is_kept[index] = True
    return peaks[is_kept]


def _range_around(x: np.ndarray, samples: np.ndarray, width: float) -> np.ndarray:
    """Return the range of a signal in a window of ``width`` samples around each sample."""
    size = max(round(width), 1)
    return maximum_filter1d(x, size)[samples] - minimum_filter1d(x, size)[samples]


def _limping_steps(
    vertical: np.ndarray, start: int, stop: int, strides: np.ndarray
) -> np.ndarray:
    """Find two steps in each stride of an uneven walk between two samples.

    ``strides`` holds the stride time in samples at each sample of the walk.
    """
    stride = float(np.median(strides))
    context = round(_LIMP_CONTEXT * stride)
    first = max(start - context, 0)
    x = vertical[first : stop + context]
    bounce = gaussian_filter1d(x, _LIMP_BOUNCE_SD * stride)
    bounce -= gaussian_filter1d(x, stride / 3)

    # Adding the mean of the signal half a stride before and after cancels what happens once
    # a stride, and leaves what happens at each step.
    samples = np.arange(len(x))
    half_strides = np.interp(samples, np.arange(start, stop) - first, strides) / 2
    earlier = np.interp(samples - half_strides, samples, bounce)
    later = np.interp(samples + half_strides, samples, bounce)
    step_wave = bounce + (earlier + later) / 2
    peaks, _ = find_peaks(step_wave, distance=max(_MIN_STEP_SHARE * stride / 2, 1))

    # That sum has peaks half a stride beyond the walk too, where the body is still.
    step_range = _range_around(x, peaks, stride / 3)
    stride_range = _range_around(x, peaks, _LIMP_STRIDE_WINDOW * stride)
    is_shaken = step_range > np.maximum(_MIN_RANGE_SHARE * stride_range, _MIN_BOUNCE)
    steps = peaks[is_shaken] + first
    return steps[(steps >= start) & (steps < stop)]


def _replace_between(
    old: np.ndarray, new: np.ndarray, start: int, stop: int, min_distance: float
) -> np.ndarray:
    """Put new peaks in place of the old ones that lie between two samples or too close."""
    if not len(new):
        return old
    is_before = old < min(start, new[0] - min_distance)
    is_after = old >= max(stop, new[-1] + min_distance)
    return np.sort(np.r_[old[is_before | is_after], new])


def _with_limping_steps(
    bounces: np.ndarray, rhythm: Rhythm, motion: Motion
) -> np.ndarray:
    """Search again where the walk is steady but its two steps differ."""
    is_limping = (rhythm.steadiness >= STEADY) & (rhythm.evenness < _EVEN)
    borders = np.r_[0, rhythm.borders(), len(motion.vertical)].astype(int)
    for first_window, stop_window in find_runs(is_limping):
        start = borders[first_window]
        stop = borders[stop_window]
        windows = slice(first_window, stop_window)
        strides = np.interp(
            np.arange(start, stop), rhythm.centres[windows], rhythm.strides[windows]
        )
        steps = _limping_steps(motion.vertical, start, stop, strides)
        min_distance = _MIN_STEP_SHARE * np.median(strides) / 2
        bounces = _replace_between(bounces, steps, start, stop, min_distance)
    return bounces


def find_bounces(motion: Motion) -> tuple[np.ndarray, np.ndarray, Rhythm]:
    """Return the sample and the size in g of each bounce that may be a step, and the rhythm."""
    sfreq = motion.sfreq
    bounce = gaussian_filter1d(motion.vertical, _BOUNCE_SD * sfreq)
    rhythm = find_rhythm(motion.acc, bounce, sfreq)
    peaks, sizes = _prominent_peaks(bounce, sfreq)
    if len(peaks) < 2:
        return peaks, sizes, rhythm

    windows = rhythm.nearest_windows(peaks)
    is_steady = rhythm.steadiness[windows] >= STEADY
    usual_step = _usual_step(peaks, sizes, sfreq)
    step_times = np.where(is_steady, rhythm.strides[windows] / 2, usual_step)
    bounces = _without_ripples(peaks, bounce[peaks], _MIN_STEP_SHARE * step_times)
    bounces = _with_limping_steps(bounces, rhythm, motion)
    return bounces, np.interp(bounces, peaks, sizes), rhythm


def strikes_before(bounces: np.ndarray, motion: Motion) -> np.ndarray:
    """Return the sample of the steepest rise before each bounce, where that was recorded."""
    jerk = gaussian_filter1d(motion.vertical, JERK_SD * motion.sfreq, order=1)
    reach = round(_MIN_STEP_TIME * motion.sfreq)
    firsts = bounces[bounces >= reach] - reach
    searched = firsts[:, None] + np.arange(reach + 1)
    return np.unique(firsts + jerk[searched].argmax(axis=1))
