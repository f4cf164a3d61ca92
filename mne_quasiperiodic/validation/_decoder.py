"""Scoring a gait decoder on blocks or runs that it was not trained on."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import binom, ranksums

from .._base.messages import Verbose, applies_verbose, logger, plural
from .._utils.docs import fill_doc
from ..decoding._gait import BANDS, GaitDecoder, held_out_windows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Hz. The decoder's bands that start in a range are averaged into that rhythm's feature.
_RHYTHMS = {"mu": (8, 12), "beta": (18, 30)}
_CHANCE_QUANTILE = 0.95  # of the accuracy of guessing


@dataclass(frozen=True, eq=False, repr=False)
class DecoderScores:
    """A gait decoder's held-out decisions, as :func:`score_decoder` returns them.

    Attributes
    ----------
    windows : pandas.DataFrame
        Each held-out window's row of the decoder's ``predict_table``,
        with its ``fold``, its ``truth``, and its mean ``mu`` and ``beta`` feature.
    method : str
        The decoder's ``method``.

    See Also
    --------
    score_decoder : Compute the scores.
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
        is_correct = kept.state == kept.truth
        is_walking = kept.truth == "walking"
        sensitivity = is_correct[is_walking].mean()
        specificity = is_correct[~is_walking].mean()
        commoner_share = max(is_walking.mean(), 1 - is_walking.mean())
        n_correct_by_chance = binom.ppf(_CHANCE_QUANTILE, len(kept), commoner_share)
        row = {
            "accuracy": is_correct.mean(),
            "balanced_accuracy": (sensitivity + specificity) / 2,
            "sensitivity": sensitivity,
            "specificity": specificity,
            "chance": n_correct_by_chance / len(kept),
        }
        for rhythm in _RHYTHMS:
            feature = kept[rhythm]
            test = ranksums(feature[is_walking], feature[~is_walking])
            row[f"p_{rhythm}"] = test.pvalue
        row["n_windows"] = len(kept)
        row["n_rejected"] = len(self.windows) - len(kept)
        return pd.DataFrame([row])

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Draw the mu and beta features of the two states, with a point for each window.

        Parameters
        ----------
        %(axes)s
        %(show)s

        Returns
        -------
        %(fig)s
        """
        from .._base.figures import finish
        from ..viz.decoding import plot_features

        windows = self.windows
        unit = "log amplitude" if self.method == "phase1" else "dB against standing"
        fig = plot_features(windows.mu, windows.beta, windows.truth, unit, axes=axes)
        return finish(fig, show)

    @fill_doc
    def plot_cadence(
        self, cadence: float | None = None, *, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Draw the histogram of cadence estimates, with standing as a control.

        Parameters
        ----------
        cadence : float | None
            The true cadence in steps a second, which is then marked.
        axes : array-like of matplotlib.axes.Axes | None
            Two axes: for the windows of walking, then for those of standing. By default a new
            figure is made.
        %(show)s

        Returns
        -------
        %(fig)s
        """
        from .._base.figures import finish
        from ..viz.decoding import plot_cadences

        fig = plot_cadences(self.windows.rhythm, self.windows.truth, cadence, axes=axes)
        return finish(fig, show)


@applies_verbose
@fill_doc
def score_decoder(
    decoder: GaitDecoder,
    inst: Any,
    y: ArrayLike | None = None,
    *,
    groups: ArrayLike | None = None,
    verbose: Verbose = None,
) -> DecoderScores:
    """Cross-validate a gait decoder by whole runs or blocks.

    The scores are those of Hehenberger 2017 :footcite:`Hehenberger2017`.

    Parameters
    ----------
    decoder : GaitDecoder
        Its settings are used; it is not changed.
    inst : mne.Epochs | mne.io.Raw | list of mne.io.Raw
        The data, as for the decoder's ``fit``.
    y : array-like, shape (n_epochs,) | None
        Each epoch's state.
    groups : array-like, shape (n_epochs,) | None
        Each epoch's run. If it is given, the runs are left out one by one.
    %(verbose)s

    Returns
    -------
    scores : DecoderScores
        Of the held-out windows.

    See Also
    --------
    DecoderScores : Summarise and draw the scores.
    mne_quasiperiodic.decoding.GaitDecoder : The decoder.

    Notes
    -----
    1. The data are cut into windows that do not overlap, and those are divided into folds.
       Of several recordings, each is a fold. In a single one, each state's blocks are divided
       in time into up to five folds.
    2. Each fold is decoded by a copy of the decoder that was trained on the others.
    3. Each window's features from 8 to 12 Hz, and from 18 to 30 Hz, are averaged into a mu
       and a beta feature.

    Differences from Hehenberger 2017:

    - Whole runs or blocks are left out, in place of a 10 by 10-fold cross-validation.
      Neighbouring windows are alike, so shuffled ones would leak into the training.
    - The chance threshold is binomial, at the commoner state's share. No formula is published.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    A person stands and walks twice. Each pair of blocks is decoded after training on the other:

    >>> from mne_quasiperiodic.decoding import GaitDecoder
    >>> from mne_quasiperiodic.simulation import simulate_walking_blocks
    >>> from mne_quasiperiodic.validation import score_decoder
    >>> raw = simulate_walking_blocks([1.4, 1.9], duration=20, erd=-8, sfreq=125, random_state=0)
    >>> scores = score_decoder(GaitDecoder(psca=False), raw)
    >>> scores.to_data_frame()[["n_windows", "accuracy", "chance"]]
       n_windows  accuracy  chance
    0         16       1.0  0.6875
    """
    # 1 and 2. The held-out decisions.
    table = held_out_windows(decoder, inst, y, groups)

    # 3. The mu and beta features.
    for rhythm, (low, high) in _RHYTHMS.items():
        bands = BANDS[decoder.method]
        columns = [name for name, band in bands.items() if low <= band[0] <= high]
        table[rhythm] = table[columns].mean(axis=1)

    n_rejected = (table.state == "rejected").sum()
    n_correct = (table.state == table.truth).sum()
    logger.info(
        f"Decoder scores: {n_correct} of {plural(len(table), 'held-out window')} in "
        f"{plural(table.fold.nunique(), 'fold')} are right, and {n_rejected} are rejected."
    )
    return DecoderScores(table, decoder.method)
