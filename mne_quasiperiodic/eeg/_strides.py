"""Strides as trials."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from numpy.typing import ArrayLike

from .._base.annotations import HEEL_STRIKE, annotated_runs, event_times
from .._base.channels import resolve_picks
from .._base.containers import require_raw
from .._base.messages import Verbose, log_level
from .._base.strides import only_between, plausible
from .._utils.checks import check_positive
from .._utils.docs import fill_doc
from ._trials import Trials, annotations_found
from ._warp import warp_trials

RIGHT_HEEL = f"{HEEL_STRIKE}/right"
_FEWEST_STRIDES = 3


def clock_shift(raw: mne.io.BaseRaw, body: mne.io.BaseRaw) -> float:
    """Return the time in ``raw`` of the body recording's first sample."""
    dates = body.info["meas_date"], raw.info["meas_date"]
    apart = 0.0 if None in dates else (dates[0] - dates[1]).total_seconds()
    return apart + body.first_time - raw.first_time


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
    """List and screen the strides; see :func:`make_stride_epochs`."""
    sources = [raw] if body is None else [raw, body]
    require_raw(sources[-1], "body=")
    shift = offset + (0.0 if body is None else clock_shift(raw, body))
    landmarks = [landmarks] if isinstance(landmarks, str) else list(landmarks)
    conditions = [conditions] if isinstance(conditions, str) else conditions
    times = {
        label: event_times(sources[-1], label) + shift for label in (event, *landmarks)
    }
    if absent := [label for label, own in times.items() if not len(own)]:
        raise ValueError(
            f"There is no {absent[0]!r} annotation; name the heel strikes with event=. "
            + annotations_found(*sources)
        )
    strikes = times[event]
    regular = plausible(
        np.diff(strikes), check_positive("max_stride_time", max_stride_time)
    )
    steps = np.diff(strikes)
    # Beside a doubled strike one piece is too short, and the other may pass for a stride.
    tiny = ~regular & (steps < np.median(np.r_[steps[regular], 0]))
    regular = (
        regular
        & ~np.r_[False, tiny[:-1]][: len(tiny)]
        & ~np.r_[tiny[1:], False][: len(tiny)]
    )
    if event == HEEL_STRIKE:  # of both feet, so every second one
        n = (len(strikes) - 1) // 2
        strikes = strikes[: 2 * n + 1 : 2]
        regular = regular[: 2 * n].reshape(n, 2).all(axis=1)
    start = strikes[:-1]
    stop = strikes[1:]
    inner = np.array([only_between(times[label], start, stop) for label in landmarks])
    inner = inner.reshape(len(landmarks), len(start))
    order: Any = (
        np.argsort(np.ma.median(np.ma.masked_invalid(inner - start), axis=1))
        if inner.size
        else []
    )
    names = ["start", *(landmarks[i].replace("/", "_") for i in order), "end"]
    trials = Trials(
        np.c_[start, inner[order].T, stop] if inner.size else np.c_[start, stop],
        names,
        ["stride"] * len(start),
        [[] for _ in start],
    )
    trials.drop(~regular, "implausible length")
    trials.screen(raw, channels, reject_by_annotation)
    if body is not None:
        trials.drop_across_cuts(body, shift)
    if body is not None and reject_by_annotation:
        trials.drop_bad(body, shift)
    if conditions:
        labelled = np.zeros(len(start), bool)
        for label in conditions:
            spans = (
                np.array([run[:2] for run in annotated_runs(raw, label.__eq__)])
                / raw.info["sfreq"]
            )
            if not len(spans):
                raise ValueError(
                    f"The condition {label!r} has no annotation. {annotations_found(raw)}"
                )
            inside = (
                (start[:, None] >= spans[:, 0]) & (stop[:, None] <= spans[:, 1])
            ).any(axis=1)
            trials.labels = [
                label if hit else old
                for hit, old in zip(inside & ~labelled, trials.labels, strict=True)
            ]
            labelled |= inside
        trials.drop(~labelled, "IGNORED")
    trials.require(_FEWEST_STRIDES, "strides", *sources)
    return trials


@fill_doc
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

    A stride is dropped if it overlaps a ``BAD`` annotation or a cut, lacks a landmark, or has an
    implausible length: over 1.6 or under 0.6 times its neighbours' median, or next to such
    a short one. The ``drop_log`` says which.

    Parameters
    ----------
    raw : mne.io.Raw
        The EEG. It need not be loaded.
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
        In seconds.
    reject_by_annotation : bool
        Whether ``BAD`` annotations of either recording drop strides.
    latencies, sfreq, picks
        See :func:`warp_epochs`.
    %(verbose)s

    Returns
    -------
    epochs : mne.Epochs
        One whole cycle each, with the original times in the metadata.
    """
    require_raw(raw, "make_stride_epochs")
    with log_level(verbose):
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
        return warp_trials(raw, trials, rows, latencies, sfreq)
