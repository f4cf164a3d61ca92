"""Strides as trials."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from numpy.typing import ArrayLike

from .._base.annotations import HEEL_STRIKE, annotated_runs, event_times
from .._base.channels import resolve_picks
from .._base.containers import require_raw
from .._base.messages import Verbose, applies_verbose
from .._base.strides import only_between, plausible
from .._utils.checks import check_positive
from .._utils.docs import fill_doc
from ._trials import Trials, describe_annotations
from ._warp import warp_trials

RIGHT_HEEL = f"{HEEL_STRIKE}/right"
_MIN_STRIDES = 3  # with fewer usable strides, there is an error


def clock_shift(raw: mne.io.BaseRaw, body: mne.io.BaseRaw) -> float:
    """Return the time in ``raw`` of the body recording's first sample."""
    raw_date = raw.info["meas_date"]
    body_date = body.info["meas_date"]
    date_shift = 0.0
    if raw_date is not None and body_date is not None:
        date_shift = (body_date - raw_date).total_seconds()
    return date_shift + body.first_time - raw.first_time


def _regular_intervals(strikes: np.ndarray, max_time: float) -> np.ndarray:
    """Flag the intervals between successive strikes that have a plausible length."""
    intervals = np.diff(strikes)
    is_plausible = plausible(intervals, max_time)
    usual = np.median(np.r_[intervals[is_plausible], 0])  # zero if none is plausible
    is_too_short = ~is_plausible & (intervals < usual)

    # A doubled strike cuts a stride in two. One piece is too short, but the other may pass
    # for a stride, so the neighbours of a short piece go too.
    is_beside_short = np.zeros(len(intervals), bool)
    is_beside_short[1:] |= is_too_short[:-1]
    is_beside_short[:-1] |= is_too_short[1:]
    return is_plausible & ~is_beside_short


def _pair_steps(
    strikes: np.ndarray, is_regular: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Take every second strike of both feet; a stride is regular if both its steps are."""
    n_strides = (len(strikes) - 1) // 2
    n_steps = 2 * n_strides
    are_both_regular = is_regular[0:n_steps:2] & is_regular[1:n_steps:2]
    return strikes[: n_steps + 1 : 2], are_both_regular


def _strides_between(
    strikes: np.ndarray, labels: list[str], events: dict[str, np.ndarray]
) -> Trials:
    """Make a trial of each stride, with the labels' events as landmarks in their usual order."""
    starts = strikes[:-1]
    stops = strikes[1:]
    columns = [starts]
    names = ["start"]
    if labels and len(starts):
        times = np.array([only_between(events[name], starts, stops) for name in labels])
        latencies = np.ma.masked_invalid(times - starts)
        for index in np.argsort(np.ma.median(latencies, axis=1)):
            columns.append(times[index])
            names.append(labels[index].replace("/", "_"))
    columns.append(stops)
    names.append("end")
    return Trials(np.column_stack(columns), names, ["stride"] * len(starts))


def _label_by_conditions(
    trials: Trials, raw: mne.io.BaseRaw, conditions: Sequence[str]
) -> None:
    """Label each stride by the first condition that it lies in, and ignore the others."""
    starts = trials.landmarks[:, :1]
    stops = trials.landmarks[:, -1:]
    is_labelled = np.zeros(len(starts), bool)
    for label in conditions:
        runs = annotated_runs(raw, label.__eq__)
        if not runs:
            raise ValueError(
                f"The condition {label!r} has no annotation. {describe_annotations(raw)}"
            )
        spans = np.array([run[:2] for run in runs]) / raw.info["sfreq"]
        is_inside = ((starts >= spans[:, 0]) & (stops <= spans[:, 1])).any(axis=1)
        for trial in np.flatnonzero(is_inside & ~is_labelled):
            trials.labels[trial] = label
        is_labelled |= is_inside
    trials.drop(~is_labelled, "IGNORED")


def stride_trials(
    raw: mne.io.BaseRaw,
    channels: list[str],
    *,
    event: str = RIGHT_HEEL,
    landmarks: Sequence[str] = (),
    body: mne.io.BaseRaw | None = None,
    offset: float = 0.0,
    conditions: Sequence[str] | None = None,
    max_stride_time: float = 4.0,
    reject_by_annotation: bool = True,
) -> Trials:
    """List and screen the strides: steps 1 to 3 of :func:`make_stride_epochs`."""
    if isinstance(landmarks, str):
        landmarks = [landmarks]
    if isinstance(conditions, str):
        conditions = [conditions]

    # 1. Put the gait events on the clock of the EEG.
    recordings = [raw]
    shift = offset
    if body is not None:
        require_raw(body, "body=")
        recordings.append(body)
        shift = offset + clock_shift(raw, body)
    gait_recording = recordings[-1]
    times = {}
    for label in (event, *landmarks):
        times[label] = event_times(gait_recording, label) + shift
        if not len(times[label]):
            raise ValueError(
                f"There is no {label!r} annotation; name the heel strikes with event=. "
                + describe_annotations(*recordings)
            )

    # 2. Cut them into strides.
    strikes = times[event]
    max_time = check_positive("max_stride_time", max_stride_time)
    is_regular = _regular_intervals(strikes, max_time)
    if event == HEEL_STRIKE:
        strikes, is_regular = _pair_steps(strikes, is_regular)
    trials = _strides_between(strikes, list(landmarks), times)

    # 3. Drop the strides that cannot be used.
    trials.drop(~is_regular, "implausible length")
    trials.screen(raw, channels, reject_by_annotation)
    if body is not None:
        trials.drop_across_cuts(body, shift)
        if reject_by_annotation:
            trials.drop_bad(body, shift)
    if conditions:
        _label_by_conditions(trials, raw, conditions)
    trials.require(_MIN_STRIDES, "strides", *recordings)
    return trials


@fill_doc
@applies_verbose
def make_stride_epochs(
    raw: mne.io.BaseRaw,
    *,
    event: str = RIGHT_HEEL,
    landmarks: Sequence[str] = (),
    body: mne.io.BaseRaw | None = None,
    offset: float = 0.0,
    conditions: Sequence[str] | None = None,
    max_stride_time: float = 4.0,
    reject_by_annotation: bool = True,
    latencies: ArrayLike | None = None,
    sfreq: float | None = None,
    picks: Any = "all",
    verbose: Verbose = None,
) -> mne.BaseEpochs:
    """Cut a recording into strides, each warped to the median stride.

    The strides then have one length, so they can be averaged as in Patashov 2021
    :footcite:`Patashov2021`.

    Parameters
    ----------
    %(raw_eeg)s
    event : str
        The annotation that starts a stride. Plain ``"heel_strike"`` marks both feet, so
        every second one is taken, and the starting foot is unknown.
    landmarks : list of str
        Annotations to align within the stride, such as ``"toe_off/right"`` and
        ``"heel_strike/left"``, in any order.
    body : mne.io.Raw | None
        A body-sensor recording, at any rate, that holds the gait annotations. It is aligned
        by ``meas_date`` if both have one; otherwise the two must have started together.
    offset : float
        Seconds to add to the gait events.
    conditions : list of str | None
        Annotations of ``raw`` that span the conditions. Each stride becomes an event of the
        one that it lies in, and the others are ignored.
    max_stride_time : float
        In seconds. A longer stride is dropped.
    reject_by_annotation : bool
        Whether ``BAD`` annotations of either recording drop strides.
    latencies : array-like, shape (n_landmarks + 2,) | None
        Where the stride's start, its landmarks and its end go, in rising seconds. By
        default they go to their medians.
    sfreq : float | None
        The rate of the new axis in hertz; by default the recording's.
    picks : str | list | slice
        Channels to keep.
    %(verbose)s

    Returns
    -------
    epochs : mne.Epochs
        One whole cycle each, with the original times in the metadata. The ``drop_log``
        gives the reason for each dropped stride.

    See Also
    --------
    warp_epochs : Warp trials of any kind.
    GRP : Average the strides, and measure the gait-related potential.
    gait_tfr : Compute power over the gait cycle, which warped epochs would distort.

    Notes
    -----
    1. The gait events are put on the clock of the EEG.
    2. A stride runs from one ``event`` to the next of the same foot.
    3. A stride is dropped if it overlaps a ``BAD`` annotation or a cut, lacks a landmark, or
       has an implausible length: over 1.6 or under 0.6 times its neighbours' median, or next
       to such a short one.
    4. The other strides are warped with cubic splines, as by :func:`warp_epochs`.

    Differences from Patashov 2021:

    - A stride that is squeezed is low-passed first, because a spline alone aliases.
    - The inner landmarks and the rules of step 3 are added.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    Strides of 1.1 to 1.3 s all get the median length:

    >>> from mne_quasiperiodic.eeg import make_stride_epochs
    >>> from mne_quasiperiodic.simulation import simulate_walking_eeg
    >>> strikes = [0.0, 1.1, 2.3, 3.6, 4.8, 6.0]
    >>> raw = simulate_walking_eeg(strikes, sfreq=100, random_state=0)
    >>> epochs = make_stride_epochs(raw, picks="Cz")
    >>> epochs.metadata["duration"].round(1).tolist()
    [1.1, 1.2, 1.3, 1.2, 1.2]
    >>> epochs.get_data().shape
    (5, 1, 120)
    """
    require_raw(raw, "make_stride_epochs")
    rows = resolve_picks(raw.info, picks)
    trials = stride_trials(
        raw,
        [raw.ch_names[row] for row in rows],
        event=event,
        landmarks=landmarks,
        body=body,
        offset=offset,
        conditions=conditions,
        max_stride_time=max_stride_time,
        reject_by_annotation=reject_by_annotation,
    )
    # 4. Warp the strides.
    return warp_trials(raw, trials, rows, latencies, sfreq)
