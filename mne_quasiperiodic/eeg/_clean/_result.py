"""What the cleaning of EEG returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mne
import pandas as pd

from ..._utils.docs import fill_doc

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
@fill_doc
class CleanResult:
    """The clean electroencephalogram (EEG) that :func:`clean` returns.

    Attributes
    ----------
    raw : mne.io.Raw
        The clean EEG, with its bad channels marked. They, and all other channels, are unchanged.
    bads : dict of str to str
        Why each bad channel is bad.
    measures : pandas.DataFrame
        See :meth:`to_data_frame`.
    spectra : pandas.DataFrame
        The good channels' mean power in walking, ``before`` and ``after``, and in ``standing``
        afterwards, in V^2/Hz, indexed by hertz.
    settings : dict
        What was done, with the ``step_rate`` in hertz if it is known.
    %(notes)s

    See Also
    --------
    clean : Clean the EEG of someone who walks.
    """

    raw: mne.io.BaseRaw
    bads: dict[str, str]
    measures: pd.DataFrame
    spectra: pd.DataFrame
    settings: dict[str, Any]
    notes: list[str]

    def __repr__(self) -> str:
        method = self.settings["steps"]
        return f"<CleanResult | {len(self.bads)} bad channels, steps: {method}>"

    def to_data_frame(self) -> pd.DataFrame:
        """Return the artifact in walking, before and after.

        Returns
        -------
        table : pandas.DataFrame
            ``measure``, ``before`` and ``after``, in decibels. ``step_harmonics`` is the power at
            the step rate and its next three multiples, against 1 µV²/Hz.
            ``walking_over_standing`` and ``rim_over_centre`` compare power from 1 to 40 Hz. A
            measure is NaN without steps, standing or positions.
        """
        return self.measures.copy()

    @fill_doc
    def plot(self, *, axes: "Axes | None" = None, show: bool = True) -> "Figure":
        """Draw the spectrum in walking, before and after.

        Parameters
        ----------
        %(axes)s
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            Dotted lines mark the step's harmonics.
        """
        from ..._base.figures import finish
        from ...viz.stride_locked import plot_cleaning

        fig = plot_cleaning(self.spectra, self.settings["step_rate"], axes=axes)
        return finish(fig, show)
