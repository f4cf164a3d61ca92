"""Putting trials of different lengths on one time axis."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base.annotations import continuous_segments
from .._base.channels import resolve_picks
from .._base.containers import require_raw, with_sfreq
from .._base.messages import Verbose, log_level, progress
from .._utils.checks import check_positive
from .._utils.docs import fill_doc
from .._utils.runs import bridge
from ..signal._warp import warp, warp_taps
from ._trials import Trials


def _target(trials: Trials, latencies: ArrayLike | None, sfreq: float) -> np.ndarray:
    """Return the landmarks' places on the new axis in samples; the last is its length."""
    target = (
        trials.median_latencies() if latencies is None else np.asarray(latencies, float)
    )
    if target.shape != trials.landmarks.shape[1:] or not (np.diff(target) > 0).all():
        raise ValueError(
            f"latencies must be {trials.landmarks.shape[1]} rising times in seconds."
        )
    places = (target - target[0]) * sfreq
    if round(places[-1]) < 2:
        raise ValueError(
            f"The trials last under two samples at {sfreq:g} Hz; raise sfreq."
        )
    return places * round(places[-1]) / places[-1]


def _excerpt(
    raw: mne.io.BaseRaw, picks: np.ndarray, first: int, last: int, part: slice
) -> np.ndarray:
    """Return samples, mirrored about the end point where they leave their segment."""
    start = max(first, part.start)
    stop = min(last, part.stop)
    x = raw.get_data(picks, start, stop)
    if (start, stop) != (first, last):
        x = np.pad(
            x, ((0, 0), (start - first, last - stop)), "reflect", reflect_type="odd"
        )
    return np.ascontiguousarray(x, float)


def _distinct(samples: np.ndarray) -> np.ndarray:
    """Move events that share a sample on by one, as MNE demands; the metadata keep the truth."""
    moved = samples.copy()
    order = np.argsort(samples, kind="stable")
    for earlier, later in zip(order, order[1:], strict=False):
        moved[later] = max(moved[later], moved[earlier] + 1)
    return moved


def warp_trials(
    raw: mne.io.BaseRaw,
    trials: Trials,
    picks: np.ndarray,
    latencies: ArrayLike | None,
    sfreq: float | None,
    metadata: pd.DataFrame | None = None,
) -> mne.BaseEpochs:
    """Warp the screened trials, and drop those that hold NaN in a good channel."""
    old = raw.info["sfreq"]
    info = mne.pick_info(raw.info, picks)
    rate = old if sfreq is None else check_positive("sfreq", sfreq)
    target = _target(trials, latencies, rate)
    ticks = np.arange(round(target[-1]))
    kept = trials.kept
    stim = mne.pick_types(info, stim=True, exclude=())
    good = ~np.isin(info["ch_names"], info["bads"])
    segments = continuous_segments(raw)
    starts = [part.start for part in segments]
    data = np.empty((len(kept), len(picks), len(ticks)))
    count = 0
    for index in progress(kept, "Warping"):
        marks = trials.landmarks[index] * old
        places = np.interp(ticks, target, marks)
        stop = 0.5 / np.max(np.diff(marks) / np.diff(target))
        needs_filter = stop < 0.499 and stop < 1.25 * raw.info["lowpass"] / old
        table = warp_taps(stop if needs_filter else 0.5)
        first = int(places[0]) - table.shape[1] // 2 - 1
        last = int(places[-1]) + table.shape[1] // 2 + 2
        x = _excerpt(
            raw,
            picks,
            first,
            last,
            segments[max(np.searchsorted(starts, marks[0] + 1e-6) - 1, 0)],
        )
        holes = not np.isfinite(x.sum())
        if holes:
            lost = ~np.isfinite(
                x[:, round(marks[0]) - first : round(marks[-1]) - first]
            ).all(axis=1)
            if (lost & good).any():
                trials.reasons[index].append("NaN")
                continue
        warp(bridge(x) if holes else x, places - first, table, data[count])
        data[count, stim] = x[stim][:, np.rint(places).astype(int) - first]
        if holes:
            data[count, lost] = np.nan
        count += 1
    trials.require(1, "trials", raw)
    kept = trials.kept
    own = trials.landmarks[kept]
    columns = {"onset": own[:, 0], "duration": own[:, -1] - own[:, 0]}
    for i, name in enumerate(trials.names[1:-1], 1):
        columns |= {
            name: own[:, i] - own[:, 0],
            f"{name}_warped": np.full(len(own), target[i] / rate),
        }
    table = pd.DataFrame(columns)
    if metadata is not None:
        given = metadata.rename(columns={name: f"{name}_given" for name in table})
        table = table.join(given.iloc[kept].reset_index(drop=True))
    labels = [trials.labels[i] for i in kept]
    event_id = {label: code for code, label in enumerate(dict.fromkeys(labels), 1)}
    samples = np.rint(own[:, 0] * old).astype(int) + raw.first_samp
    samples = _distinct(samples)
    return mne.EpochsArray(
        data[:count],
        info if rate == old else with_sfreq(info, rate),
        np.c_[samples, 0 * samples, [event_id[label] for label in labels]],
        0.0 if latencies is None else float(np.ravel(latencies)[0]),
        event_id,
        proj=False,
        metadata=table,
        selection=kept,
        drop_log=tuple(map(tuple, trials.reasons)),
        raw_sfreq=old,
    )


@fill_doc
def warp_epochs(
    raw: mne.io.BaseRaw,
    landmarks: ArrayLike,
    *,
    latencies: ArrayLike | None = None,
    labels: Sequence[str] | None = None,
    metadata: pd.DataFrame | None = None,
    sfreq: float | None = None,
    picks: Any = "all",
    reject_by_annotation: bool = True,
    verbose: Verbose = None,
) -> mne.BaseEpochs:
    """Cut trials of different lengths, and stretch them so that their landmarks align.

    Time runs evenly between two landmarks, and the samples come from cubic splines. A
    trial that is squeezed is low-passed first, so that nothing aliases; that touches the
    top quarter of the band.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. It need not be loaded.
    landmarks : array-like, shape (n_trials, n_landmarks)
        Seconds from the first sample: each trial's start, any inner landmarks, and its end.
        A trial with a NaN is dropped. For a baseline, start at a fixed time before the event.
    latencies : array-like, shape (n_landmarks,) | None
        Where the landmarks go, in seconds; by default their medians, from 0. The total is
        rounded to whole samples, and the end itself is not included.
    labels : list of str | None
        Each trial's condition, which becomes its event.
    metadata : pandas.DataFrame | None
        A row for each trial, to keep with it.
    sfreq : float | None
        The rate of the new axis in hertz; by default the recording's.
    picks : str | list | slice
        Channels to keep.
    reject_by_annotation : bool
        Whether to drop trials that overlap a ``BAD`` annotation.
    %(verbose)s

    Returns
    -------
    epochs : mne.Epochs
        The metadata hold each trial's ``onset`` and original ``duration``, and each inner
        landmark's time in the trial, before and after (``_warped``). The ``drop_log`` gives
        the reason for each dropped trial.
    """
    require_raw(raw, "warp_epochs")
    try:
        marks = np.array(landmarks, float, ndmin=2)
    except ValueError:
        raise ValueError(
            "Every trial needs the same landmarks; give NaN for a missing one."
        ) from None
    if marks.ndim != 2 or marks.shape[1] < 2:
        raise ValueError(
            f"landmarks must have shape (n_trials, 2 or more); got {marks.shape}."
        )
    for name, given in (("labels", labels), ("metadata", metadata)):
        if given is not None and len(given) != len(marks):
            raise ValueError(
                f"{name} has {len(given)} entries for {len(marks)} trials."
            )
    names = [f"landmark_{i}" for i in range(marks.shape[1])]
    own = ["trial"] * len(marks) if labels is None else [str(label) for label in labels]
    trials = Trials(marks, names, own, [[] for _ in marks])
    with log_level(verbose):
        rows = resolve_picks(raw.info, picks)
        trials.screen(raw, [raw.ch_names[row] for row in rows], reject_by_annotation)
        trials.require(1, "trials", raw)
        return warp_trials(raw, trials, rows, latencies, sfreq, metadata)
