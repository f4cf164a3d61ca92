"""What the cleaning returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mne
import pandas as pd

from ._integrity import IntegrityMap

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class CleanResult:
    """What :func:`clean` returns.

    Attributes
    ----------
    raw : mne.io.Raw
        Clean haemoglobin in mol/l, with bad pairs marked and bad spans annotated. Stim
        and auxiliary channels are carried over unchanged.
    integrity : IntegrityMap
        The pairs and moments to distrust.
    settings : dict
        The settings used. ``"l_freq"`` and ``"h_freq"`` are the band, and ``"band_from"``
        says how it was chosen. ``"skipped"`` lists the checks that could not run.
    notes : list of str
        The warnings given on the way.
    """

    raw: mne.io.BaseRaw
    integrity: IntegrityMap
    settings: dict[str, Any]
    notes: list[str]

    def __repr__(self) -> str:
        band = "{l_freq:.2g}-{h_freq:.2g} Hz".format(**self.settings)
        return f"<CleanResult | {self.settings['preset']}, {band}, {self.integrity!r}>"

    def plot(self, *, show: bool = True) -> "Figure":
        """Draw the integrity map.

        Parameters
        ----------
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The map.
        """
        return self.integrity.plot(show=show)

    def to_data_frame(self) -> pd.DataFrame:
        """Return the verdict on each pair.

        Returns
        -------
        table : pandas.DataFrame
            As :meth:`IntegrityMap.to_data_frame`.
        """
        return self.integrity.to_data_frame()
