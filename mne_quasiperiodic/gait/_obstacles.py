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
from .._base.messages import Verbose, logger, plural, warn
from .._utils.checks import check_option, check_positive
from .._utils.docs import fill_doc
from .._utils.running import median_and_spread
from .._utils.runs import dilate, find_runs
from ..signal._sdet import sdet
from ._annotator import Annotator
from ._inputs import forward_positions, list_labels, odd_width

_PHASES = ("obstacle/preparation", "obstacle/recovery")
_MIN_CYCLES = 3  # peaks, and as many troughs, that each foot must show
_BASELINE_STRIDES = 21  # in the running median from which an envelope is measured
_PEAK_STRIDES = 2  # to either side of an obstacle, within which its disturbance peaks
_USUAL_SWAY = 2.5  # robust standard deviations, within which a function is not raised
_MAX_METRES = 20  # larger positions on a treadmill must be in a smaller unit


def _mean_envelope(
    feet: np.ndarray, sfreq: float, kind: str
) -> tuple[np.ndarray, list[float]]:
    """Join each foot's peaks or troughs by straight lines, and average the two feet.

    Each foot's stride time in samples is returned too.
    """
    samples = np.arange(feet.shape[1])
    envelopes = []
    stride_times = []
    for position in feet:
        extrema = sdet(position, sfreq, kind=kind)
        extrema = extrema[np.isfinite(position[extrema])]
        if len(extrema) < _MIN_CYCLES:
            raise ValueError(
                "The feet show no treadmill cycles; give their forward positions."
            )
        envelopes.append(np.interp(samples, extrema, position[extrema]))
        stride_times.append(np.median(np.diff(extrema)))
    left, right = envelopes
    return (left + right) / 2, stride_times


def _envelopes(feet: np.ndarray, sfreq: float) -> tuple[np.ndarray, int]:
    """Return the feet's mean top, bottom and middle envelope, and the stride in samples."""
    top, strides_of_peaks = _mean_envelope(feet, sfreq, "max")
    bottom, strides_of_troughs = _mean_envelope(feet, sfreq, "min")
    middle = (top + bottom) / 2
    stride = round(np.mean(strides_of_peaks + strides_of_troughs))
    return np.array([top, bottom, middle]), stride


def _published_segments(
    envelopes: np.ndarray, obstacles: np.ndarray, threshold: float
) -> list[tuple[int, int]]:
    """Return each obstacle's first and last sample, measured from the functions' minima."""
    if np.abs(envelopes).max() > _MAX_METRES:
        raise ValueError(
            "The published method exponentiates positions, and these are too large to be "
            "metres. Give metres, or use method='local'."
        )
    # 2. Make the six functions.
    functions = np.exp(np.r_[envelopes, -envelopes])
    low_samples = []
    for function in functions:
        is_low = function - function.min() < threshold * np.ptp(function)
        low_samples.append(np.flatnonzero(is_low))

    # 3. Each function spans from its nearest low sample before to its nearest one after.
    last_sample = functions.shape[1] - 1
    segments = []
    for obstacle in obstacles:
        starts = [low[low <= obstacle].max(initial=0) for low in low_samples]
        stops = [low[low >= obstacle].min(initial=last_sample) for low in low_samples]
        segments.append((min(starts), max(stops)))
    return segments


def _local_functions(envelopes: np.ndarray, stride: int) -> np.ndarray:
    """Return the six functions, measured from the running median in foot excursions."""
    width = odd_width(_BASELINE_STRIDES * stride)
    baselines = [median_filter(x, width, mode="mirror") for x in envelopes]
    top, bottom, _ = envelopes
    shifts = (envelopes - baselines) / np.median(top - bottom)
    return np.expm1(np.r_[shifts, -shifts])


def _local_segments(
    envelopes: np.ndarray, obstacles: np.ndarray, threshold: float, stride: int
) -> list[tuple[int, int]]:
    """Return each obstacle's first and last sample, measured from the running median."""
    # 2. Make the six functions.
    functions = _local_functions(envelopes, stride)
    spreads = np.array([median_and_spread(function)[1] for function in functions])

    # 3. Find the raised runs that come within a stride of each obstacle.
    reach = _PEAK_STRIDES * stride
    half_stride = stride // 2
    segments = []
    for obstacle in obstacles:
        height = functions[:, max(obstacle - reach, 0) : obstacle + reach].max()
        limits = np.maximum(threshold * height, _USUAL_SWAY * spreads)
        is_raised = (functions > limits[:, None]).any(axis=0)

        # An envelope passes zero on its way from a short step to a long one. So runs are
        # widened until those within a stride of each other join, and are narrowed again.
        widened = find_runs(dilate(is_raised, half_stride, half_stride))
        starts = widened[:, 0] + half_stride
        stops = widened[:, 1] - half_stride
        is_near = (starts <= obstacle + stride) & (stops >= obstacle - stride)
        start = starts[is_near].min(initial=obstacle)
        stop = stops[is_near].max(initial=obstacle)
        segments.append((start, stop))
    return segments


def _log_segments(segments: pd.DataFrame) -> None:
    """Log the number of obstacles, and the usual length of their phases."""
    text = f"ObstacleSegmenter: {plural(len(segments), 'obstacle')}"
    if len(segments):
        preparation = (segments.obstacle - segments.start).median()
        recovery = (segments.stop - segments.obstacle).median()
        text += (
            f", with a median preparation of {preparation:.1f} s and recovery of "
            f"{recovery:.1f} s"
        )
    logger.info(f"{text}.")


@fill_doc
class ObstacleSegmenter(Annotator):
    """Find how long before and after each obstacle a treadmill walk is disturbed.

    Around an obstacle the feet reach further or less far than usual, which shows in the
    envelopes of their positions. The method is from Patashov 2021 :footcite:`Patashov2021`.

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
        over the whole recording.
    %(verbose)s

    Attributes
    ----------
    segments_ : pandas.DataFrame
        Those of the fitted data: ``obstacle``, ``start`` and ``stop``, in seconds from the
        first sample. ``transform`` searches its own input afresh.

    See Also
    --------
    AbnormalSteps : Find the single steps that differ from the rest.
    mne_quasiperiodic.signal.sdet : Find the peaks and troughs that the envelopes join.

    Notes
    -----
    1. Sequential desmoothing extremum tracking (SDET) finds each foot's peaks and troughs.
       Joined by straight lines and averaged over both feet, they give a top and a bottom
       envelope. The middle envelope is the mean of those.
    2. The three envelopes and their negatives, exponentiated, are six functions.
    3. An obstacle's segment lasts while any of the functions is raised. The part before the
       obstacle is the preparation, and the part after it the recovery.

    Differences from Patashov 2021:

    - By default each envelope is measured from its running median over 21 strides. From the
      whole recording's minimum, segments grow far too long.
    - By default a function must also exceed the walker's usual sway, and dips of up to a stride
      do not end a segment, because an envelope passes zero between a short step and a long one.
    - Positions are in metres, because the exponential depends on the unit. The default divides
      them by the feet's usual excursion, and so takes any unit.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    Both feet move 10 cm forward for a few strides around an obstacle at 30 s:

    >>> import mne
    >>> import numpy as np
    >>> from mne_quasiperiodic.gait import ObstacleSegmenter
    >>> times = np.arange(3000) / 50
    >>> stride = 0.3 * np.cos(2 * np.pi * times)
    >>> shift = 0.1 * np.exp(-0.5 * (times - 30) ** 2)
    >>> info = mne.create_info(["left", "right"], 50.0, "misc")
    >>> raw = mne.io.RawArray([shift + stride, shift - stride], info)
    >>> segmenter = ObstacleSegmenter(left="left", right="right", obstacles=[30])
    >>> segmenter.fit(raw).segments_.round(1)
       obstacle  start  stop
    0      30.0   27.7  32.3
    """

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

    def _obstacle_times(self, raw: mne.io.BaseRaw) -> np.ndarray:
        """Return the obstacles' times in order, in seconds from the first sample."""
        if isinstance(self.obstacles, str):
            times = event_times(raw, self.obstacles)
            if not len(times):
                raise ValueError(
                    f"There is no {self.obstacles!r} annotation (found: {list_labels(raw)}). "
                    "Pass the obstacles' label or times as obstacles=."
                )
            return times
        times = np.sort(np.ravel(self.obstacles).astype(float))
        is_inside = (times >= 0) & (times <= raw.times[-1])
        if not is_inside.all():
            raise ValueError(f"obstacles must lie between 0 and {raw.times[-1]:.4g} s.")
        return times

    def _segments(
        self, feet: np.ndarray, obstacles: np.ndarray, sfreq: float
    ) -> list[tuple[int, int]]:
        """Return the first and last sample of each obstacle in a continuous stretch."""
        # 1. Make the envelopes.
        envelopes, stride = _envelopes(feet, sfreq)
        if self.method == "published":
            return _published_segments(envelopes, obstacles, self.threshold)
        return _local_segments(envelopes, obstacles, self.threshold, stride)

    def _search(self, raw: mne.io.BaseRaw) -> pd.DataFrame:
        check_option("method", self.method, ("local", "published"))
        if check_positive("threshold", self.threshold) >= 1:
            raise ValueError(f"threshold is a share, below 1; got {self.threshold}.")
        feet = forward_positions(raw, self.left, self.right, "ObstacleSegmenter")
        sfreq = raw.info["sfreq"]
        samples = np.rint(self._obstacle_times(raw) * sfreq).astype(int)

        rows = []
        for part in continuous_segments(raw):
            is_in_part = (samples >= part.start) & (samples < part.stop)
            if not is_in_part.any():
                continue
            obstacles = samples[is_in_part] - part.start
            spans = self._segments(feet[:, part], obstacles, sfreq)
            rows.extend((np.c_[obstacles, spans] + part.start) / sfreq)
        segments = pd.DataFrame(rows, columns=["obstacle", "start", "stop"])

        if (segments.stop[:-1].to_numpy() > segments.obstacle[1:].to_numpy()).any():
            warn("A segment reaches the next obstacle, so their phases overlap.")
        _log_segments(segments)
        return segments

    def _keep(self, findings: pd.DataFrame) -> None:
        self.segments_ = findings

    def _annotate(self, raw: mne.io.BaseRaw, findings: pd.DataFrame) -> mne.io.BaseRaw:
        obstacles, starts, stops = findings.to_numpy().T
        onsets = np.r_[starts, obstacles]
        durations = np.r_[obstacles - starts, stops - obstacles]
        phases = mne.Annotations(onsets, durations, np.repeat(_PHASES, len(obstacles)))

        out = loaded_copy(raw)
        remove_annotations(out, lambda label: label in _PHASES)
        add_annotations(out, phases[phases.duration > 0])
        return out
