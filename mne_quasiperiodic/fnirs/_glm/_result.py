"""What the general linear model returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mne
import pandas as pd

from ..._base.messages import list_names, warn
from ..._utils.checks import check_option
from ..._utils.docs import fill_doc
from .._layout import picked_positions
from .._regions import Regions, resolve_regions
from ._contrasts import (
    Contrast,
    Uncertainty,
    add_tests,
    contrast_name,
    in_channels,
    in_regions,
)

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
        For mne-nirs's functions. It has every haemoglobin channel in the recording's order;
        one without an estimate of every condition is NaN, and marked bad. None if all are.
    info : mne.Info
        Of the recording, for the optode positions.
    uncertainty : object
        What :meth:`contrast` and :meth:`regions` need beside the table.

    See Also
    --------
    run_glm : Fit the general linear model (GLM), and make this result.
    block_means : Summarise the responses without a model.
    """

    table: pd.DataFrame
    design: pd.DataFrame
    results: Any
    info: mne.Info
    uncertainty: Uncertainty | None = None

    def __repr__(self) -> str:
        conditions = list_names(self.table.condition.unique().tolist())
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
            out nor doubtful; ``mean_weight`` of all samples, from 0 to 1; ``short``,
            true for a short pair. What could not be estimated is NaN.
        """
        return self.table.copy()

    def _uncertainty(self) -> Uncertainty:
        if self.uncertainty is None:
            raise ValueError("Contrasts and regions need a result that run_glm made.")
        return self.uncertainty

    def contrast(self, contrast: Contrast, *, name: str | None = None) -> pd.DataFrame:
        """Test a weighted sum of conditions in each channel.

        Parameters
        ----------
        contrast : str | dict
            Such as ``"dual-walk"``, ``"0.5*left+0.5*right"`` or ``{"dual": 1, "walk": -1}``.
        name : str | None
            For the column ``condition``; by default the contrast itself.

        Returns
        -------
        table : pandas.DataFrame
            A row for each channel, with the columns of :meth:`to_data_frame`.
        """
        name = name or contrast_name(contrast)
        return add_tests(in_channels(self.table, self._uncertainty(), contrast, name))

    def regions(
        self, regions: Regions, *, contrasts: Mapping[str, Contrast] | None = None
    ) -> pd.DataFrame:
        """Test the mean response of groups of pairs.

        The pairs weigh equally, and bad ones are left out. The standard error allows for the
        noise that the pairs share.

        Parameters
        ----------
        regions : dict
            Each region's pairs, or patterns for them: ``{"left": ["S1_D1", "S2_D1"]}``.
        contrasts : dict | None
            Named contrasts to test beside the conditions: ``{"cost": "dual-walk"}``.

        Returns
        -------
        table : pandas.DataFrame
            ``region``, ``chromophore``, ``condition``; ``beta`` to ``q_value`` as in
            :meth:`to_data_frame`, adjusted over the regions; and ``n_pairs`` that were used.
        """
        uncertainty = self._uncertainty()
        region_pairs = resolve_regions(regions, self.info)
        conditions = self.table.condition.unique()
        tested: dict[str, Contrast] = {name: {name: 1} for name in conditions}
        for name, contrast in (contrasts or {}).items():
            if name in tested:
                raise ValueError(
                    f"The contrast {name} is named like a condition. Rename it."
                )
            tested[name] = contrast

        rows = []
        for name, contrast in tested.items():
            channels = in_channels(self.table, uncertainty, contrast, name)
            rows += in_regions(channels, uncertainty, region_pairs)
        if not rows:
            raise ValueError(
                "regions is empty. Write it like {'left': ['S1_D1', 'S2_D1']}."
            )

        fitted_pairs = set(self.table.pair)
        empty = [
            name
            for name, pairs in region_pairs.items()
            if fitted_pairs.isdisjoint(pairs)
        ]
        if empty:
            warn(f"No pair of {list_names(empty)} is good, so there is no estimate.")
        return add_tests(pd.DataFrame(rows))

    @fill_doc
    def plot(
        self,
        condition: str | None = None,
        *,
        chromophore: str = "hbo",
        picks: Any = None,
        axes: Any = None,
        show: bool = True,
    ) -> "Figure":
        """Draw the t values on the optode layout.

        Parameters
        ----------
        condition : str | None
            By default each condition gets a panel.
        chromophore : {"hbo", "hbr"}
            The channels to show.
        %(picks_pairs)s
        axes : matplotlib.axes.Axes | list of Axes | None
            One for each condition that is drawn, in the order of the table. By default a
            new figure is made.
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            Pairs with a ``q_value`` below 0.05 are ringed; those without an
            estimate are crossed.
        """
        from ..._base.figures import finish
        from ...viz.optodes import plot_t_maps

        chromophores = self.table.chromophore.unique().tolist()
        check_option("chromophore", chromophore, chromophores)
        check_option("condition", condition, [None, *self.table.condition.unique()])
        rows = self.table[self.table.chromophore == chromophore]
        if condition is not None:
            rows = rows[rows.condition == condition]
        pairs, positions = picked_positions(self.info, picks)
        fig = plot_t_maps(pairs, positions, rows, chromophore, axes=axes)
        return finish(fig, show)
