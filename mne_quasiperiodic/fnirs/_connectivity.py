"""Correlation between channels that skips flagged samples."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd

from .._base.channels import pair_name
from .._base.messages import list_names, warn
from .._base.optodes import distances, is_short, pair_positions
from .._utils.checks import check_positive
from .._utils.docs import fill_doc
from ._censoring import usable_samples
from ._integrity import IntegrityMap
from ._result import CleanResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class ConnectivityResult:
    """What :func:`connectivity` returns.

    Attributes
    ----------
    matrix : ndarray, shape (n_channels, n_channels)
        Pearson correlations; NaN where two channels share too little good data.
    duration : ndarray, shape (n_channels, n_channels)
        The seconds of data behind each correlation.
    ch_names : list of str
        The channels.
    info : mne.Info
        Of the recording, for the optode positions.
    """

    matrix: np.ndarray
    duration: np.ndarray
    ch_names: list[str]
    info: mne.Info

    def __repr__(self) -> str:
        return f"<ConnectivityResult | {len(self.ch_names)} channels>"

    def to_data_frame(self) -> pd.DataFrame:
        """Return a row for each two channels.

        Returns
        -------
        table : pandas.DataFrame
            ``ch_name_1``, ``ch_name_2``, ``r``, and ``duration`` in seconds.
        """
        first, second = np.triu_indices(len(self.ch_names), 1)
        names = np.array(self.ch_names)
        return pd.DataFrame(
            {
                "ch_name_1": names[first],
                "ch_name_2": names[second],
                "r": self.matrix[first, second],
                "duration": self.duration[first, second],
            }
        )

    @fill_doc
    def plot(
        self, seed: str | None = None, *, threshold: float = 0.7, show: bool = True
    ) -> "Figure":
        """Draw the strong connections, or one channel's correlation with the others.

        Parameters
        ----------
        seed : str | None
            A channel or pair. If None, connections are drawn as lines.
        threshold : float
            The lowest correlation that gets a line, below 1.
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            On the optode layout.
        """
        from .._base.figures import finish
        from ..viz.optodes import plot_connections, plot_seed_map

        pairs, positions = pair_positions(self.info)
        own = [pair_name(name) for name in self.ch_names]
        if len(set(own)) < len(own):
            raise ValueError("A map shows one chromophore; use picks='hbo' or 'hbr'.")
        table = pd.DataFrame(self.matrix, own, own).reindex(index=pairs, columns=pairs)
        if seed is None:
            if not -1 <= threshold < 1:
                raise ValueError(f"threshold must be in [-1, 1); got {threshold}.")
            fig = plot_connections(pairs, positions, table.to_numpy(), threshold)
        elif pair_name(seed) in own:
            index = pairs.index(pair_name(seed))
            fig = plot_seed_map(pairs, positions, table.to_numpy()[index], index)
        else:
            raise ValueError(
                f"The seed {seed!r} is bad or unknown; there are {list_names(own)}."
            )
        return finish(fig, show)


@fill_doc
def connectivity(
    data: CleanResult | mne.io.BaseRaw,
    *,
    integrity: IntegrityMap | None = None,
    picks: Any = None,
    min_duration: float = 30.0,
) -> ConnectivityResult:
    """Correlate every two channels over the samples that are good in both.

    Bad pairs are left out. ``BAD`` spans, spikes and missing samples are skipped, even
    where they were repaired, since what a shared artifact leaves would connect the pairs.
    Systemic physiology raises all correlations; see ``systemic`` in :func:`clean`.

    Parameters
    ----------
    %(data_haemoglobin)s
    integrity : IntegrityMap | None
        Further spans to skip. A ``CleanResult`` brings its own.
    picks : str | list | slice | None
        Channels to correlate; by default HbO of the long pairs.
    min_duration : float
        The fewest seconds of shared good data for a correlation.

    Returns
    -------
    result : ConnectivityResult
        The correlations.
    """
    check_positive("min_duration", min_duration, zero=True)
    usable = usable_samples(
        data, integrity, "hbo" if picks is None else picks, "connectivity"
    )
    signals = usable.signals
    rows = np.arange(len(signals.picks))
    if picks is None:
        rows = rows[~is_short(distances(usable.raw.info, signals.picks))]
    unflagged = ~(usable.excluded | usable.doubtful | usable.repaired)[rows]
    good = unflagged.astype(float)
    x = np.where(unflagged, signals.data[0, rows], 0)
    x -= (
        good
        * x.sum(axis=1, keepdims=True)
        / np.maximum(good.sum(axis=1, keepdims=True), 1)
    )
    count = good @ good.T
    sums = x @ good.T
    with np.errstate(invalid="ignore", divide="ignore"):
        squares = (x * x) @ good.T - sums**2 / count
        matrix = (x @ x.T - sums * sums.T / count) / np.sqrt(squares * squares.T)
    duration = count / signals.sfreq
    matrix[(duration < min_duration) | (count < 3) | ~np.isfinite(matrix)] = np.nan
    if n_lost := int(np.isnan(matrix[np.triu_indices(len(rows), 1)]).sum()):
        warn(
            f"{n_lost} correlations are NaN: a channel is flat, or two share less than "
            f"{min_duration:g} s of unflagged data."
        )
    names = [signals.names[row] for row in rows]
    return ConnectivityResult(
        np.clip(matrix, -1, 1), duration, names, usable.raw.info.copy()
    )
