"""How long the blood's response lags the movement (Abtahi 2018, Figure 40)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import mne
import numpy as np
import pandas as pd

from .._base.containers import require_raw
from .._utils.checks import check_positive
from .._utils.docs import fill_doc
from ._signals import (
    Motion,
    good_channels,
    good_samples,
    in_windows,
    motion_channels,
    movement,
    window_starts,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STEP = 0.1  # s


@dataclass(frozen=True, eq=False, repr=False)
class LagResult:
    """What :func:`brain_body_lag` returns.

    Attributes
    ----------
    lags : ndarray, shape (n_lags,)
        In seconds; positive if the brain signal comes later.
    correlations : ndarray, shape (n_channels, n_lags)
        With the movement.
    ch_names : list of str
        The HbO channels.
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
        height = self.correlations[np.arange(len(best)), best]
        peak = np.where(
            (best > 0) & (best < len(self.lags) - 1) & (height > 0), 1, np.nan
        )
        return pd.DataFrame(
            {
                "ch_name": self.ch_names,
                "lag": self.lags[best] * peak,
                "correlation": height * peak,
            }
        )

    @fill_doc
    def plot(self, *, show: bool = True) -> "Figure":
        """Draw the correlations against the lag.

        Parameters
        ----------
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            A line for each channel, with a dot at its peak.
        """
        from .._base.figures import finish
        from ..viz.brain_body import plot_lags

        return finish(
            plot_lags(self.lags, self.correlations, self.to_data_frame()), show
        )


@fill_doc
def brain_body_lag(
    raw: mne.io.BaseRaw, *, motion: Motion = None, max_lag: float = 10.0
) -> LagResult:
    """Correlate each HbO channel with the amount of movement, at each lag.

    Parameters
    ----------
    raw : mne.io.Raw
        As from :func:`synchronize`, with filtered haemoglobin. Gaps and ``BAD`` spans are skipped.
    %(motion)s
    max_lag : float
        In seconds, to either side. Keep it under half the time from one trial to the next.

    Returns
    -------
    result : LagResult
        In steps of 0.1 s, or of one sample if that is longer. A peak at no lag is more likely
        motion artifact than a response, which takes 3 to 6 s.
    """
    require_raw(raw, "brain_body_lag")
    if not (names := good_channels(raw, "hbo")):
        raise ValueError(
            "brain_body_lag needs HbO channels; convert the light with fnirs.clean first."
        )
    if 3 * check_positive("max_lag", max_lag) > raw.duration:
        raise ValueError(
            f"Lags of {max_lag:g} s need a recording three times as long; lower max_lag."
        )
    step = max(_STEP, 1 / raw.info["sfreq"]) * (1 + 1e-12)
    cut = window_starts(raw, step)
    shifts = np.arange(-round(max_lag / step), round(max_lag / step) + 1)
    body = pd.Series(
        in_windows(movement(raw, motion_channels(raw, motion)), *cut).mean(axis=1)
    )
    brain = pd.DataFrame(
        [in_windows(good_samples(raw, name), *cut).mean(axis=1) for name in names]
    ).T
    if not body.std() > 0:
        raise ValueError(
            "The movement's channels are flat or missing; choose others with motion=."
        )
    with np.errstate(invalid="ignore", divide="ignore"):
        correlations = np.array(
            [brain.corrwith(body.shift(shift)) for shift in shifts]
        ).T
    return LagResult(np.round(shifts * step, 9), correlations, names)
