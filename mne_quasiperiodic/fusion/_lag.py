"""How long the blood's response lags the movement (Abtahi 2018, Figure 40)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd

from .._base.channels import resolve_picks
from .._base.containers import require_raw
from .._base.messages import Verbose, applies_verbose, logger
from .._utils.checks import check_positive
from .._utils.docs import fill_doc
from ._signals import (
    ROUND_UP,
    Motion,
    good_channels,
    good_samples,
    make_windows,
    motion_channels,
    movement,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_STEP = 0.1  # s between two lags, over which the signals are averaged
_MIN_DURATION = 3  # times max_lag, so that two thirds of the data overlap at any lag
_DECIMALS = 9  # of a lag in seconds, which hide the factor ROUND_UP


@dataclass(frozen=True, eq=False, repr=False)
class LagResult:
    """The cross-correlations that :func:`brain_body_lag` returns.

    Attributes
    ----------
    lags : ndarray, shape (n_lags,)
        In seconds; positive if the brain signal comes later.
    correlations : ndarray, shape (n_channels, n_lags)
        With the movement.
    ch_names : list of str
        The channels of oxygenated haemoglobin (HbO).

    See Also
    --------
    brain_body_lag : Correlate HbO with the movement.
    """

    lags: np.ndarray
    correlations: np.ndarray
    ch_names: list[str]

    def __repr__(self) -> str:
        return f"<LagResult | {len(self.ch_names)} channels>"

    def to_data_frame(self) -> pd.DataFrame:
        """Return each channel's peak.

        Returns
        -------
        table : pandas.DataFrame
            ``ch_name``, ``lag`` in seconds and ``correlation``. Both are NaN if the largest
            correlation is not positive, or is at an end of the range.
        """
        best = np.nan_to_num(self.correlations).argmax(axis=1)
        heights = self.correlations[np.arange(len(best)), best]
        is_inside = (best > 0) & (best < len(self.lags) - 1)
        is_peak = is_inside & (heights > 0)
        return pd.DataFrame(
            {
                "ch_name": self.ch_names,
                "lag": np.where(is_peak, self.lags[best], np.nan),
                "correlation": np.where(is_peak, heights, np.nan),
            }
        )

    @fill_doc
    def plot(
        self, *, picks: Any = None, axes: "Axes | None" = None, show: bool = True
    ) -> "Figure":
        """Draw the correlations against the lag.

        Parameters
        ----------
        %(picks_plot)s
        %(axes)s
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            A line for each channel, with a dot at its peak.
        """
        from .._base.figures import finish
        from ..viz.brain_body import plot_lags

        rows = resolve_picks(mne.create_info(self.ch_names, 1.0, "hbo"), picks)
        peaks = self.to_data_frame().iloc[rows]
        fig = plot_lags(self.lags, self.correlations[rows], peaks, axes=axes)
        return finish(fig, show)


def _log_peaks(result: LagResult) -> None:
    lags = result.to_data_frame().lag.dropna()
    message = f"Lag: {len(lags)} of {len(result.ch_names)} HbO channels have a peak"
    if len(lags):
        message += f", at a median of {lags.median():.1f} s after the movement"
    logger.info(f"{message}.")


@fill_doc
@applies_verbose
def brain_body_lag(
    raw: mne.io.BaseRaw,
    *,
    motion: Motion = None,
    max_lag: float = 10.0,
    verbose: Verbose = None,
) -> LagResult:
    """Correlate oxygenated haemoglobin (HbO) with the amount of movement, at each lag.

    The peak of the correlation is the delay of the blood's response, as in Figure 40 of
    Abtahi 2018 :footcite:`Abtahi2018`.

    Parameters
    ----------
    raw : mne.io.Raw
        As from :func:`synchronize`, with filtered haemoglobin. Gaps and ``BAD`` spans are skipped.
    %(motion)s
    max_lag : float
        In seconds, to either side. Keep it under half the time from one trial to the next.
    %(verbose)s

    Returns
    -------
    result : LagResult
        In steps of 0.1 s, or of one sample if that is longer. A peak at no lag is more likely
        motion artifact than a response, which takes 3 to 6 s.

    See Also
    --------
    LagResult : The correlations, with their peaks and a plot.
    synchronize : Make the joint recording.
    plot_brain_body : Draw the movement and HbO over time.

    Notes
    -----
    1. The amount of movement is the length of the ``motion`` channels' vector, once each has
       lost its median. It and each HbO channel are averaged in steps of 0.1 s.
    2. The movement is shifted by each lag, and Pearson's correlation with each channel is
       taken over the steps that both have.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    The simulated response follows the movement by 4.5 s:

    >>> from mne_quasiperiodic.fusion import brain_body_lag, synchronize
    >>> from mne_quasiperiodic.simulation import simulate_brain_body
    >>> raw = synchronize(simulate_brain_body(lag=4.5, random_state=0), sfreq=50)
    >>> result = brain_body_lag(raw.pick(["S1_D1 hbo", "acc_y"]), max_lag=8)
    >>> result.to_data_frame().round(1)
         ch_name  lag  correlation
    0  S1_D1 hbo  4.4          0.8
    """
    require_raw(raw, "brain_body_lag")
    names = good_channels(raw, "hbo")
    if not names:
        raise ValueError(
            "brain_body_lag needs HbO channels; convert the light with fnirs.clean first."
        )
    if _MIN_DURATION * check_positive("max_lag", max_lag) > raw.duration:
        raise ValueError(
            f"Lags of {max_lag:g} s need a recording three times as long; lower max_lag."
        )

    # 1. Average the movement and HbO in steps.
    step = max(_STEP, 1 / raw.info["sfreq"]) * ROUND_UP
    windows = make_windows(raw, step)
    body = pd.Series(windows.means(movement(raw, motion_channels(raw, motion))))
    brain = pd.DataFrame([windows.means(good_samples(raw, name)) for name in names]).T
    if not body.std() > 0:
        raise ValueError(
            "The movement's channels are flat or missing; choose others with motion=."
        )

    # 2. Correlate them at each lag.
    max_shift = round(max_lag / step)
    shifts = np.arange(-max_shift, max_shift + 1)
    with np.errstate(invalid="ignore", divide="ignore"):  # a flat channel gives NaN
        by_shift = [brain.corrwith(body.shift(shift)) for shift in shifts]
    result = LagResult(np.round(shifts * step, _DECIMALS), np.array(by_shift).T, names)
    _log_peaks(result)
    return result
