"""Putting trials of different lengths on one time axis."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base.annotations import continuous_segments
from .._base.channels import resolve_picks
from .._base.containers import require_raw, with_sfreq
from .._base.messages import Verbose, applies_verbose, logger, progress
from .._utils.checks import check_positive
from .._utils.docs import fill_doc
from .._utils.runs import bridge
from ..signal._warp import warp, warp_taps
from ._trials import ROUNDING, Trials, describe_drops

_NYQUIST = 0.5  # cycles a sample
_UNSQUEEZED = 0.499  # cycles a sample; a trial that keeps this much needs no low-pass
# Times the recording's low-pass, above which nothing is left that could alias.
_TRANSITION = 1.25


def _target_samples(
    trials: Trials, latencies: ArrayLike | None, sfreq: float
) -> np.ndarray:
    """Return the landmarks' places on the new axis in samples; the last is its length."""
    if latencies is None:
        latencies = trials.median_latencies()
    times = np.asarray(latencies, float)
    n_landmarks = trials.landmarks.shape[1]
    if times.shape != (n_landmarks,) or not (np.diff(times) > 0).all():
        raise ValueError(f"latencies must be {n_landmarks} rising times in seconds.")
    samples = (times - times[0]) * sfreq
    n_times = round(samples[-1])
    if n_times < 2:
        raise ValueError(
            f"The trials last under two samples at {sfreq:g} Hz; raise sfreq."
        )
    return samples * n_times / samples[-1]


def _taps_for(marks: np.ndarray, targets: np.ndarray, info: mne.Info) -> np.ndarray:
    """Return the interpolation's taps, with a low-pass if the trial would alias."""
    squeeze = np.max(np.diff(marks) / np.diff(targets))
    new_nyquist = _NYQUIST / squeeze  # in cycles a sample of the recording
    highest_content = _TRANSITION * info["lowpass"] / info["sfreq"]
    if new_nyquist < _UNSQUEEZED and new_nyquist < highest_content:
        return warp_taps(new_nyquist)
    return warp_taps(_NYQUIST)


def _segment_of(start: float, segments: list[slice]) -> slice:
    """Return the unbroken segment in which a trial starts, given in samples."""
    n_begun = bisect_left([part.start for part in segments], start + ROUNDING)
    return segments[max(n_begun - 1, 0)]


def _excerpt(
    raw: mne.io.BaseRaw, picks: np.ndarray, first: int, last: int, segment: slice
) -> np.ndarray:
    """Return samples, mirrored about the end point where they leave their segment."""
    start = max(first, segment.start)
    stop = min(last, segment.stop)
    x = raw.get_data(picks, start, stop)
    if (start, stop) != (first, last):
        padding = ((0, 0), (start - first, last - stop))
        x = np.pad(x, padding, "reflect", reflect_type="odd")
    return np.ascontiguousarray(x, float)


def _warp_data(
    raw: mne.io.BaseRaw, trials: Trials, picks: np.ndarray, targets: np.ndarray
) -> np.ndarray:
    """Return the warped trials, and drop those that hold NaN in a good channel."""
    info = mne.pick_info(raw.info, picks)
    stim_rows = mne.pick_types(info, stim=True, exclude=())
    is_good = ~np.isin(info["ch_names"], info["bads"])
    segments = continuous_segments(raw)
    new_samples = np.arange(round(targets[-1]))
    candidates = trials.kept
    data = np.empty((len(candidates), len(picks), len(new_samples)))
    n_warped = 0
    for trial in progress(candidates, "Warping"):
        # 2. Find where each new sample lies in the recording.
        marks = trials.landmarks[trial] * info["sfreq"]
        places = np.interp(new_samples, targets, marks)

        # 3. Read the trial, with a margin for the taps, and interpolate it.
        taps = _taps_for(marks, targets, info)
        margin = taps.shape[1] // 2 + 1
        first = int(places[0]) - margin
        last = int(places[-1]) + margin + 1
        x = _excerpt(raw, picks, first, last, _segment_of(marks[0], segments))

        is_lost = np.zeros(len(picks), bool)
        bridged = x
        if not np.isfinite(x.sum()):
            without_margin = x[:, round(marks[0]) - first : round(marks[-1]) - first]
            is_lost = ~np.isfinite(without_margin).all(axis=1)
            if (is_lost & is_good).any():
                trials.reasons[trial].append("NaN")
                continue
            bridged = bridge(x)

        warped = data[n_warped]
        warp(bridged, places - first, taps, warped)
        nearest = np.rint(places).astype(int) - first
        warped[stim_rows] = x[stim_rows][:, nearest]  # codes cannot be interpolated
        warped[is_lost] = np.nan
        n_warped += 1
    return data[:n_warped]


def _metadata(
    trials: Trials, warped_times: np.ndarray, given: pd.DataFrame | None
) -> pd.DataFrame:
    """Tabulate the kept trials' original times, beside the user's own columns."""
    kept = trials.kept
    landmarks = trials.landmarks[kept]
    onsets = landmarks[:, 0]
    columns = {"onset": onsets, "duration": landmarks[:, -1] - onsets}
    for index, name in enumerate(trials.landmark_names[1:-1], 1):
        columns[name] = landmarks[:, index] - onsets
        columns[f"{name}_warped"] = np.full(len(kept), warped_times[index])
    table = pd.DataFrame(columns)
    if given is None:
        return table
    given = given.rename(columns={name: f"{name}_given" for name in table})
    return table.join(given.iloc[kept].reset_index(drop=True))


def _distinct(samples: np.ndarray) -> np.ndarray:
    """Move events that share a sample on by one, as MNE demands.

    The metadata still hold the exact onsets.
    """
    moved = samples.copy()
    for earlier, later in pairwise(np.argsort(samples, kind="stable")):
        moved[later] = max(moved[later], moved[earlier] + 1)
    return moved


def _events(raw: mne.io.BaseRaw, trials: Trials) -> tuple[np.ndarray, dict[str, int]]:
    """Return MNE's events and ``event_id`` for the kept trials."""
    kept = trials.kept
    labels = [trials.labels[trial] for trial in kept]
    event_id = {label: code for code, label in enumerate(dict.fromkeys(labels), 1)}
    onsets = trials.landmarks[kept, 0]
    samples = np.rint(onsets * raw.info["sfreq"]).astype(int) + raw.first_samp
    events = np.zeros((len(kept), 3), int)
    events[:, 0] = _distinct(samples)
    events[:, 2] = [event_id[label] for label in labels]
    return events, event_id


def warp_trials(
    raw: mne.io.BaseRaw,
    trials: Trials,
    picks: np.ndarray,
    latencies: ArrayLike | None,
    sfreq: float | None,
    metadata: pd.DataFrame | None = None,
) -> mne.BaseEpochs:
    """Warp the screened trials into Epochs: steps 2 and 3 of :func:`warp_epochs`."""
    raw_sfreq = raw.info["sfreq"]
    sfreq = raw_sfreq if sfreq is None else check_positive("sfreq", sfreq)
    targets = _target_samples(trials, latencies, sfreq)
    data = _warp_data(raw, trials, picks, targets)
    trials.require(1, "trials", raw)
    logger.info(
        f"Warping: {len(data)} of {len(trials.labels)} trials now last "
        f"{targets[-1] / sfreq:.3f} s each. {describe_drops(trials.reasons)}"
    )

    info = mne.pick_info(raw.info, picks)
    if sfreq != raw_sfreq:
        info = with_sfreq(info, sfreq)
    events, event_id = _events(raw, trials)
    tmin = 0.0 if latencies is None else float(np.ravel(latencies)[0])
    return mne.EpochsArray(
        data,
        info,
        events,
        tmin,
        event_id,
        proj=False,
        metadata=_metadata(trials, targets / sfreq, metadata),
        selection=trials.kept,
        drop_log=tuple(tuple(reasons) for reasons in trials.reasons),
        raw_sfreq=raw_sfreq,
    )


def _check_landmarks(landmarks: ArrayLike) -> np.ndarray:
    try:
        times = np.array(landmarks, float, ndmin=2)
    except ValueError:
        raise ValueError(
            "Every trial needs the same landmarks; give NaN for a missing one."
        ) from None
    if times.ndim != 2 or times.shape[1] < 2:
        raise ValueError(
            f"landmarks must have shape (n_trials, 2 or more); got {times.shape}."
        )
    return times


@fill_doc
@applies_verbose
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

    Patashov 2021 :footcite:`Patashov2021` gives strides one length in this way. Here a trial
    may be of any kind, and have any number of landmarks.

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

    See Also
    --------
    make_stride_epochs : Take the landmarks from gait annotations.
    mne.Epochs : Cut trials of one length, without warping.

    Notes
    -----
    1. A trial is dropped if its landmarks are missing or out of order, or if it leaves the
       recording, spans a cut, overlaps a ``BAD`` annotation or holds NaN in a good channel.
    2. Between two landmarks, time is stretched evenly.
    3. The new samples come from cubic splines. Stim channels take their nearest sample.

    Warping shifts frequencies, so do not compute a spectrum of the result.

    Differences from Patashov 2021:

    - A trial that is squeezed is low-passed first, because a spline alone aliases. That
      touches the top quarter of the band.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    Two trials have their peaks after 0.5 and 1.5 s. Warping puts both at 1 s:

    >>> import mne
    >>> import numpy as np
    >>> from mne_quasiperiodic.eeg import warp_epochs
    >>> times = np.arange(1000) / 100
    >>> x = np.exp(-50 * (times - 1.5) ** 2) + np.exp(-50 * (times - 6.5) ** 2)
    >>> raw = mne.io.RawArray([x], mne.create_info(["Cz"], 100, "eeg"))
    >>> epochs = warp_epochs(raw, [[1, 1.5, 3], [5, 6.5, 8]], latencies=[0, 1, 2])
    >>> epochs.times[epochs.get_data()[:, 0].argmax(axis=1)].tolist()
    [1.0, 1.0]
    """
    require_raw(raw, "warp_epochs")
    times = _check_landmarks(landmarks)
    n_trials, n_landmarks = times.shape
    for name, given in (("labels", labels), ("metadata", metadata)):
        if given is not None and len(given) != n_trials:
            raise ValueError(f"{name} has {len(given)} entries for {n_trials} trials.")
    if labels is None:
        labels = ["trial"] * n_trials
    landmark_names = [f"landmark_{index}" for index in range(n_landmarks)]
    trials = Trials(times, landmark_names, [str(label) for label in labels])

    # 1. Drop the trials that cannot be used.
    rows = resolve_picks(raw.info, picks)
    trials.screen(raw, [raw.ch_names[row] for row in rows], reject_by_annotation)
    trials.require(1, "trials", raw)
    return warp_trials(raw, trials, rows, latencies, sfreq, metadata)
