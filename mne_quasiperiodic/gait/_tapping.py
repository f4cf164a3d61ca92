"""Finger tapping from a flex sensor or any angle trace."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import mne
import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d, minimum_filter1d
from scipy.signal import find_peaks, peak_prominences, peak_widths, welch

from .._utils.checks import check_option, check_positive, check_varies
from .._utils.docs import fill_doc
from .._utils.running import median_and_spread
from .._utils.runs import dilate
from .._utils.smoothing import low_pass
from ..signal._period import find_period
from ._inputs import Channels, bridged_segments, gap_mask, sensor_data

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RATES = (0.25, 7.0)  # Hz, a little beyond what people tap
_REFRACTORY = 0.2  # s, published
_THRESHOLD = 1.2  # times the straight finger's value, published
_HESITATION = 1.5  # times the neighbouring intervals' median
_RIPPLE = 0.3  # of the neighbouring taps' height
_FAINTEST = 0.04  # of the highest taps
_ABOVE_NOISE = 7.0  # standard deviations
_REACH = 2.0  # periods to either side, within which a tap has its troughs
_TOP = 0.25  # of a tap's height


@dataclass(frozen=True, eq=False, repr=False)
class TappingResult:
    """What :func:`tapping` returns. A statistic is NaN if there are too few taps.

    Attributes
    ----------
    times : ndarray, shape (n_taps,)
        In seconds from the first sample.
    amplitudes : ndarray, shape (n_taps,)
        Height above the mean of the troughs on either side, in the channel's unit.
    intervals : ndarray, shape (n_taps,)
        Seconds since the tap before; NaN for the first one, and after a gap.
    trace : ndarray, shape (n_times,)
        The channel.
    sfreq : float
        Its sampling rate in hertz.
    """

    times: np.ndarray
    amplitudes: np.ndarray
    intervals: np.ndarray
    trace: np.ndarray
    sfreq: float

    def __repr__(self) -> str:
        return f"<TappingResult | {len(self.times)} taps at {self.rate:.3g} Hz>"

    @property
    def rate(self) -> float:
        """The mean of one over each interval, in hertz."""
        return float(pd.Series(1 / self.intervals).mean())

    @property
    def rate_variance(self) -> float:
        """Its sample variance, in hertz squared."""
        return float(pd.Series(1 / self.intervals).var())

    @property
    def amplitude(self) -> float:
        """The mean amplitude."""
        return float(pd.Series(self.amplitudes).mean())

    @property
    def amplitude_decline(self) -> float:
        """The percentage by which a line through the amplitudes falls from first to last."""
        if len(self.times) < 3:
            return np.nan
        first, last = np.polyval(
            np.polyfit(self.times, self.amplitudes, 1), self.times[[0, -1]]
        )
        return float(100 * (1 - last / first))

    @property
    def hesitations(self) -> np.ndarray:
        """The times of the taps after which the next takes over 1.5 times as long as usual."""
        return self.times[np.roll(self._is_late(), -1)]

    def _is_late(self) -> np.ndarray:
        usual = (
            pd.Series(self.intervals).rolling(9, min_periods=1, center=True).median()
        )
        return self.intervals > _HESITATION * usual.to_numpy()

    def to_data_frame(self) -> pd.DataFrame:
        """Return a row for each tap.

        Returns
        -------
        table : pandas.DataFrame
            ``time``, ``amplitude``, ``interval``, and ``hesitation``, true if that interval
            is one.
        """
        columns = {
            "time": self.times,
            "amplitude": self.amplitudes,
            "interval": self.intervals,
        }
        return pd.DataFrame(columns | {"hesitation": self._is_late()})

    def to_annotations(self) -> mne.Annotations:
        """Return the taps as annotations.

        Returns
        -------
        annotations : mne.Annotations
            Labelled ``tap``, and timed from the first sample as ``raw.set_annotations``
            expects.
        """
        return mne.Annotations(
            self.times, np.zeros(len(self.times)), ["tap"] * len(self.times)
        )

    @fill_doc
    def plot(self, *, show: bool = True) -> "Figure":
        """Draw the trace with its taps and hesitations.

        Parameters
        ----------
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            The trace.
        """
        from .._base.figures import finish
        from ..viz.gait import plot_taps

        return finish(plot_taps(self.trace, self.sfreq, self.to_data_frame()), show)


def _usual_period(x: np.ndarray, sfreq: float) -> float:
    """Return samples per tap; from the slopes' spectrum if the rhythm is too irregular."""
    period = find_period(x, sfreq)
    if period is not None and _RATES[0] < sfreq / period < _RATES[1]:
        return period
    freqs, power = welch(
        x, sfreq, nperseg=min(len(x), round(8 * sfreq)), detrend="linear"
    )
    return float(
        sfreq
        / freqs[
            np.argmax(power * freqs * (freqs > _RATES[0]) * (freqs < _RATES[1])) or 1
        ]
    )


def _adaptive(x: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    period = _usual_period(x, sfreq)
    cutoff = min(4 / period, 0.49)
    smooth = low_pass(x, cutoff)
    noise = median_and_spread(np.diff(x, 3))[1] / np.sqrt(20) * np.sqrt(2 * cutoff)
    # A flat top has ripples, of which only the highest stands out from both troughs.
    peaks = find_peaks(smooth)[0]
    heights = peak_prominences(smooth, peaks, wlen=2 * round(_REACH * period) + 1)[0]
    width = round(period) | 1
    swing = maximum_filter1d(smooth, width) - minimum_filter1d(smooth, width)
    nearby = np.clip(peaks + np.rint(np.c_[-2:3] * period).astype(int), 0, len(x) - 1)
    usual = np.median(swing[nearby], axis=0)
    least = max(_ABOVE_NOISE * noise, _FAINTEST * np.quantile(np.r_[heights, 0], 0.95))
    return peaks[heights > np.maximum(_RIPPLE * usual, least)], smooth


def _middles(smooth: np.ndarray, peaks: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Return the sample in the middle of each top; on a flat one the highest is chance."""
    starts = np.r_[0, peaks[:-1]]
    stops = np.r_[peaks[1:], len(smooth) - 1]
    dips = [
        max(smooth[a:p].min(), smooth[p : b + 1].min())
        for a, p, b in zip(starts, peaks, stops, strict=True)
    ]
    heights = np.minimum(heights, smooth[peaks] - dips)
    _, _, rises, falls = peak_widths(smooth, peaks, _TOP, (heights, starts, stops))
    return (rises + falls) / 2


def _by_threshold(
    x: np.ndarray, sfreq: float, baseline: float | None
) -> tuple[np.ndarray, np.ndarray]:
    smooth = low_pass(x, 10 / sfreq)
    straight = (
        np.quantile(smooth, 0.05)
        if baseline is None
        else check_positive("baseline", baseline)
    )
    if straight <= 0:
        raise ValueError(
            "method='published' needs a positive signal, such as a resistance, but the "
            f"straight finger's value is {straight:.3g}. Use method='adaptive', which "
            "takes any signal."
        )
    apart = max(round(_REFRACTORY * sfreq), 1)
    return find_peaks(smooth, height=_THRESHOLD * straight, distance=apart)[0], smooth


def _amplitudes(smooth: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    reach = round(np.median(np.diff(peaks))) if len(peaks) > 1 else len(smooth)
    starts = np.maximum(np.r_[0, peaks[:-1]], peaks - reach)
    stops = np.minimum(np.r_[peaks[1:], len(smooth)], peaks + reach)
    troughs = [
        (smooth[a:p].min() + smooth[p:b].min()) / 2
        for a, p, b in zip(starts, peaks, stops, strict=True)
    ]
    return smooth[peaks] - troughs


def tapping(
    raw: mne.io.BaseRaw,
    *,
    picks: Channels | None = None,
    method: str = "adaptive",
    kind: str = "max",
    baseline: float | None = None,
) -> TappingResult:
    """Find finger taps, and measure their rate, amplitude and hesitations.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording.
    picks : str | None
        One channel of flexion, in any unit; by default the recording must have only one.
    method : {"adaptive", "published"}
        ``"adaptive"`` follows tapping from 0.3 to 6 Hz through drift and a fading amplitude,
        and times each tap by the middle of its top quarter.
        ``"published"`` is the rule of Abtahi 2018 for a flex sensor: peaks above 1.2 times
        the straight finger's value, at least 0.2 s apart, here after a 10 Hz low-pass.
    kind : {"max", "min"}
        Whether a tap is a peak or a trough, for ``"adaptive"``.
    baseline : float | None
        The straight finger's value for ``"published"``; by default the 5th percentile.

    Returns
    -------
    result : TappingResult
        The taps.
    """
    check_option("method", method, ("adaptive", "published"))
    check_option("kind", kind, ("max", "min") if method == "adaptive" else ("max",))
    (name,), data = sensor_data(raw, picks, 1, "tapping", "one channel as picks=")
    check_varies(data, f"Channel {name}")
    sfreq = raw.info["sfreq"]
    gaps = dilate(gap_mask(data, sfreq), 1, 1)
    rows = [np.empty((3, 0))]
    for first, (x,) in bridged_segments(raw, data if kind == "max" else -data):
        peaks, smooth = (
            _adaptive(x, sfreq)
            if method == "adaptive"
            else _by_threshold(x, sfreq, baseline)
        )
        if len(peaks := peaks[~gaps[first + peaks]]):
            broken = np.diff(np.cumsum(gaps)[first + peaks], prepend=-1) > 0
            heights = _amplitudes(smooth, peaks)
            tops = _middles(smooth, peaks, heights) if method == "adaptive" else peaks
            intervals = np.where(broken, np.nan, np.diff(tops, prepend=0) / sfreq)
            rows.append(np.array([(first + tops) / sfreq, heights, intervals]))
    times, amplitudes, intervals = np.hstack(rows)
    return TappingResult(times, amplitudes, intervals, data[0], sfreq)
