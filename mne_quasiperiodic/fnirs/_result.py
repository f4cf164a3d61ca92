"""What the cleaning returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mne
import pandas as pd

from .._utils.docs import fill_doc
from ._integrity import IntegrityMap
from ._layout import pick_pairs

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
@fill_doc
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
    %(notes)s

    See Also
    --------
    clean : Make this result.
    IntegrityMap : The pairs and moments to distrust.
    run_glm : Estimate the responses in it.
    """

    raw: mne.io.BaseRaw
    integrity: IntegrityMap
    settings: dict[str, Any]
    notes: list[str]

    def __repr__(self) -> str:
        band = "{l_freq:.2g}-{h_freq:.2g} Hz".format(**self.settings)
        return f"<CleanResult | {self.settings['preset']}, {band}, {self.integrity!r}>"

    @fill_doc
    def plot(
        self, *, picks: Any = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Draw the integrity map, in one panel.

        Parameters
        ----------
        picks : str | list | slice | None
            The pairs to draw, as in :meth:`IntegrityMap.plot`. Indices count the channels
            of ``raw``.
        %(axes)s
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            The map.
        """
        if picks is not None:
            picks = pick_pairs(self.raw.info, picks)
        return self.integrity.plot(picks=picks, axes=axes, show=show)

    def to_data_frame(self) -> pd.DataFrame:
        """Return the verdict on each pair.

        Returns
        -------
        table : pandas.DataFrame
            As :meth:`IntegrityMap.to_data_frame`.
        """
        return self.integrity.to_data_frame()
