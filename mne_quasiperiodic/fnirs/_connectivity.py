"""Correlation between channels that skips flagged samples."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd

from .._base.channels import pair_name
from .._base.messages import Verbose, applies_verbose, list_names, logger, plural, warn
from .._base.optodes import distances, is_short
from .._utils.checks import check_positive
from .._utils.docs import fill_doc
from ._censoring import usable_samples
from ._integrity import IntegrityMap
from ._layout import picked_positions
from ._result import CleanResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEWEST_SAMPLES = 3  # any two samples correlate perfectly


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

    See Also
    --------
    connectivity : Make this result.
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
        self,
        seed: str | None = None,
        *,
        threshold: float = 0.7,
        picks: Any = None,
        axes: Any = None,
        show: bool = True,
    ) -> "Figure":
        """Draw the strong connections, or one channel's correlation with the others.

        Parameters
        ----------
        seed : str | None
            A channel or pair. If None, connections are drawn as lines.
        threshold : float
            The lowest correlation that gets a line, below 1.
        %(picks_pairs)s
        %(axes)s
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            One panel, on the optode layout.
        """
        from .._base.figures import finish
        from ..viz.optodes import plot_connections, plot_seed_map

        correlated = [pair_name(name) for name in self.ch_names]
        if len(set(correlated)) < len(correlated):
            raise ValueError(
                "A map shows one chromophore; use picks='hbo' or 'hbr' in connectivity."
            )
        pairs, positions = picked_positions(self.info, picks)
        table = pd.DataFrame(self.matrix, index=correlated, columns=correlated)
        matrix = table.reindex(index=pairs, columns=pairs).to_numpy()

        if seed is None:
            if not -1 <= threshold < 1:
                raise ValueError(f"threshold must be in [-1, 1); got {threshold}.")
            fig = plot_connections(pairs, positions, matrix, threshold, axes=axes)
            return finish(fig, show)

        seed_pair = pair_name(seed)
        if seed_pair not in correlated:
            raise ValueError(
                f"The seed {seed!r} is bad or unknown; there are {list_names(correlated)}."
            )
        if seed_pair not in pairs:
            raise ValueError(f"The seed {seed!r} is not picked. Add it to picks.")
        index = pairs.index(seed_pair)
        fig = plot_seed_map(pairs, positions, matrix[index], index, axes=axes)
        return finish(fig, show)


def _correlate(data: np.ndarray, is_good: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the correlations over the samples that two rows share, and their number."""
    weights = is_good.astype(float)
    values = np.where(is_good, data, 0)

    # Centring each row keeps the differences of large sums below precise.
    totals = values.sum(axis=1, keepdims=True)
    n_good = np.maximum(weights.sum(axis=1, keepdims=True), 1)
    values -= weights * totals / n_good

    # Entry (i, j) of each matrix is a sum over the samples that are good in rows i and j.
    n_shared = weights @ weights.T
    sums = values @ weights.T
    with np.errstate(invalid="ignore", divide="ignore"):
        squares = (values * values) @ weights.T - sums**2 / n_shared
        products = values @ values.T - sums * sums.T / n_shared
        correlations = products / np.sqrt(squares * squares.T)
    return correlations, n_shared


@applies_verbose
@fill_doc
def connectivity(
    data: CleanResult | mne.io.BaseRaw,
    *,
    integrity: IntegrityMap | None = None,
    picks: Any = None,
    min_duration: float = 30.0,
    verbose: Verbose = None,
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
        Channels to correlate; by default oxyhaemoglobin (HbO) of the long pairs.
    min_duration : float
        The fewest seconds of shared good data for a correlation.
    %(verbose)s

    Returns
    -------
    result : ConnectivityResult
        The correlations.

    See Also
    --------
    ConnectivityResult : The correlations, as a table or a map.
    clean : Prepare the recording, and remove systemic physiology.
    run_glm : Estimate the responses to a task instead.

    Notes
    -----
    1. Each channel's flagged samples are set aside.
    2. Every two channels get Pearson's correlation over the samples that both have left.
    3. A correlation that rests on less than ``min_duration`` becomes NaN.

    The maps of correlations follow Patashov 2021 :footcite:`Patashov2021`. The rules for
    skipping samples are this package's own.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    The first two simulated pairs respond to the same trials, and the last to others:

    >>> from mne_quasiperiodic.fnirs import clean, connectivity
    >>> from mne_quasiperiodic.simulation import simulate_fnirs
    >>> simulated = simulate_fnirs(n_pairs=8, artifacts=False, random_state=0)
    >>> result = connectivity(clean(simulated.raw))
    >>> abs(result.matrix[0, [1, 7]]).round(1).tolist()
    [1.0, 0.0]
    """
    check_positive("min_duration", min_duration, zero=True)
    channels = "hbo" if picks is None else picks
    usable = usable_samples(data, integrity, channels, "connectivity")
    signals = usable.signals
    rows = np.arange(len(signals.picks))
    if picks is None:
        rows = rows[~is_short(distances(usable.raw.info, signals.picks))]

    # 1. Set the flagged samples aside.
    is_flagged = (usable.excluded | usable.doubtful | usable.repaired)[rows]

    # 2. Correlate over the rest.
    matrix, n_shared = _correlate(signals.data[0, rows], ~is_flagged)

    # 3. Drop the correlations that rest on too little.
    duration = n_shared / signals.sfreq
    is_too_brief = (duration < min_duration) | (n_shared < _FEWEST_SAMPLES)
    matrix[is_too_brief | ~np.isfinite(matrix)] = np.nan
    above_diagonal = matrix[np.triu_indices(len(rows), 1)]
    n_lost = np.isnan(above_diagonal).sum()
    if n_lost:
        warn(
            f"{n_lost} correlations are NaN: a channel is flat, or two share less than "
            f"{min_duration:g} s of unflagged data."
        )
    logger.info(
        f"Connectivity: {plural(len(above_diagonal) - n_lost, 'correlation')} among "
        f"{plural(len(rows), 'channel')}; {is_flagged.mean():.1%} of their samples were "
        "flagged and skipped."
    )
    names = [signals.names[row] for row in rows]
    matrix = np.clip(matrix, -1, 1)
    return ConnectivityResult(matrix, duration, names, usable.raw.info.copy())
