"""Scoring seizure detections by events (Zhang et al. 2020), and as SzCORE does."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base.extras import require
from .._base.messages import Verbose, applies_verbose, logger, plural
from .._base.windows import overlap
from .._utils.docs import fill_doc
from ..decoding._seizure import SeizureDetector, Spans, held_out_spans

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DAY = 86400.0  # s
_N_THRESHOLDS = 20  # evenly spaced, from 0 to just below 1
_TOLERANCE = 1e-9  # keeps rounding errors from lifting a density over a threshold
_SZCORE_SFREQ = 10  # Hz, at which the spans are handed to SzCORE's scorers


@dataclass(frozen=True, eq=False, repr=False)
class SeizureScores:
    """A seizure detector's scores, as :func:`score_seizures` returns them.

    Attributes
    ----------
    curve : pandas.DataFrame
        The scores of Zhang et al. 2020 for each ``threshold``: ``sensitivity``, ``specificity``
        and ``false_alarms_per_day``. Each seizure, and each stretch between two, is one event,
        and is positive if its mean density exceeds the threshold.
    szcore : pandas.DataFrame
        For the ``scoring`` by ``event`` and by ``sample``, pooled over the recordings:
        ``sensitivity``, ``precision``, ``f1`` and ``false_alarms_per_day``. By sample, the last
        counts falsely marked seconds.

    See Also
    --------
    score_seizures : Compute the scores.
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
        paper_rows = self.curve.assign(scoring="paper")
        return pd.concat([self.szcore, paper_rows], ignore_index=True)

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Draw the scores at each threshold, as in Figure 9 of Zhang et al. 2020.

        Parameters
        ----------
        axes : array-like of matplotlib.axes.Axes | None
            Two axes: for the false alarms against the sensitivity, then for the sensitivity and
            the specificity against the threshold. By default a new figure is made.
        %(show)s

        Returns
        -------
        %(fig)s
        """
        from .._base.figures import finish
        from ..viz.seizures import plot_curve

        return finish(plot_curve(self.curve, axes=axes), show)


def _ratio(count: Any, total: float) -> Any:
    """Divide, and give NaN if there is nothing to count among."""
    divisor = total if total > 0 else np.nan
    return count / divisor


def _total_duration(recordings: Sequence[Spans]) -> float:
    return sum(duration for _, _, duration in recordings)


def _event_densities(recordings: Sequence[Spans]) -> tuple[list[float], list[float]]:
    """Return the detected share of each seizure, and of each stretch without one."""
    in_seizures = []
    outside_seizures = []
    for truth, detected, duration in recordings:
        # The events alternate, and the first and the last are without a seizure.
        edges = np.concatenate([[0], truth.ravel(), [duration]])
        lengths = np.diff(edges)
        covered = overlap(detected, edges[:-1], lengths)
        densities = covered / np.maximum(lengths, _TOLERANCE)
        in_seizures += densities[1::2].tolist()
        # A seizure at the start or the end of a recording leaves an empty stretch there.
        exists = lengths[::2] > 0
        outside_seizures += densities[::2][exists].tolist()
    return in_seizures, outside_seizures


def _curve(recordings: Sequence[Spans]) -> pd.DataFrame:
    """Score the events at each threshold, as Zhang et al. 2020 do."""
    in_seizures, outside_seizures = _event_densities(recordings)
    thresholds = np.arange(_N_THRESHOLDS) / _N_THRESHOLDS
    limits = thresholds + _TOLERANCE
    n_found = np.greater.outer(in_seizures, limits).sum(axis=0)
    n_false_alarms = np.greater.outer(outside_seizures, limits).sum(axis=0)
    return pd.DataFrame(
        {
            "threshold": thresholds,
            "sensitivity": _ratio(n_found, len(in_seizures)),
            "specificity": 1 - _ratio(n_false_alarms, len(outside_seizures)),
            "false_alarms_per_day": n_false_alarms * _DAY / _total_duration(recordings),
        }
    )


def _szcore_annotation(spans: np.ndarray, duration: float) -> Any:
    """Wrap (n, 2) starts and ends in seconds for the timescoring library."""
    annotations = require("timescoring.annotations", "seizure")
    events = [(start, stop) for start, stop in spans.tolist()]
    n_samples = round(_SZCORE_SFREQ * duration)
    return annotations.Annotation(events, _SZCORE_SFREQ, n_samples)


def _szcore(recordings: Sequence[Spans]) -> pd.DataFrame:
    """Pool SzCORE's counts over the recordings, by event and by sample."""
    scoring = require("timescoring.scoring", "seizure")
    scorers = {"event": scoring.EventScoring, "sample": scoring.SampleScoring}
    rows = []
    for name, scorer in scorers.items():
        counts = []
        for truth, detected, duration in recordings:
            reference = _szcore_annotation(truth, duration)
            hypothesis = _szcore_annotation(detected, duration)
            result = scorer(reference, hypothesis)
            counts.append((result.refTrue, result.tp, result.fp))
        n_true, n_found, n_false = np.sum(counts, axis=0)
        rows.append(
            {
                "scoring": name,
                "sensitivity": _ratio(n_found, n_true),
                "precision": _ratio(n_found, n_found + n_false),
                "f1": _ratio(2 * n_found, n_found + n_false + n_true),
                "false_alarms_per_day": n_false * _DAY / _total_duration(recordings),
            }
        )
    return pd.DataFrame(rows)


def score_spans(recordings: Sequence[Spans]) -> SeizureScores:
    """Score each recording's detected spans against its true ones."""
    return SeizureScores(_curve(recordings), _szcore(recordings))


@applies_verbose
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

    The scores are those of Zhang et al. 2020 :footcite:`ZhangEtAl2020`, and those of the Seizure
    Community Open-Source Research Evaluation (SzCORE). They need the ``seizure`` extra.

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

    See Also
    --------
    SeizureScores : List and draw the scores.
    mne_quasiperiodic.decoding.SeizureDetector : The detector.
    mne_quasiperiodic.simulation.simulate_seizures : Simulate a patient.

    Notes
    -----
    1. Each recording is searched by the detector or, with ``n_folds``, by a copy that was
       trained without its patient.
    2. Each seizure, and each stretch without one, is an event. Its mean density is the share
       of it that is detected. At 20 thresholds, an event is positive if that share is higher.
    3. The ``timescoring`` library gives SzCORE's counts by event and by sample, with its
       default tolerances. The counts are pooled over the recordings.

    Differences from Zhang et al. 2020:

    - A false alarm is judged by the mean density, as the paper's sensitivity and specificity
      are. Its definition of a false alarm names the integral instead.
    - The folds hold whole patients, so that the detector cannot score by recognising one. The
      paper shuffles its data set.
    - SzCORE's scores are added, because the paper's scores count at most one false alarm
      between two seizures, however long that stretch is.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    Train briefly on one channel of four simulated patients, and score on a fifth:

    >>> from mne_quasiperiodic.decoding import SeizureDetector
    >>> from mne_quasiperiodic.simulation import simulate_seizures
    >>> from mne_quasiperiodic.validation import score_seizures
    >>> raws = [simulate_seizures(1, duration=60, random_state=seed) for seed in range(5)]
    >>> detector = SeizureDetector(picks=["Cz"], max_epochs=2, random_state=0).fit(raws[:4])
    >>> score_seizures(detector, raws[4])
    <SeizureScores | sensitivity 1.00, 0.0 false alarms a day>
    """
    require("timescoring", "seizure")
    recordings = held_out_spans(detector, raws, n_folds, groups)
    scores = score_spans(recordings)
    n_seizures = sum(len(truth) for truth, _, _ in recordings)
    n_detections = sum(len(detected) for _, detected, _ in recordings)
    logger.info(
        f"Seizure scores: {plural(n_detections, 'detection')} against "
        f"{plural(n_seizures, 'seizure')}, in {plural(len(recordings), 'recording')} of "
        f"{_total_duration(recordings) / 60:.1f} min in all."
    )
    return scores
