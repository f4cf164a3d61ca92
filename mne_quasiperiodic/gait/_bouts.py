"""Finding when someone walks."""

from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd

from .._base.annotations import (
    BAD_GAP,
    TURN,
    WALKING,
    add_annotations,
    mask_to_annotations,
    remove_annotations,
)
from .._base.containers import loaded_copy
from .._base.messages import Verbose, logger, plural, warn
from .._base.strides import plausible
from .._utils.checks import check_positive
from .._utils.docs import fill_doc
from ._annotator import Annotator
from ._inputs import (
    TIME_TOLERANCE,
    Channels,
    bridged_segments,
    gap_mask,
    has_gyroscope,
    inertial_data,
    log_gaps,
)
from ._limb import find_swings, heel_strikes, swings_like_a_leg
from ._strides import unsided_strides, with_all_columns
from ._summary import stride_summary
from ._trunk import NOT_ON_TRUNK, find_strikes, is_on_trunk, split_gravity
from ._turns import find_turns, no_turns, yaw_rate

_MIN_STRIKES = 3  # in a bout
_MAX_STRIDE_TIME = 4.0  # s; a longer time between two strikes of a foot is a pause
_SWING_SHARE = 0.4  # of a stride; a walk begins that long before its first strike


@dataclass
class _Findings:
    """The result of a search; ``turns`` is None without a gyroscope."""

    bouts: pd.DataFrame
    turns: pd.DataFrame | None
    strides: pd.DataFrame
    is_gap: np.ndarray


def _trunk_strikes(
    raw: mne.io.BaseRaw, acc: np.ndarray
) -> tuple[list[np.ndarray], bool]:
    """Return the strikes' samples in each segment, and whether all of them fit a trunk."""
    strikes_by_segment = []
    fits_trunk = True
    for first, stretch in bridged_segments(raw, acc):
        motion = split_gravity(stretch, raw.info["sfreq"])
        strikes, rhythm = find_strikes(motion)
        strikes_by_segment.append(first + strikes)
        if not is_on_trunk(strikes, rhythm, motion):
            fits_trunk = False
    return strikes_by_segment, fits_trunk


def _leg_strikes(raw: mne.io.BaseRaw, imu: np.ndarray) -> list[np.ndarray]:
    """Return the samples of one leg's strikes in each segment."""
    sfreq = raw.info["sfreq"]
    strikes_by_segment = []
    for first, stretch in bridged_segments(raw, imu):
        swings = find_swings(stretch, sfreq)
        strikes_by_segment.append(first + heel_strikes(swings, stretch[:3], sfreq))
    return strikes_by_segment


def _strikes_at_any_place(
    raw: mne.io.BaseRaw, imu: np.ndarray
) -> tuple[list[np.ndarray], bool]:
    """Return the strikes' samples in each segment, and whether the sensor is on a leg."""
    if has_gyroscope(imu) and swings_like_a_leg(imu, raw.info["sfreq"]):
        return _leg_strikes(raw, imu), True
    strikes_by_segment, fits_trunk = _trunk_strikes(raw, imu[:3])
    if not fits_trunk:
        if has_gyroscope(imu):  # a stiff leg swings too little for the first test
            return _leg_strikes(raw, imu), True
        warn(NOT_ON_TRUNK)
    return strikes_by_segment, False


def _list_strides(
    strikes: np.ndarray, is_on_leg: bool, turns: pd.DataFrame | None
) -> pd.DataFrame:
    """List the strides between strikes in seconds, with the columns of ``stride_table``."""
    if is_on_leg:
        stride_times = np.diff(strikes)
        table = pd.DataFrame({"onset": strikes[:-1], "stride_time": stride_times})
        table = table[plausible(stride_times, _MAX_STRIDE_TIME)]
    else:
        table = unsided_strides(strikes, _MAX_STRIDE_TIME)
    if turns is None:
        turns = no_turns()
    return with_all_columns(table.assign(side="unknown"), turns)


def _list_bouts(
    strikes_by_bout: list[np.ndarray], is_on_leg: bool, strides: pd.DataFrame
) -> pd.DataFrame:
    """Return a row for each bout, whose strikes are in seconds."""
    steps_per_strike = 2 if is_on_leg else 1
    rows = []
    previous_end = 0.0
    for strikes in strikes_by_bout:
        stride_time = 2 * np.median(np.diff(strikes)) / steps_per_strike
        onset = max(strikes[0] - _SWING_SHARE * stride_time, previous_end)
        n_steps = steps_per_strike * (len(strikes) - 1) + 1
        rows.append((onset, strikes[-1] - onset, n_steps))
        previous_end = strikes[-1]
    bouts = pd.DataFrame(rows, columns=["onset", "duration", "n_steps"])
    bouts = bouts.astype({"onset": float, "duration": float, "n_steps": int})
    return bouts.join(cadence_within(bouts, strides))


def cadence_within(spans: pd.DataFrame, strides: pd.DataFrame) -> pd.DataFrame:
    """Return ``cadence`` and ``stride_time_cv`` of the strides inside each span."""
    stride_ends = (strides.onset + strides.stride_time).to_numpy()
    latest_ends = np.maximum.accumulate(stride_ends)
    first_rows = np.searchsorted(strides.onset, spans.onset)
    stop_rows = np.searchsorted(
        latest_ends, spans.onset + spans.duration + TIME_TOLERANCE
    )
    rows: list[int] = []
    for first, stop in zip(first_rows, stop_rows, strict=True):
        rows.extend(range(first, stop))
    counts = np.maximum(stop_rows - first_rows, 0)
    inside = strides.iloc[rows].assign(span=np.repeat(spans.index, counts))

    # The ends of a span count as the ends of a bout.
    inside["bout"] = inside.groupby(["span", "bout"]).ngroup()
    summary = stride_summary(inside, by="span", verbose="warning").set_index("span")
    columns = {
        "cadence": summary["mean"][summary.measure == "cadence"],
        "stride_time_cv": summary.cv[summary.measure == "stride_time"],
    }
    return pd.DataFrame(columns).reindex(spans.index)


def _log_findings(findings: _Findings, is_on_leg: bool, sfreq: float) -> None:
    """Log the bouts, and where the sensor was taken to be."""
    bouts = findings.bouts
    text = (
        f"{plural(len(bouts), 'bout')} with {plural(bouts.n_steps.sum(), 'step')} in "
        f"{bouts.duration.sum():.0f} s"
    )
    if findings.turns is not None:
        text += f", and {plural(len(findings.turns), 'turn')}"
    place = "a leg" if is_on_leg else "the trunk or the head"
    logger.info(f"WalkingBouts: found {text}. The sensor was taken to be on {place}.")
    log_gaps("WalkingBouts", findings.is_gap, sfreq)


@fill_doc
class WalkingBouts(Annotator):
    """Find the times of walking or running with a sensor on the trunk, a leg or the head.

    Standing, changes of posture, cycling and rides are left out. The method is this package's
    own.

    ``transform`` gives a Raw with ``walking`` annotations and, with a gyroscope, ``turn`` ones, in
    place of any that it had, and ``BAD_gap`` where the sensor is missing.

    Parameters
    ----------
    picks : list of str | str | None
        The accelerometer's three channels, with gravity, and then the gyroscope's three or none.
        By default those named like ``acc_x`` and ``gyr_x``, or else all channels.
    max_break : float
        The longest time without a step within one bout, in seconds.
    min_duration : float
        Shorter bouts are left out, in seconds.
    %(verbose)s

    Attributes
    ----------
    bouts_ : pandas.DataFrame
        Those of the fitted data: ``onset`` from the first sample and ``duration`` in seconds,
        ``n_steps``, ``cadence`` in steps a second, and ``stride_time_cv``, the coefficient of
        variation in percent. ``transform`` searches its own input afresh.
    %(turns_)s
    strides_ : pandas.DataFrame
        The strides that those figures come from, as from :func:`stride_table`.

    See Also
    --------
    TrunkEvents, LimbEvents : Annotate each step instead.
    stride_summary : Summarise ``strides_`` in other ways.

    Notes
    -----
    1. The steps are found as by :class:`TrunkEvents`, or as by :class:`LimbEvents` if a
       gyroscope shows that the sensor moves like a leg.
    2. A wait of over ``max_break`` ends a bout, and a bout has at least three heel strikes.
    3. A bout lasts from the start of its first step to its last heel strike. Its variability
       leaves out turns, and the first and last stride.

    Examples
    --------
    A real walk of a person after a stroke, from a sensor on the lower back:

    >>> from mne_quasiperiodic import datasets, gait, io
    >>> path = datasets.fetch("gait/stroke_xsens/pp02_lumbar.txt")
    >>> raw = io.read_motion(path, sfreq=100, columns="Acc_*", units="m/s2")
    >>> gait.WalkingBouts().fit(raw).bouts_.round(1)
       onset  duration  n_steps  cadence  stride_time_cv
    0    4.2     117.7      241      2.1             8.8
    """

    def __init__(
        self,
        *,
        picks: Channels | None = None,
        max_break: float = 3.0,
        min_duration: float = 0.0,
        verbose: Verbose = None,
    ) -> None:
        self.picks = picks
        self.max_break = max_break
        self.min_duration = min_duration
        self.verbose = verbose

    def _split_into_bouts(
        self, strikes: np.ndarray, is_on_leg: bool
    ) -> list[np.ndarray]:
        """Split strikes, in seconds, into those of each bout."""
        max_interval = check_positive("max_break", self.max_break)
        min_duration = check_positive("min_duration", self.min_duration, zero=True)
        if len(strikes) < _MIN_STRIKES:
            return []
        intervals = np.diff(strikes)
        if is_on_leg:  # the other leg's step lies between two strikes
            max_interval += np.median(intervals) / 2
        bouts = []
        for bout in np.split(strikes, np.flatnonzero(intervals > max_interval) + 1):
            if len(bout) >= _MIN_STRIKES and np.ptp(bout) >= min_duration:
                bouts.append(bout)
        return bouts

    def _search(self, raw: mne.io.BaseRaw) -> _Findings:
        imu = inertial_data(raw, self.picks, "WalkingBouts")
        sfreq = raw.info["sfreq"]
        is_gap = gap_mask(imu, sfreq)

        # 1. Find the steps.
        strikes_by_segment, is_on_leg = _strikes_at_any_place(raw, imu)

        # 2. Group them.
        strikes_by_bout = []
        for samples in strikes_by_segment:
            outside_gaps = samples[~is_gap[samples.astype(int)]]
            strikes_by_bout += self._split_into_bouts(outside_gaps / sfreq, is_on_leg)
        strikes = np.concatenate(strikes_by_bout) if strikes_by_bout else np.empty(0)

        # 3. Describe each bout.
        turns = None
        if has_gyroscope(imu):
            strikes_per_stride = 1 if is_on_leg else 2
            turns = find_turns([yaw_rate(raw, imu)], sfreq, strikes, strikes_per_stride)
        strides = _list_strides(strikes, is_on_leg, turns)
        bouts = _list_bouts(strikes_by_bout, is_on_leg, strides)
        findings = _Findings(bouts, turns, strides, is_gap)
        _log_findings(findings, is_on_leg, sfreq)
        return findings

    def _keep(self, findings: _Findings) -> None:
        self.bouts_ = findings.bouts
        self.turns_ = no_turns() if findings.turns is None else findings.turns
        self.strides_ = findings.strides

    def _annotate(self, raw: mne.io.BaseRaw, findings: _Findings) -> mne.io.BaseRaw:
        spans_by_label = {WALKING: findings.bouts}
        if findings.turns is not None:
            spans_by_label[TURN] = findings.turns
        annotations = mask_to_annotations(findings.is_gap, raw.info["sfreq"], BAD_GAP)
        for label, spans in spans_by_label.items():
            annotations.append(spans.onset, spans.duration, [label] * len(spans))

        out = loaded_copy(raw)
        remove_annotations(out, lambda label: label in spans_by_label)
        add_annotations(out, annotations)
        return out
