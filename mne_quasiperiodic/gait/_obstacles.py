"""The stretches in which a walker prepares for an obstacle and recovers from it."""

from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from .._base.annotations import (
    add_annotations,
    continuous_segments,
    event_times,
    remove_annotations,
)
from .._base.containers import loaded_copy
from .._base.messages import Verbose, list_names, warn
from .._base.transformer import Transformer
from .._utils.checks import check_option, check_positive
from .._utils.docs import fill_doc
from .._utils.running import median_and_spread
from .._utils.runs import dilate, find_runs
from ..signal._sdet import sdet
from ._inputs import sensor_data

_PHASES = ("obstacle/preparation", "obstacle/recovery")
_BASELINE = 21  # strides
_NEAR = 2  # strides within which an obstacle's disturbance peaks
_USUAL_SWAY = 2.5  # robust standard deviations of an envelope


def _envelopes(feet: np.ndarray, sfreq: float) -> tuple[np.ndarray, int] | None:
    """Return the feet's mean top, bottom and middle envelope, and the stride in samples."""
    samples = np.arange(feet.shape[1])
    lines = []
    strides = []
    for kind in ("max", "min"):
        for x in feet:
            peaks = sdet(x, sfreq, kind=kind)
            if len(peaks := peaks[np.isfinite(x[peaks])]) < 3:
                return None
            lines.append(np.interp(samples, peaks, x[peaks]))
            strides.append(np.median(np.diff(peaks)))
    top = (lines[0] + lines[1]) / 2
    bottom = (lines[2] + lines[3]) / 2
    return np.array([top, bottom, (top + bottom) / 2]), round(np.mean(strides))


def _published(envelopes: np.ndarray, index: int, threshold: float) -> tuple[int, int]:
    start = stop = index
    for curve in np.exp(np.r_[envelopes, -envelopes]):
        low = np.flatnonzero(curve - curve.min() < threshold * np.ptp(curve))
        start = min(start, low[low <= index].max(initial=0))
        stop = max(stop, low[low >= index].min(initial=len(curve) - 1))
    return start, stop


def _departures(envelopes: np.ndarray, stride: int) -> np.ndarray:
    """Return the six functions, measured from the running median in foot excursions."""
    shifts = np.array(
        [e - median_filter(e, _BASELINE * stride | 1, mode="mirror") for e in envelopes]
    )
    shifts /= np.median(envelopes[0] - envelopes[1])
    return np.expm1(np.r_[shifts, -shifts])


def _local(
    curves: np.ndarray, sway: np.ndarray, index: int, stride: int, threshold: float
) -> tuple[int, int]:
    near = slice(max(index - _NEAR * stride, 0), index + _NEAR * stride)
    limits = np.maximum(threshold * curves[:, near].max(), _USUAL_SWAY * sway)
    # An envelope passes zero on its way from a short step to a long one.
    half = stride // 2
    runs = find_runs(dilate((curves > limits[:, None]).any(axis=0), half, half)) + [
        half,
        -half,
    ]
    runs = runs[(runs[:, 0] <= index + stride) & (runs[:, 1] >= index - stride)]
    return runs[:, 0].min(initial=index), runs[:, 1].max(initial=index)


@fill_doc
class ObstacleSegmenter(Transformer):
    """Find how long before and after each obstacle a treadmill walk is disturbed.

    The peaks and troughs of the feet give a top, a bottom and a middle envelope. These and
    their negatives, exponentiated, are six functions; an obstacle's segment lasts while any
    of them is raised (Patashov 2021).

    ``transform`` gives a Raw with ``obstacle/preparation`` and ``obstacle/recovery``
    annotations. A phase in which the walk is undisturbed gets none.

    Parameters
    ----------
    left, right : str
        Each foot's forward position on the treadmill, in metres.
    obstacles : str | sequence of float
        The label of the obstacles' annotations, or their times in seconds from the first
        sample.
    threshold : float
        The share of the disturbance's height at which a segment ends.
    method : {"local", "published"}
        ``"local"`` measures from each envelope's running median, and also ends a segment
        within the walker's usual sway. ``"published"`` measures from each function's minimum
        over the whole recording, which usually gives far longer segments.
    %(verbose)s

    Attributes
    ----------
    segments_ : pandas.DataFrame
        Those of the fitted data: ``obstacle``, ``start`` and ``stop``, in seconds from the
        first sample. ``transform`` searches its own input afresh.
    """

    _learns = False

    def __init__(
        self,
        *,
        left: str,
        right: str,
        obstacles: str | Sequence[float] = "obstacle",
        threshold: float = 0.1,
        method: str = "local",
        verbose: Verbose = None,
    ) -> None:
        self.left = left
        self.right = right
        self.obstacles = obstacles
        self.threshold = threshold
        self.method = method
        self.verbose = verbose

    def _times(self, raw: mne.io.BaseRaw) -> np.ndarray:
        if isinstance(self.obstacles, str):
            if not len(times := event_times(raw, self.obstacles)):
                found = list_names(sorted(set(raw.annotations.description))) or "none"
                raise ValueError(
                    f"There is no {self.obstacles!r} annotation (found: {found}). Pass the "
                    "obstacles' label or times as obstacles=."
                )
            return times
        times = np.sort(np.ravel(self.obstacles).astype(float))
        if not ((times >= 0) & (times <= raw.times[-1])).all():
            raise ValueError(f"obstacles must lie between 0 and {raw.times[-1]:.4g} s.")
        return times

    def _search(self, raw: mne.io.BaseRaw) -> pd.DataFrame:
        check_option("method", self.method, ("local", "published"))
        if check_positive("threshold", self.threshold) >= 1:
            raise ValueError(f"threshold is a share, below 1; got {self.threshold}.")
        _, feet = sensor_data(
            raw,
            [self.left, self.right],
            2,
            "ObstacleSegmenter",
            "one channel for each foot",
        )
        sfreq = raw.info["sfreq"]
        rows = []
        indices = np.rint(self._times(raw) * sfreq).astype(int)
        for part in continuous_segments(raw):
            own = indices[(indices >= part.start) & (indices < part.stop)] - part.start
            if not len(own):
                continue
            if (walk := _envelopes(feet[:, part], sfreq)) is None:
                raise ValueError(
                    "The feet show no treadmill cycles; give their forward positions."
                )
            envelopes, stride = walk
            if self.method == "published" and np.abs(envelopes).max() > 20:
                raise ValueError(
                    "The published method exponentiates positions: give metres."
                )
            curves = _departures(envelopes, stride)
            sway = np.array([median_and_spread(curve)[1] for curve in curves])
            for index in own:
                if self.method == "published":
                    span = _published(envelopes, index, self.threshold)
                else:
                    span = _local(curves, sway, index, stride, self.threshold)
                rows.append((np.array([index, *span]) + part.start) / sfreq)
        table = pd.DataFrame(rows, columns=["obstacle", "start", "stop"])
        if (table.stop[:-1].to_numpy() > table.obstacle[1:].to_numpy()).any():
            warn("A segment reaches the next obstacle, so their phases overlap.")
        return table

    def _fit(self, inst: mne.io.BaseRaw) -> None:
        self.segments_ = self._search(inst)

    def _transform(self, inst: mne.io.BaseRaw) -> mne.io.BaseRaw:
        obstacle, start, stop = self._search(inst).to_numpy().T
        onsets = np.r_[start, obstacle]
        durations = np.r_[obstacle - start, stop - obstacle]
        notes = mne.Annotations(onsets, durations, np.repeat(_PHASES, len(obstacle)))
        out = loaded_copy(inst)
        remove_annotations(out, _PHASES.__contains__)
        add_annotations(out, notes[notes.duration > 0])
        return out
