"""Finding abnormal steps by their distance from all the others."""

import math

import mne
import numpy as np
import pandas as pd
from scipy.ndimage import median_filter
from scipy.spatial.distance import cdist

from .._base.annotations import (
    TOE_OFF,
    add_annotations,
    continuous_segments,
    event_times,
    remove_annotations,
)
from .._base.containers import loaded_copy
from .._base.messages import Verbose, logger, plural
from .._base.transformer import Transformer
from .._utils.checks import check_integer, check_option, check_positive
from .._utils.docs import fill_doc
from .._utils.running import median_and_spread
from ._inputs import SIDES, annotated_strikes, forward_positions
from ._markers import MarkerEvents

_LABEL = "abnormal_step"
_FEATURES = ["length", "duration", "swing_length"]
_MAX_STEP_TIME = 2.5  # s; a longer wait for the next strike is a pause
_MIN_STEPS = 10  # that fitting needs
_MAX_REFERENCES = 2000  # steps that others are compared with; more are thinned evenly
_BLOCK_STEPS = 1000  # that are scored together, which bounds the memory

# These are for the robust method.
_MIN_FEATURE_SPREAD = 0.02  # of a feature's median; finer differences count for less
_MIN_SCORE_SPREAD = 0.4  # the least standard deviation of the scores in the threshold
# The changes from the step before are divided by this. At full weight, the step after an
# abnormal one would be flagged with it.
_CHANGE_DIVISOR = 3


def _has_gait_events(raw: mne.io.BaseRaw) -> bool:
    """Tell whether the heel strikes and toe-offs of both feet are annotated."""
    has_toe_offs = all(len(event_times(raw, f"{TOE_OFF}/{side}")) for side in SIDES)
    return has_toe_offs and len(annotated_strikes(raw)) == 2


def _measure_strikes(raw: mne.io.BaseRaw, feet: np.ndarray) -> pd.DataFrame:
    """List the heel strikes in order, with the lengths of the steps that they end."""
    rows: list[tuple[float, str, float, float]] = []
    for side, strikes in annotated_strikes(raw).items():
        foot = feet[SIDES.index(side)]
        toe_offs = event_times(raw, f"{TOE_OFF}/{side}")
        n_earlier = np.searchsorted(toe_offs, strikes)
        last_toe_offs = np.r_[np.nan, toe_offs][n_earlier]  # NaN before the first one

        at_strike = np.interp(strikes, raw.times, foot)
        at_toe_off = np.interp(last_toe_offs, raw.times, foot)
        swing_lengths = np.abs(at_strike - at_toe_off)
        step_lengths = np.abs(np.interp(strikes, raw.times, feet[0] - feet[1]))
        sides = [side] * len(strikes)
        rows.extend(zip(strikes, sides, step_lengths, swing_lengths, strict=True))
    return pd.DataFrame(sorted(rows), columns=["end", "side", "length", "swing_length"])


def _list_steps(raw: mne.io.BaseRaw, left: str, right: str) -> pd.DataFrame:
    """List each step from one foot's strike to the other's, with its features."""
    feet = forward_positions(raw, left, right, "AbnormalSteps")
    if not _has_gait_events(raw):
        raw = MarkerEvents(left=left, right=right).transform(raw)
    table = _measure_strikes(raw, feet)

    # A step begins at the strike before it, within the same continuous segment.
    sfreq = raw.info["sfreq"]
    segment_starts = [segment.start / sfreq for segment in continuous_segments(raw)]
    segments = pd.Series(np.searchsorted(segment_starts, table.end, "right"))
    table["onset"] = table.end.groupby(segments).shift()
    table["duration"] = table.end.groupby(segments).diff()

    is_brief = table.duration < _MAX_STEP_TIME
    alternates = table.side != table.side.shift()
    # The toe-off before a foot's first strike in a segment may belong to another segment.
    follows_a_stance = table.groupby([segments, "side"]).cumcount() > 0
    steps = table[is_brief & alternates & follows_a_stance].dropna()
    return steps[["onset", "side", *_FEATURES]].reset_index(drop=True)


def _robust_scaling(steps: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return the median and the robust spread of each side's features, each (2, 3)."""
    centres = np.empty((len(SIDES), len(_FEATURES)))
    spreads = np.empty_like(centres)
    for row, side in enumerate(SIDES):
        for column, feature in enumerate(_FEATURES):
            values = steps[feature][steps.side == side].to_numpy()
            centres[row, column], spreads[row, column] = median_and_spread(values)
    return centres, np.maximum(spreads, _MIN_FEATURE_SPREAD * centres)


@fill_doc
class AbnormalSteps(Transformer):
    """Find the steps that differ from the rest, by kernel clustering.

    A step is abnormal if its features lie far from those of the fitted steps. The method is
    from Patashov 2021 :footcite:`Patashov2021`. The recording's gait events are used if it has
    them; otherwise :class:`MarkerEvents` finds them.

    ``transform`` gives a Raw with ``abnormal_step`` annotations.

    Parameters
    ----------
    left, right : str
        Each foot's forward position, in metres.
    method : {"robust", "published"}
        ``"robust"`` standardises each side's features, takes the mean distance, and flags
        scores far above the median. ``"published"`` takes the features in metres and
        seconds, and flags scores above their mean plus half their range, which can miss
        all but the largest.
    threshold : float
        For ``"robust"``, in robust standard deviations of the scores.
    median_half_width : int
        Steps to each side for a median filter of the scores. Patashov 2021 takes 25,
        which finds only long runs of abnormal steps.
    %(verbose)s

    Attributes
    ----------
    steps_ : pandas.DataFrame
        The fitted steps: ``onset``, ``side``, the three features, ``score`` and
        ``abnormal``.
    threshold_ : float
        The score above which a step is abnormal.
    reference_ : ndarray, shape (n_steps, 6)
        The features that steps are compared with.
    centre_, spread_ : ndarray, shape (2, 3)
        How the left and right steps' features are standardised.
    divisor_ : float
        What the mean distance is divided by to give the score.

    See Also
    --------
    ObstacleSegmenter : Find how long the walk is disturbed around known obstacles.
    stride_table : List the timing and the lengths of all strides.

    Notes
    -----
    1. A step's features are its length, its duration, the foot's travel from toe-off to heel
       strike, and the changes of those three from the step before.
    2. Its score grows with its summed Euclidean distance from the fitted steps.
    3. The scores are median-filtered, if ``median_half_width`` is above zero.
    4. A step whose score is above a threshold is abnormal.

    Differences from Patashov 2021:

    - By default the features are standardised for each side, so that neither their units nor a
      steady limp decide. The changes count a third, or the step after an abnormal one would be
      flagged with it.
    - By default the scores are not median-filtered, with either method, because the published
      filter erases a lone abnormal step.
    - The default threshold follows the scores' median and robust spread. The published one
      follows their range, so one extreme step can hide the others.
    - Of more than 2000 fitted steps, an even selection is kept to compare with, which bounds
      the time and the memory.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    On a treadmill, the left foot once reaches 15 cm further, and lands at 20 s. That
    disturbs the step and the next one:

    >>> import mne
    >>> import numpy as np
    >>> from mne_quasiperiodic.gait import AbnormalSteps
    >>> times = np.arange(4000) / 100
    >>> phases = np.array([times, times + 0.5]) % 1
    >>> swings = np.clip((phases - 0.6) / 0.4, 0, 1)
    >>> feet = 1.2 * (np.sin(np.pi / 2 * swings) ** 2 - phases)
    >>> feet[0] += 0.15 * np.exp(-0.5 * ((times - 20) / 0.15) ** 2)
    >>> raw = mne.io.RawArray(feet, mne.create_info(["left", "right"], 100.0, "misc"))
    >>> steps = AbnormalSteps(left="left", right="right").fit(raw).steps_
    >>> steps[steps.abnormal][["onset", "side"]].round(1)
        onset   side
    37   19.5   left
    38   20.0  right
    """

    def __init__(
        self,
        *,
        left: str,
        right: str,
        method: str = "robust",
        threshold: float = 6.0,
        median_half_width: int = 0,
        verbose: Verbose = None,
    ) -> None:
        self.left = left
        self.right = right
        self.method = method
        self.threshold = threshold
        self.median_half_width = median_half_width
        self.verbose = verbose

    def _features(self, steps: pd.DataFrame) -> np.ndarray:
        """Return the scaled features and their changes, shape (n_steps, 6)."""
        side_rows = np.where(steps.side == "left", 0, 1)
        measured = steps[_FEATURES].to_numpy(float)
        scaled = (measured - self.centre_[side_rows]) / self.spread_[side_rows]

        previous_ends = (steps.onset + steps.duration).shift()
        follows_directly = np.isclose(steps.onset, previous_ends, rtol=0)
        changes = np.diff(scaled, axis=0, prepend=scaled[:1])
        changes[~follows_directly] = 0
        if self.method == "robust":
            changes /= _CHANGE_DIVISOR
        return np.c_[scaled, changes]

    def _scores(self, features: np.ndarray) -> np.ndarray:
        """Return each step's filtered distance from the reference steps."""
        blocks = np.array_split(features, len(features) // _BLOCK_STEPS + 1)
        distances = [cdist(block, self.reference_).mean(axis=1) for block in blocks]
        scores = np.concatenate(distances) / self.divisor_
        return median_filter(scores, 2 * self.median_half_width + 1, mode="mirror")

    def _choose_threshold(self, scores: np.ndarray) -> float:
        if self.method == "published":
            return scores.mean() + np.ptp(scores) / 2
        median, spread = median_and_spread(scores)
        return median + self.threshold * max(spread, _MIN_SCORE_SPREAD)

    def _fit(self, inst: mne.io.BaseRaw) -> None:
        check_option("method", self.method, ("robust", "published"))
        check_positive("threshold", self.threshold)
        check_integer("median_half_width", self.median_half_width, 0)
        steps = _list_steps(inst, self.left, self.right)
        if len(steps) < _MIN_STEPS or steps.side.nunique() < 2:
            raise ValueError(
                f"AbnormalSteps needs {_MIN_STEPS} steps of both feet; found {len(steps)}. "
                "Give a longer walk, and the feet's forward positions as left= and right=."
            )

        # 1. Describe the steps.
        if self.method == "robust":
            self.centre_, self.spread_ = _robust_scaling(steps)
        else:
            self.centre_ = np.zeros((len(SIDES), len(_FEATURES)))
            self.spread_ = np.ones_like(self.centre_)
        features = self._features(steps)

        # 2, 3. Score them.
        thinning = math.ceil(len(features) / _MAX_REFERENCES)
        self.reference_ = features[::thinning]
        self.divisor_ = 1.0
        if self.method == "published":  # the sum of the distances, over the largest one
            largest_distance = cdist(self.reference_, self.reference_).max()
            self.divisor_ = largest_distance / len(features)
        scores = self._scores(features)

        # 4. Flag the high scores.
        self.threshold_ = self._choose_threshold(scores)
        self.steps_ = steps.assign(score=scores, abnormal=scores > self.threshold_)
        logger.info(
            f"AbnormalSteps: {self.steps_.abnormal.sum()} of {len(steps)} fitted steps score "
            f"above the threshold of {self.threshold_:.3g}."
        )

    def _transform(self, inst: mne.io.BaseRaw) -> mne.io.BaseRaw:
        steps = _list_steps(inst, self.left, self.right)
        out = loaded_copy(inst)
        remove_annotations(out, lambda label: label == _LABEL)
        if steps.empty:
            logger.info("AbnormalSteps: the recording has no steps.")
            return out

        abnormal = steps[self._scores(self._features(steps)) > self.threshold_]
        onsets = abnormal.onset.tolist()
        durations = abnormal.duration.tolist()
        add_annotations(out, mne.Annotations(onsets, durations, [_LABEL] * len(onsets)))
        logger.info(
            f"AbnormalSteps: annotated {len(abnormal)} of {plural(len(steps), 'step')}."
        )
        return out
