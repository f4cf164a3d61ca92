"""Finger tapping from a flex sensor or any angle trace."""

import mne
import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d
from scipy.signal import find_peaks, peak_prominences, peak_widths, welch

from .._base.messages import Verbose, applies_verbose, logger, plural
from .._utils.checks import check_option, check_positive, check_varies
from .._utils.docs import fill_doc
from .._utils.running import median_and_spread
from .._utils.runs import dilate
from .._utils.smoothing import low_pass
from ..signal._period import find_period
from ._inputs import (
    Channels,
    bridged_segments,
    gap_mask,
    log_gaps,
    odd_width,
    sensor_data,
)
from ._tapping_result import TappingResult

# The adaptive method's rhythm and filter.
_MIN_RATE = 0.25  # Hz; this and the next lie a little beyond what people tap
_MAX_RATE = 7.0  # Hz
_SPECTRUM_WINDOW = 8.0  # s, of Welch's method
_CUTOFF_HARMONIC = 4  # times the tapping rate, at which the trace is low-passed
_MAX_CUTOFF = 0.49  # cycles per sample, just under the Nyquist frequency

# Its taps. A peak's height must pass all three limits.
_TROUGH_REACH = 2.0  # periods to either side, within which a tap has its troughs
_MIN_SNR = 7.0  # times the standard deviation of the noise that the filter leaves
_MIN_SHARE_OF_NEARBY = 0.3  # of the neighbouring taps' height; a lower peak is a ripple
_MIN_SHARE_OF_HIGHEST = 0.04  # of the highest taps, so that fading ones still count
_NEARBY_TAPS = 2  # to either side, which are those neighbours
_HIGHEST_QUANTILE = 0.95  # of all peaks' heights, which stands for the highest taps
_TOP_SHARE = 0.25  # of a tap's height; the middle of this top part times the tap

# The rule of Abtahi 2018.
_PUBLISHED_THRESHOLD = 1.2  # times the straight finger's value
_PUBLISHED_MIN_INTERVAL = 0.2  # s; nobody taps more than five times a second at will
# These two are this package's choices for that rule.
_THRESHOLD_CUTOFF = 10.0  # Hz, of the low-pass filter
_STRAIGHT_QUANTILE = 0.05  # of the trace, which is taken as the straight finger's value


def _usual_period(x: np.ndarray, sfreq: float) -> float:
    """Return the samples per tap; from the spectrum if the rhythm is too irregular."""
    period = find_period(x, sfreq)
    if period is not None and _MIN_RATE < sfreq / period < _MAX_RATE:
        return period

    n_per_segment = min(len(x), round(_SPECTRUM_WINDOW * sfreq))
    freqs, power = welch(x, sfreq, nperseg=n_per_segment, detrend="linear")
    is_tapping_rate = (freqs > _MIN_RATE) & (freqs < _MAX_RATE)
    # The power is weighted by its frequency, so that a drift does not win.
    weighted_power = np.where(is_tapping_rate, power * freqs, 0)
    peak = max(int(weighted_power.argmax()), 1)  # the first frequency is zero
    return float(sfreq / freqs[peak])


def _filtered_noise_sd(x: np.ndarray, cutoff: float) -> float:
    """Estimate the standard deviation of a trace's white noise after a low-pass filter."""
    # The third difference removes the movement, and has 1 + 9 + 9 + 1 times the variance.
    _, spread = median_and_spread(np.diff(x, 3))
    noise_sd = spread / np.sqrt(20)
    return noise_sd * np.sqrt(2 * cutoff)


def _nearby_height(smooth: np.ndarray, peaks: np.ndarray, period: float) -> np.ndarray:
    """Return the median range of the trace in the periods around each peak."""
    width = odd_width(period)
    ranges = maximum_filter1d(smooth, width) - minimum_filter1d(smooth, width)
    offsets = np.rint(np.arange(-_NEARBY_TAPS, _NEARBY_TAPS + 1) * period).astype(int)
    nearby = np.clip(peaks + offsets[:, None], 0, len(smooth) - 1)
    return np.median(ranges[nearby], axis=0)


def _adaptive_peaks(x: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the samples of the taps' peaks, and the smoothed trace."""
    # 1. Smooth the trace according to its rhythm.
    period = _usual_period(x, sfreq)
    cutoff = min(_CUTOFF_HARMONIC / period, _MAX_CUTOFF)
    smooth = low_pass(x, cutoff)

    # 2. Keep the peaks that stand out. A flat top has ripples, of which only the highest
    # stands out from the troughs on both sides.
    peaks, _ = find_peaks(smooth)
    window = 2 * round(_TROUGH_REACH * period) + 1
    heights, _, _ = peak_prominences(smooth, peaks, wlen=window)
    # The zero gives the quantile a value also if there is no peak.
    highest = np.quantile(np.r_[heights, 0], _HIGHEST_QUANTILE)
    is_tap = heights > _MIN_SNR * _filtered_noise_sd(x, cutoff)
    is_tap &= heights > _MIN_SHARE_OF_HIGHEST * highest
    is_tap &= heights > _MIN_SHARE_OF_NEARBY * _nearby_height(smooth, peaks, period)
    return peaks[is_tap], smooth


def _published_peaks(
    x: np.ndarray, sfreq: float, baseline: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the samples of the peaks above a fixed threshold, and the smoothed trace."""
    smooth = low_pass(x, _THRESHOLD_CUTOFF / sfreq)
    if baseline is None:
        straight = np.quantile(smooth, _STRAIGHT_QUANTILE)
    else:
        straight = check_positive("baseline", baseline)
    if straight <= 0:
        raise ValueError(
            "method='published' needs a positive signal, such as a resistance, but the "
            f"straight finger's value is {straight:.3g}. Use method='adaptive', which "
            "takes any signal."
        )
    distance = max(round(_PUBLISHED_MIN_INTERVAL * sfreq), 1)
    peaks, _ = find_peaks(
        smooth, height=_PUBLISHED_THRESHOLD * straight, distance=distance
    )
    return peaks, smooth


def _amplitudes(smooth: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Return each peak's height above the mean of the troughs on either side."""
    reach = round(np.median(np.diff(peaks))) if len(peaks) > 1 else len(smooth)
    starts = np.maximum(np.r_[0, peaks[:-1]], peaks - reach)
    stops = np.minimum(np.r_[peaks[1:], len(smooth)], peaks + reach)
    troughs = []
    for start, peak, stop in zip(starts, peaks, stops, strict=True):
        troughs.append((smooth[start:peak].min() + smooth[peak:stop].min()) / 2)
    return smooth[peaks] - troughs


def _middles_of_tops(
    smooth: np.ndarray, peaks: np.ndarray, amplitudes: np.ndarray
) -> np.ndarray:
    """Return the sample in the middle of each top; on a flat one the highest is chance."""
    starts = np.r_[0, peaks[:-1]]
    stops = np.r_[peaks[1:], len(smooth) - 1]
    # A top must end on both sides, so it is measured from no lower than its higher trough.
    higher_troughs = []
    for start, peak, stop in zip(starts, peaks, stops, strict=True):
        higher_troughs.append(
            max(smooth[start:peak].min(), smooth[peak : stop + 1].min())
        )
    heights = np.minimum(amplitudes, smooth[peaks] - higher_troughs)
    _, _, rises, falls = peak_widths(
        smooth, peaks, _TOP_SHARE, (heights, starts, stops)
    )
    return (rises + falls) / 2


def _intervals(tops: np.ndarray, gap_counts: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the seconds since the tap before; NaN for the first one, and after a gap.

    ``gap_counts`` holds the number of missing samples before each tap.
    """
    intervals = np.diff(tops) / sfreq
    intervals[np.diff(gap_counts) > 0] = np.nan
    return np.r_[np.nan, intervals]


def _log_taps(result: TappingResult, name: str) -> None:
    """Log the number of taps and, if there are enough, their rate and hesitations."""
    text = f"tapping: found {plural(len(result.times), 'tap')} in {name}"
    if np.isfinite(result.rate):
        hesitations = plural(len(result.hesitations), "hesitation")
        text += f", at {result.rate:.2f} Hz with {hesitations}"
    logger.info(f"{text}.")


@fill_doc
@applies_verbose
def tapping(
    raw: mne.io.BaseRaw,
    *,
    picks: Channels | None = None,
    method: str = "adaptive",
    kind: str = "max",
    baseline: float | None = None,
    verbose: Verbose = None,
) -> TappingResult:
    """Find finger taps, and measure their rate, amplitude and hesitations.

    The default method is this package's own; the other is the rule of Abtahi 2018
    :footcite:`Abtahi2018` for a flex sensor in a glove.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording.
    picks : str | None
        One channel of flexion, in any unit; by default the recording must have only one.
    method : {"adaptive", "published"}
        ``"adaptive"`` follows tapping from 0.3 to 6 Hz through drift and a fading amplitude.
        ``"published"`` takes the peaks above 1.2 times the straight finger's value that are
        at least 0.2 s apart, and needs a positive signal.
    kind : {"max", "min"}
        Whether a tap is a peak or a trough, for ``"adaptive"``.
    baseline : float | None
        The straight finger's value for ``"published"``; by default the 5th percentile.
    %(verbose)s

    Returns
    -------
    result : TappingResult
        The taps.

    See Also
    --------
    TappingResult : The statistics and the plot of the taps.
    mne_quasiperiodic.signal.sdet : Find one peak in each cycle of any signal.

    Notes
    -----
    1. The trace is low-passed at four times its usual tapping rate.
    2. A tap is a peak that stands out from the noise, and is not far lower than its neighbours.
    3. Its amplitude is its height above the troughs on either side. Its time is the middle of
       its top quarter, so a finger that rests there counts once.

    Differences from Abtahi 2018:

    - The default is adaptive, because a fixed threshold loses taps that fade or drift.
    - ``"published"`` low-passes at 10 Hz. Unless ``baseline`` is given, it takes the straight
      finger's value from the data, because the published 20 kilohms hold for one sensor only.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    Two taps a second for 10 s, which fade to half their size:

    >>> import mne
    >>> import numpy as np
    >>> from mne_quasiperiodic.gait import tapping
    >>> times = np.arange(1000) / 100
    >>> flexion = (1 - 0.05 * times) * np.sin(2 * np.pi * times) ** 2
    >>> raw = mne.io.RawArray([flexion], mne.create_info(["index"], 100.0, "misc"))
    >>> result = tapping(raw)
    >>> result
    <TappingResult | 20 taps at 2 Hz>
    >>> round(result.amplitude_decline)
    48
    """
    check_option("method", method, ("adaptive", "published"))
    check_option("kind", kind, ("max", "min") if method == "adaptive" else ("max",))
    (name,), data = sensor_data(raw, picks, (1,), "tapping", "one channel as picks=")
    check_varies(data, f"Channel {name}")
    sfreq = raw.info["sfreq"]
    is_gap = gap_mask(data, sfreq)
    is_near_gap = dilate(is_gap, 1, 1)  # the corner of a bridge can pass for a peak
    gap_counts = np.cumsum(is_near_gap)
    upright = data if kind == "max" else -data

    parts = [np.empty((3, 0))]  # rows of times, amplitudes and intervals
    for first, (x,) in bridged_segments(raw, upright):
        if method == "adaptive":
            peaks, smooth = _adaptive_peaks(x, sfreq)
        else:
            peaks, smooth = _published_peaks(x, sfreq, baseline)
        peaks = peaks[~is_near_gap[first + peaks]]
        if not len(peaks):
            continue

        # 3. Measure and time the taps.
        amplitudes = _amplitudes(smooth, peaks)
        tops = peaks
        if method == "adaptive":
            tops = _middles_of_tops(smooth, peaks, amplitudes)
        intervals = _intervals(tops, gap_counts[first + peaks], sfreq)
        parts.append(np.array([(first + tops) / sfreq, amplitudes, intervals]))

    times, amplitudes, intervals = np.hstack(parts)
    result = TappingResult(times, amplitudes, intervals, data[0], sfreq)
    _log_taps(result, name)
    log_gaps("tapping", is_gap, sfreq)
    return result
