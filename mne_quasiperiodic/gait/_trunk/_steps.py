"""Finding the steps in the acceleration of the trunk or the head."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, minimum_filter1d
from scipy.signal import find_peaks

from ..._utils.runs import find_runs
from ..._utils.smoothing import low_pass
from ._rhythm import Rhythm, find_rhythm

_GRAVITY_BELOW = 0.25  # Hz
_STEPS = (0.25, 1.5)  # s from one step to the next
_LEAST_BOUNCE = 0.035  # g from trough to peak; quiet standing stays well under it
_BOUNCE_SD = 0.08  # s: passes 60 percent at two steps a second, 13 at their harmonic
JERK_SD = 0.03  # s: keeps the impact, below about 6 Hz
_SOONEST = 0.7  # of the usual step time
STEADY = 0.42  # the steadiness from which a window's stride time is believed
_EVEN = 0.6  # the evenness from which each step has one bounce of its own
_LEAST_SHAKE = 0.3  # of the stride's range: with less, no foot lands there


@dataclass(frozen=True)
class Motion:
    """A sensor's acceleration in g, split by the direction of gravity.

    Attributes
    ----------
    up : ndarray, shape (3, n_times)
        Unit vectors.
    moving : ndarray, shape (3, n_times)
        The acceleration without gravity.
    upward : ndarray, shape (n_times,)
        Its vertical part.
    """

    up: np.ndarray
    moving: np.ndarray
    upward: np.ndarray
    sfreq: float


def split_gravity(acc: np.ndarray, sfreq: float) -> Motion:
    """Split accelerations of shape (3, n_times), in any unit and orientation."""
    up = low_pass(acc, _GRAVITY_BELOW / sfreq)
    size = np.sqrt(np.einsum("it,it->t", up, up)) + 1e-300
    moving = acc - up
    moving /= np.median(size)
    up /= size
    return Motion(up, moving, np.einsum("it,it->t", moving, up), sfreq)


def _peaks(x: np.ndarray, least: float, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the peaks that stand out, and by how much."""
    window = 2 * round(_STEPS[1] / 2 * sfreq) + 1
    peaks, facts = find_peaks(
        x, distance=max(_STEPS[0] * sfreq, 1), prominence=least, wlen=window
    )
    return peaks, facts["prominences"]


def _usual_step(peaks: np.ndarray, sizes: np.ndarray, sfreq: float) -> float:
    """Return the samples between clear bounces, for where there is no steady rhythm."""
    gaps = np.diff(peaks)
    is_large = np.minimum(sizes[1:], sizes[:-1]) >= np.median(sizes)
    is_clear = is_large & (gaps < _STEPS[1] * sfreq)
    return float(np.median(gaps[is_clear])) if is_clear.any() else 0.0


def _without_ripples(
    peaks: np.ndarray, heights: np.ndarray, apart: np.ndarray
) -> np.ndarray:
    """Flag the peaks that have no higher one within their own least distance."""
    is_kept = np.ones(len(peaks), bool)
    firsts = np.searchsorted(peaks, peaks - apart, "right")
    stops = np.searchsorted(peaks, peaks + apart)
    crowded = np.flatnonzero(stops - firsts > 1)
    for i in crowded[np.argsort(-heights[crowded])]:
        if is_kept[i]:
            is_kept[firsts[i] : stops[i]] = False
            is_kept[i] = True
    return is_kept


def _limping_steps(
    upward: np.ndarray, start: int, stop: int, strides: np.ndarray, sfreq: float
) -> np.ndarray:
    """Find two steps in each stride of an uneven walk; ``strides`` is in samples, for each sample.

    Averaging with the signal half a stride before and after cancels what happens once a stride.
    """
    stride = float(np.median(strides))
    first = max(start - round(2 * stride), 0)
    x = upward[first : stop + round(2 * stride)]
    smooth = gaussian_filter1d(x, _BOUNCE_SD * stride)
    smooth -= gaussian_filter1d(x, stride / 3)
    samples = np.arange(len(x))
    half = np.interp(samples, np.arange(start, stop) - first, strides) / 2
    shifted = np.interp(samples - half, samples, smooth) + np.interp(
        samples + half, samples, smooth
    )
    peaks = find_peaks(smooth + shifted / 2, distance=max(_SOONEST * stride / 2, 1))[0]

    def spread(width: float) -> np.ndarray:
        size = max(round(width), 1)
        return (maximum_filter1d(x, size) - minimum_filter1d(x, size))[peaks]

    # The average reaches half a stride beyond the walk, where nothing happens.
    is_shaken = spread(stride / 3) > np.maximum(
        _LEAST_SHAKE * spread(1.5 * stride), _LEAST_BOUNCE
    )
    peaks = peaks[is_shaken] + first
    return peaks


def _merged(
    plain: np.ndarray, extra: np.ndarray, start: int, stop: int, apart: float
) -> np.ndarray:
    """Put other peaks in place of the plain ones between two samples."""
    extra = extra[(extra >= start) & (extra < stop)]
    if not len(extra):
        return plain
    is_outside = (plain < min(start, extra[0] - apart)) | (
        plain >= max(stop, extra[-1] + apart)
    )
    return np.sort(np.r_[plain[is_outside], extra])


def find_bounces(motion: Motion) -> tuple[np.ndarray, np.ndarray, Rhythm]:
    """Return the sample and the size in g of each bounce that may be a step, and the rhythm."""
    sfreq = motion.sfreq
    bounce = gaussian_filter1d(motion.upward, _BOUNCE_SD * sfreq)
    rhythm = find_rhythm(motion.moving, bounce, sfreq)
    peaks, sizes = _peaks(bounce, _LEAST_BOUNCE, sfreq)
    if len(peaks) < 2:
        return peaks, sizes, rhythm
    is_steady = rhythm.steadiness >= STEADY
    windows = rhythm.nearest(peaks)
    steps = np.where(
        is_steady[windows],
        rhythm.strides[windows] / 2,
        _usual_step(peaks, sizes, sfreq),
    )
    found = peaks[_without_ripples(peaks, bounce[peaks], _SOONEST * steps)]

    edges = np.r_[
        0, (rhythm.centres[1:] + rhythm.centres[:-1]) / 2, len(bounce)
    ].astype(int)
    for first, last in find_runs(is_steady & (rhythm.evenness < _EVEN)):
        start = edges[first]
        stop = edges[last]
        strides = np.interp(
            np.arange(start, stop),
            rhythm.centres[first:last],
            rhythm.strides[first:last],
        )
        limping = _limping_steps(motion.upward, start, stop, strides, sfreq)
        found = _merged(found, limping, start, stop, _SOONEST * np.median(strides) / 2)
    return found, np.interp(found, peaks, sizes), rhythm


def strikes_before(bounces: np.ndarray, motion: Motion) -> np.ndarray:
    """Return the sample of the steepest rise before each bounce; -1 if that was not recorded."""
    jerk = gaussian_filter1d(motion.upward, JERK_SD * motion.sfreq, order=1)
    reach = round(_STEPS[0] * motion.sfreq)
    searched = bounces[:, None] + np.arange(-reach, 1)
    strikes = bounces - reach + jerk[np.maximum(searched, 0)].argmax(axis=1)
    return np.where(bounces >= reach, strikes, -1)
