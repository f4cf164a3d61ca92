"""Scoring seizure detections by events (Zhang et al. 2020), and as SzCORE does."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base.extras import require
from .._base.messages import Verbose, log_level
from .._base.windows import overlap
from .._utils.docs import fill_doc
from ..decoding._seizure import SeizureDetector, Spans, held_out_spans

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DAY = 86400.0


@dataclass(frozen=True, eq=False, repr=False)
class SeizureScores:
    """What :func:`score_seizures` returns.

    Attributes
    ----------
    curve : pandas.DataFrame
        The paper's scores for each ``threshold``: ``sensitivity``, ``specificity`` and
        ``false_alarms_per_day``. Each seizure, and each stretch between two, is one event, and
        is positive if its mean density exceeds the threshold.
    szcore : pandas.DataFrame
        For the ``scoring`` by ``event`` and by ``sample``, pooled over the recordings:
        ``sensitivity``, ``precision``, ``f1`` and ``false_alarms_per_day``. By sample, the last
        counts falsely marked seconds.
    """

    curve: pd.DataFrame
    szcore: pd.DataFrame

    def __repr__(self) -> str:
        row = self.szcore.iloc[0]
        return (
            f"<SeizureScores | sensitivity {row.sensitivity:.2f}, "
            f"{row.false_alarms_per_day:.1f} false alarms a day>"
        )

    def to_data_frame(self) -> pd.DataFrame:
        """Return SzCORE's two rows, and then the paper's.

        Returns
        -------
        table : pandas.DataFrame
            The columns of ``szcore`` and ``curve``.
        """
        return pd.concat(
            [self.szcore, self.curve.assign(scoring="paper")], ignore_index=True
        )

    @fill_doc
    def plot(self, *, show: bool = True) -> "Figure":
        """Draw the paper's scores against each other and the threshold (its Figure 9).

        Parameters
        ----------
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            Two panels.
        """
        from .._base.figures import finish
        from ..viz.seizures import plot_curve

        return finish(plot_curve(self.curve), show)


def _curve(recordings: Sequence[Spans]) -> pd.DataFrame:
    ictal = []
    normal = []
    for truth, found, length in recordings:
        edges = np.r_[0, truth.ravel(), length]
        sizes = np.diff(edges)
        density = overlap(found, edges[:-1], sizes) / np.maximum(sizes, 1e-9)
        ictal += density[1::2].tolist()
        normal += density[::2][sizes[::2] > 0].tolist()
    thresholds = np.arange(20) / 20
    hits, alarms = (
        np.greater.outer(own, thresholds + 1e-9).sum(axis=0) for own in (ictal, normal)
    )
    return pd.DataFrame(
        {
            "threshold": thresholds,
            "sensitivity": hits / (len(ictal) or np.nan),
            "specificity": 1 - alarms / (len(normal) or np.nan),
            "false_alarms_per_day": alarms * _DAY / sum(r[2] for r in recordings),
        }
    )


def _szcore(recordings: Sequence[Spans]) -> pd.DataFrame:
    annotation = require("timescoring.annotations", "seizure").Annotation
    scoring = require("timescoring.scoring", "seizure")
    rows = []
    for name, scorer in (
        ("event", scoring.EventScoring),
        ("sample", scoring.SampleScoring),
    ):
        results = [
            scorer(
                *(
                    annotation(list(map(tuple, spans.tolist())), 10, round(10 * r[2]))
                    for spans in r[:2]
                )
            )
            for r in recordings
        ]
        true, tp, fp = np.sum([(r.refTrue, r.tp, r.fp) for r in results], axis=0)
        rows.append(
            (
                name,
                tp / (true or np.nan),
                tp / (tp + fp or np.nan),
                2 * tp / (tp + fp + true or np.nan),
                fp * _DAY / sum(r[2] for r in recordings),
            )
        )
    return pd.DataFrame(
        rows,
        columns=["scoring", "sensitivity", "precision", "f1", "false_alarms_per_day"],
    )


def score_spans(recordings: Sequence[Spans]) -> SeizureScores:
    """Score each recording's detected spans against its true ones."""
    return SeizureScores(_curve(recordings), _szcore(recordings))


@fill_doc
def score_seizures(
    detector: SeizureDetector,
    raws: Any,
    *,
    n_folds: int | None = None,
    groups: ArrayLike | None = None,
    verbose: Verbose = None,
) -> SeizureScores:
    """Score a seizure detector against the recordings' annotations.

    Parameters
    ----------
    detector : SeizureDetector
        Trained on other patients, unless ``n_folds`` is given. It is not changed.
    raws : mne.io.Raw | path-like | list of them
        Annotated recordings.
    n_folds : int | None
        If given, copies of the detector are trained and tested in so many folds, which never
        split a patient.
    groups : array-like, shape (n_recordings,) | None
        Each recording's patient, as for ``fit``.
    %(verbose)s

    Returns
    -------
    scores : SeizureScores
        Over all the recordings.
    """
    require("timescoring", "seizure")
    with log_level(verbose):
        return score_spans(held_out_spans(detector, raws, n_folds, groups))
