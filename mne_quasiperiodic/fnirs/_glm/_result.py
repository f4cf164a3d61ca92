"""What the general linear model returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mne
import pandas as pd

from ..._base.messages import some
from ..._base.optodes import pair_positions
from ..._utils.checks import check_option

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class GLMResult:
    """What :func:`run_glm` returns.

    Attributes
    ----------
    table : pandas.DataFrame
        See :meth:`to_data_frame`.
    design : pandas.DataFrame
        The design as fitted, indexed by seconds from the first sample.
    results : mne_nirs.statistics.RegressionResults
        The fits of the channels in which every condition could be estimated, for
        mne-nirs's contrasts, regions of interest and group statistics; None if there
        is no such channel.
    info : mne.Info
        Of the recording, for the optode positions.
    """

    table: pd.DataFrame
    design: pd.DataFrame
    results: Any
    info: mne.Info

    def __repr__(self) -> str:
        conditions = some(self.table.condition.unique().tolist())
        return f"<GLMResult | {self.table.ch_name.nunique()} channels; {conditions}>"

    def to_data_frame(self) -> pd.DataFrame:
        """Return a row for each channel and condition.

        Returns
        -------
        table : pandas.DataFrame
            ``ch_name``, ``pair``, ``chromophore``, ``condition``; ``beta``, the peak of
            one trial's response, and its standard error ``se``, in mol/l; ``t``, ``df``,
            the two-sided ``p_value``, and ``q_value``, its Benjamini-Hochberg adjustment
            over the pairs; ``used_fraction``, the share of the time that is neither left
            out nor doubtful; ``mean_weight`` of all samples, from 0 to 1. What could
            not be estimated is NaN.
        """
        return self.table.copy()

    def plot(
        self,
        condition: str | None = None,
        *,
        chromophore: str = "hbo",
        show: bool = True,
    ) -> "Figure":
        """Draw the t values on the optode layout.

        Parameters
        ----------
        condition : str | None
            By default each condition gets a panel.
        chromophore : {"hbo", "hbr"}
            The channels to show.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            Pairs with a ``q_value`` below 0.05 are ringed; those without an
            estimate are crossed.
        """
        from ..._base.figures import finish
        from ...viz.optodes import plot_t_maps

        check_option(
            "chromophore", chromophore, self.table.chromophore.unique().tolist()
        )
        check_option("condition", condition, [None, *self.table.condition.unique()])
        rows = self.table[self.table.chromophore == chromophore]
        if condition is not None:
            rows = rows[rows.condition == condition]
        fig = plot_t_maps(*pair_positions(self.info), rows, chromophore)
        return finish(fig, show)
