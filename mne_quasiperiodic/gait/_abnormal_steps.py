"""Finding abnormal steps by their distance from all the others."""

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
from .._base.containers import loaded_copy, require_raw
from .._base.messages import Verbose
from .._base.transformer import Transformer
from .._utils.checks import check_integer, check_option, check_positive
from .._utils.docs import fill_doc
from .._utils.running import median_and_spread
from ._inputs import SIDES, heel_strikes, sensor_data
from ._markers import MarkerEvents

_LABEL = "abnormal_step"
_FEATURES = ["length", "duration", "swing_length"]
_LONGEST_STEP = 2.5  # s
_FEWEST_STEPS = 10
_MOST_REFERENCES = 2000
_LEAST_SPREAD = (
    0.02  # of a feature's median: finer differences are not clinically meant
)


def _steps(raw: mne.io.BaseRaw, left: str, right: str) -> pd.DataFrame:
    """List each step from one foot's strike to the other's, with its features."""
    require_raw(raw, "AbnormalSteps")
    _, feet = sensor_data(
        raw, [left, right], 2, "AbnormalSteps", "one channel for each foot"
    )
    if len(heel_strikes(raw)) < 2 or not all(
        len(event_times(raw, f"{TOE_OFF}/{s}")) for s in SIDES
    ):
        raw = MarkerEvents(left=left, right=right).transform(raw)
    rows: list[tuple[float, str, float, float]] = []
    for side, times in heel_strikes(raw).items():
        foot = feet[SIDES.index(side)]
        lifts = np.r_[np.nan, event_times(raw, f"{TOE_OFF}/{side}")]
        lifted = lifts[np.searchsorted(lifts[1:], times)]
        swing = np.interp(times, raw.times, foot) - np.interp(lifted, raw.times, foot)
        apart = np.interp(times, raw.times, feet[0] - feet[1])
        rows += zip(
            times, [side] * len(times), np.abs(apart), np.abs(swing), strict=True
        )
    table = pd.DataFrame(
        sorted(rows), columns=["end", "side", "length", "swing_length"]
    )
    starts = [part.start / raw.info["sfreq"] for part in continuous_segments(raw)]
    run = pd.Series(np.searchsorted(starts, table.end, "right"))
    table = table.assign(
        onset=table.end.groupby(run).shift(), duration=table.end.groupby(run).diff()
    )
    lifted_in_run = table.groupby([run, "side"]).cumcount() > 0
    whole = (
        (table.duration < _LONGEST_STEP)
        & (table.side != table.side.shift())
        & lifted_in_run
    )
    return table[whole].dropna()[["onset", "side", *_FEATURES]].reset_index(drop=True)


@fill_doc
class AbnormalSteps(Transformer):
    """Find the steps that differ from the rest, by kernel clustering.

    A step's features are its length, its duration, the foot's travel from toe-off to heel
    strike, and their changes from the step before. Its score is its summed distance from
    the fitted steps (Patashov 2021). The recording's gait events are used if it has them;
    otherwise :class:`MarkerEvents` finds them.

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
        Steps to each side for a median filter of the scores. The thesis's 25 finds only
        long runs of abnormal steps.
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
        side = (steps.side == "right").to_numpy(int)
        values = (steps[_FEATURES].to_numpy(float) - self.centre_[side]) / self.spread_[
            side
        ]
        follows = np.isclose(
            steps.onset, (steps.onset + steps.duration).shift(), rtol=0
        )
        changes = np.diff(values, axis=0, prepend=values[:1]) * follows[:, None]
        # At full weight, the step after an abnormal one would be flagged with it.
        return np.c_[values, changes / (3 if self.method == "robust" else 1)]

    def _scores(self, features: np.ndarray) -> np.ndarray:
        blocks = np.array_split(features, len(features) // 1000 + 1)
        scores = np.concatenate(
            [cdist(b, self.reference_).mean(axis=1) for b in blocks]
        )
        return median_filter(
            scores / self.divisor_, 2 * self.median_half_width + 1, mode="mirror"
        )

    def _fit(self, inst: mne.io.BaseRaw) -> None:
        check_option("method", self.method, ("robust", "published"))
        check_positive("threshold", self.threshold)
        check_integer("median_half_width", self.median_half_width, 0)
        steps = _steps(inst, self.left, self.right)
        if len(steps) < _FEWEST_STEPS or steps.side.nunique() < 2:
            raise ValueError(
                f"AbnormalSteps needs {_FEWEST_STEPS} steps of both feet; found {len(steps)}."
            )
        self.centre_ = np.zeros((2, 3))
        self.spread_ = np.ones((2, 3))
        if self.method == "robust":
            stats = [
                [median_and_spread(own[f].to_numpy()) for f in _FEATURES]
                for _, own in steps.groupby("side")
            ]
            self.centre_, spread = np.moveaxis(np.array(stats), -1, 0)
            self.spread_ = np.maximum(spread, _LEAST_SPREAD * self.centre_)
        features = self._features(steps)
        self.reference_ = features[:: -(-len(features) // _MOST_REFERENCES)]
        self.divisor_ = 1.0
        if self.method == "published":
            self.divisor_ = cdist(self.reference_, self.reference_).max() / len(
                features
            )
        scores = self._scores(features)
        middle, spread = median_and_spread(scores)
        self.threshold_ = middle + self.threshold * max(spread, 0.4)
        if self.method == "published":
            self.threshold_ = scores.mean() + np.ptp(scores) / 2
        self.steps_ = steps.assign(score=scores, abnormal=scores > self.threshold_)

    def _transform(self, inst: mne.io.BaseRaw) -> mne.io.BaseRaw:
        steps = _steps(inst, self.left, self.right)
        out = loaded_copy(inst)
        remove_annotations(out, _LABEL.__eq__)
        if len(steps):
            odd = steps[self._scores(self._features(steps)) > self.threshold_]
            add_annotations(
                out,
                mne.Annotations(
                    odd.onset.tolist(), odd.duration.tolist(), [_LABEL] * len(odd)
                ),
            )
        return out
