"""Scoring a gait decoder on blocks or runs that it was not trained on."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import binom, ranksums

from .._base.messages import Verbose, log_level
from .._utils.docs import fill_doc
from ..decoding._gait import BANDS, GaitDecoder, held_out_windows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RANGES = {"mu": (8, 12), "beta": (18, 30)}


@dataclass(frozen=True, eq=False, repr=False)
class DecoderScores:
    """What :func:`score_decoder` returns.

    Attributes
    ----------
    windows : pandas.DataFrame
        Each held-out window's row of the decoder's ``predict_table``,
        with its ``fold``, its ``truth``, and its mean ``mu`` and ``beta`` feature.
    method : str
        The decoder's.
    """

    windows: pd.DataFrame
    method: str

    def __repr__(self) -> str:
        score = self.to_data_frame().balanced_accuracy[0]
        return f"<DecoderScores | balanced accuracy {score:.2f}>"

    def to_data_frame(self) -> pd.DataFrame:
        """Return the scores of the windows that were not rejected, as one row.

        Returns
        -------
        table : pandas.DataFrame
            ``accuracy``, ``balanced_accuracy``, ``sensitivity`` for walking and ``specificity``;
            ``chance``, the accuracy that always naming the commoner state exceeds in 5 percent
            of such samples; the rank-sum tests ``p_mu`` and ``p_beta``; ``n_windows`` and
            ``n_rejected``.
        """
        kept = self.windows[self.windows.state != "rejected"]
        right = kept.state == kept.truth
        walks = kept.truth == "walking"
        n = len(kept)
        row = {
            "accuracy": right.mean(),
            "balanced_accuracy": (right[walks].mean() + right[~walks].mean()) / 2,
            "sensitivity": right[walks].mean(),
            "specificity": right[~walks].mean(),
            "chance": binom.ppf(0.95, n, max(walks.mean(), 1 - walks.mean())) / n,
        }
        row |= {
            f"p_{band}": ranksums(kept[band][walks], kept[band][~walks]).pvalue
            for band in _RANGES
        }
        return pd.DataFrame(
            [row | {"n_windows": n, "n_rejected": len(self.windows) - n}]
        )

    @fill_doc
    def plot(self, *, show: bool = True) -> "Figure":
        """Draw the mu and beta features of the two states.

        Parameters
        ----------
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            A point for each window.
        """
        from .._base.figures import finish
        from ..viz.decoding import plot_features

        unit = "log amplitude" if self.method == "phase1" else "dB against standing"
        return finish(
            plot_features(self.windows.mu, self.windows.beta, self.windows.truth, unit),
            show,
        )

    @fill_doc
    def plot_cadence(
        self, cadence: float | None = None, *, show: bool = True
    ) -> "Figure":
        """Draw the histogram of cadence estimates, with standing as a control.

        Parameters
        ----------
        cadence : float | None
            The true one in steps a second, to mark.
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            A panel for each true state.
        """
        from .._base.figures import finish
        from ..viz.decoding import plot_cadences

        return finish(
            plot_cadences(self.windows.rhythm, self.windows.truth, cadence), show
        )


@fill_doc
def score_decoder(
    decoder: GaitDecoder,
    inst: Any,
    y: ArrayLike | None = None,
    *,
    groups: ArrayLike | None = None,
    verbose: Verbose = None,
) -> DecoderScores:
    """Cross-validate a gait decoder by whole runs or blocks, as neighbouring windows leak.

    Parameters
    ----------
    decoder : GaitDecoder
        Its settings are used; it is not changed.
    inst : mne.Epochs | mne.io.Raw | list of mne.io.Raw
        As for ``fit``. Several recordings are left out one by one. Of one, each state's blocks
        are divided in time into up to five folds. The windows do not overlap.
    y : array-like, shape (n_epochs,) | None
        Each epoch's state.
    groups : array-like, shape (n_epochs,) | None
        Each epoch's run, to leave those out instead.
    %(verbose)s

    Returns
    -------
    scores : DecoderScores
        Of the held-out windows.
    """
    with log_level(verbose):
        table = held_out_windows(decoder, inst, y, groups)
    for name, (low, high) in _RANGES.items():
        table[name] = table[
            [k for k, band in BANDS[decoder.method].items() if low <= band[0] <= high]
        ].mean(axis=1)
    return DecoderScores(table, decoder.method)
