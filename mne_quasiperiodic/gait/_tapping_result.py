"""The taps of a finger, and their statistics."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import mne
import numpy as np
import pandas as pd

from .._utils.docs import fill_doc

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_HESITATION_RATIO = 1.5  # times the usual interval, beyond which one is a hesitation
_NEARBY_INTERVALS = 9  # whose median is the usual interval
_MIN_TAPS_FOR_DECLINE = 3  # through which a line is fitted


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

    See Also
    --------
    tapping : Find the taps.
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
        """The sample variance of one over each interval, in hertz squared."""
        return float(pd.Series(1 / self.intervals).var())

    @property
    def amplitude(self) -> float:
        """The mean amplitude."""
        return float(pd.Series(self.amplitudes).mean())

    @property
    def amplitude_decline(self) -> float:
        """The percentage by which a line through the amplitudes falls from first to last."""
        if len(self.times) < _MIN_TAPS_FOR_DECLINE:
            return np.nan
        line = np.polyfit(self.times, self.amplitudes, 1)
        first, last = np.polyval(line, self.times[[0, -1]])
        return float(100 * (1 - last / first))

    @property
    def hesitations(self) -> np.ndarray:
        """The times of the taps after which the next takes over 1.5 times as long as usual."""
        return self.times[:-1][self._is_late()[1:]]

    def _is_late(self) -> np.ndarray:
        """Flag the taps that end a hesitation."""
        nearby = pd.Series(self.intervals).rolling(
            _NEARBY_INTERVALS, min_periods=1, center=True
        )
        return self.intervals > _HESITATION_RATIO * nearby.median().to_numpy()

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
            "hesitation": self._is_late(),
        }
        return pd.DataFrame(columns)

    def to_annotations(self) -> mne.Annotations:
        """Return the taps as annotations.

        Returns
        -------
        annotations : mne.Annotations
            Labelled ``tap``, and timed from the first sample as ``raw.set_annotations``
            expects.
        """
        n_taps = len(self.times)
        return mne.Annotations(self.times, np.zeros(n_taps), ["tap"] * n_taps)

    @fill_doc
    def plot(self, *, axes: "Axes | None" = None, show: bool = True) -> "Figure":
        """Draw the trace with its taps and hesitations, in one panel.

        Parameters
        ----------
        %(axes)s
        %(show)s

        Returns
        -------
        %(fig)s
        """
        from .._base.figures import finish
        from ..viz.gait import plot_taps

        fig = plot_taps(self.trace, self.sfreq, self.to_data_frame(), axes=axes)
        return finish(fig, show)
