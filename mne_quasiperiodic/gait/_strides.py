"""Stride-by-stride timing from gait events."""

import mne
import numpy as np
import pandas as pd

from .._base.annotations import (
    TOE_OFF,
    TURN,
    annotated_runs,
    continuous_segments,
    event_times,
    is_bad,
)
from .._base.messages import Verbose, applies_verbose, logger, plural
from .._base.strides import only_between, plausible
from .._utils.checks import check_positive
from .._utils.docs import fill_doc
from ._inputs import (
    SIDES,
    TIME_TOLERANCE,
    Channels,
    channel_names,
    require_heel_strikes,
)
from ._lengths import lengths_from_feet, lengths_from_trunk

STRIDE_MEASURES = (
    "stride_time",
    "step_time",
    "stance_time",
    "swing_time",
    "double_support_time",
    "cadence",
    "step_length",
    "stride_length",
    "speed",
)


def _overlap_any(
    strides: pd.DataFrame, span_starts: np.ndarray, span_stops: np.ndarray
) -> np.ndarray:
    """Flag the strides that overlap any of the spans, which are in seconds."""
    stride_stops = strides.onset + strides.stride_time
    n_begun = np.searchsorted(np.sort(span_starts), stride_stops)
    n_ended = np.searchsorted(np.sort(span_stops), strides.onset, "right")
    return n_begun > n_ended


def _are_interrupted(
    raw: mne.io.BaseRaw, strides: pd.DataFrame, channels: list[str]
) -> np.ndarray:
    """Flag the strides across a cut, or a BAD annotation of all channels or of these."""
    spans = []
    for start, stop, bad_channels in annotated_runs(raw, is_bad):
        if not bad_channels or set(bad_channels) & set(channels):
            spans.append((start, stop))
    for segment in continuous_segments(raw)[1:]:
        spans.append((segment.start, segment.start))
    starts, stops = np.reshape(spans, (-1, 2)).T / raw.info["sfreq"]
    return _overlap_any(strides, starts, stops)


def _sided_strides(
    raw: mne.io.BaseRaw,
    side: str,
    strikes: dict[str, np.ndarray],
    max_stride_time: float,
) -> pd.DataFrame:
    """List a stride from each of one foot's strikes to the next, with its phases."""
    other_side = "right" if side == "left" else "left"
    start = strikes[side][:-1]
    stop = strikes[side][1:]
    toe_off = only_between(event_times(raw, f"{TOE_OFF}/{side}"), start, stop)
    other_toe_off = only_between(
        event_times(raw, f"{TOE_OFF}/{other_side}"), start, stop
    )
    other_strike = only_between(strikes.get(other_side, np.empty(0)), start, stop)

    # Both feet are down at the start of the stance and at its end, unless there is a flight.
    is_walking = (other_toe_off < other_strike) & (other_strike < toe_off)
    double_support = other_toe_off - start + toe_off - other_strike
    columns = {
        "onset": start,
        "stride_time": stop - start,
        "step_time": stop - other_strike,
        "stance_time": toe_off - start,
        "swing_time": stop - toe_off,
        "double_support_time": np.where(is_walking, double_support, np.nan),
    }
    return pd.DataFrame(columns)[plausible(stop - start, max_stride_time)]


def unsided_strides(times: np.ndarray, max_stride_time: float) -> pd.DataFrame:
    """List a stride from each of both feet's strikes, in seconds, to the next but one."""
    step_times = np.diff(times)
    is_regular = plausible(step_times, max_stride_time / 2)
    columns = {
        "onset": times[:-2],
        "stride_time": step_times[:-1] + step_times[1:],
        "step_time": step_times[1:],
    }
    return pd.DataFrame(columns)[is_regular[:-1] & is_regular[1:]]


def _plausible_strides(
    raw: mne.io.BaseRaw, strikes: dict[str, np.ndarray], max_stride_time: float
) -> pd.DataFrame:
    """List the strides of all sides that are like their neighbours, in the order of time."""
    tables = {}
    for side, times in strikes.items():
        if side in SIDES:
            tables[side] = _sided_strides(raw, side, strikes, max_stride_time)
        else:
            tables[side] = unsided_strides(times, max_stride_time)
    strides = pd.concat(tables, names=["side", None]).reset_index("side")
    return strides.sort_values("onset")


def with_all_columns(strides: pd.DataFrame, turns: pd.DataFrame) -> pd.DataFrame:
    """Give strides that are in order their bout, cadence and turning, and NaN for the rest."""
    stops = strides.onset + strides.stride_time
    latest_earlier_stop = stops.cummax().shift(fill_value=np.inf)
    begins_bout = strides.onset > latest_earlier_stop + TIME_TOLERANCE

    table = strides.reindex(columns=["side", "bout", "onset", *STRIDE_MEASURES])
    table["bout"] = begins_bout.cumsum()
    table["cadence"] = 2 / table.stride_time  # a stride has two steps
    table["turning"] = _overlap_any(table, turns.onset, turns.onset + turns.duration)
    return table.reset_index(drop=True)


def _annotated_turns(raw: mne.io.BaseRaw) -> pd.DataFrame:
    """Return the ``onset`` from the first sample, and the ``duration``, of each turn."""
    is_turn = raw.annotations.description == TURN
    onsets = raw.annotations.onset[is_turn] - raw.first_time
    durations = raw.annotations.duration[is_turn]
    return pd.DataFrame({"onset": onsets, "duration": durations})


def _count_candidates(strikes: dict[str, np.ndarray]) -> int:
    """Return how many strides there would be if none were left out."""
    if "unknown" in strikes:
        return max(len(strikes["unknown"]) - 2, 0)
    return sum(len(times) - 1 for times in strikes.values())


@fill_doc
@applies_verbose
def stride_table(
    raw: mne.io.BaseRaw,
    *,
    left: Channels | None = None,
    right: Channels | None = None,
    trunk: Channels | None = None,
    sensor_height: float | None = None,
    max_stride_time: float = 4.0,
    verbose: Verbose = None,
) -> pd.DataFrame:
    r"""List the strides between a recording's heel strikes.

    No stride spans a pause, a missed strike or a gap. Lengths from the lower back follow the
    inverted pendulum of Zijlstra and Hof 2003 :footcite:`ZijlstraHof2003`. The other rules are
    this package's own.

    Parameters
    ----------
    raw : mne.io.Raw
        With ``heel_strike`` annotations and, if known, ``toe_off`` and ``turn`` ones.
    left, right : str | list of str | None
        For the lengths: one to three coordinates of a marker on each foot, or the six channels
        of an inertial sensor on it. The step length needs markers on both feet.
    trunk : str | list of str | None
        The accelerometer on the lower back. By default the channels that are named like one.
    sensor_height : float | None
        Its height above the floor in standing, in metres. With it, the stride lengths come
        from the lower back, unless the feet give any.
    max_stride_time : float
        In seconds. A longer time between two strikes of a foot is a pause.
    %(verbose)s

    Returns
    -------
    strides : pandas.DataFrame
        A row for each stride: ``side``; ``bout``, which counts the unbroken walks;
        ``onset`` from the first sample; ``stride_time``, ``stance_time``, ``swing_time``
        and ``double_support_time`` in seconds; ``step_time`` and ``step_length`` (metres
        between the feet along the walk) of the step that ends the stride; ``cadence`` in steps a
        second; ``stride_length`` in metres; ``speed`` in metres a second; and ``turning``, true
        if it overlaps a turn. What the sensors cannot give is NaN. Without sides, a stride
        starts at every step.

    See Also
    --------
    stride_summary : Reduce the strides to their mean, variability and asymmetry.
    MarkerEvents, LimbEvents, ForceEvents, TrunkEvents : Annotate the heel strikes.

    Notes
    -----
    1. A stride runs from a heel strike to the same foot's next. It is left out if it is over
       1.6 times or under 0.6 times the median of its neighbours.
    2. It is also left out if it touches a ``BAD`` annotation or a cut in the recording.
    3. Markers give the distance from one strike to the next, and on a treadmill the belt's
       travel is added. Positions that can only be centimetres or millimetres are converted,
       with a warning. An inertial sensor's accelerations are integrated between two moments at
       which the foot lies flat.
    4. The lower back is taken as an inverted pendulum. If its height is :math:`l` and it rises
       by :math:`h`, a step covers :math:`2 \sqrt{2 l h - h^2}`. That is multiplied by 1.2, for
       the distance that is covered on both feet. The model holds for walking only, so a step
       with a flight gets no length.

    Differences from Zijlstra and Hof 2003:

    - The factor of 1.2 is this package's choice.
    - Each step is also multiplied by the square root of the correlation between the trunk's
      height and its loss of forward speed. Stepping on the spot bounces too, but without that
      coupling.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    Strides of 1 s, in which the left step takes longer than the right:

    >>> import mne
    >>> import numpy as np
    >>> from mne_quasiperiodic.gait import stride_table
    >>> raw = mne.io.RawArray(np.zeros((1, 1000)), mne.create_info(1, 100.0))
    >>> for side, first in [("left", 1.0), ("right", 1.45)]:
    ...     _ = raw.annotations.append(first + np.arange(8), 0, f"heel_strike/{side}")
    >>> strides = stride_table(raw)
    >>> strides[["side", "onset", "stride_time", "step_time"]].head(3).round(2)
        side  onset  stride_time  step_time
    0   left   1.00          1.0       0.55
    1  right   1.45          1.0       0.45
    2   left   2.00          1.0       0.55
    """
    strikes = require_heel_strikes(raw, "stride_table")
    max_stride_time = check_positive("max_stride_time", max_stride_time)
    feet = {}
    foot_channels = []
    for side, picks in zip(SIDES, (left, right), strict=True):
        if picks is not None:
            feet[side] = picks
            foot_channels += channel_names(raw, picks)

    # 1, 2. Find the strides.
    candidates = _plausible_strides(raw, strikes, max_stride_time)
    is_interrupted = _are_interrupted(raw, candidates, foot_channels)
    table = with_all_columns(candidates[~is_interrupted], _annotated_turns(raw))
    n_implausible = _count_candidates(strikes) - len(candidates)
    logger.info(
        f"stride_table: {plural(len(table), 'stride')} in "
        f"{plural(table.bout.nunique(), 'bout')}. Left out {n_implausible} for their duration, "
        f"and {is_interrupted.sum()} at BAD spans or cuts."
    )

    # 3, 4. Measure their lengths.
    length_source = None
    if feet:
        table.update(lengths_from_feet(raw, feet, table))
        length_source = "the feet"
    if trunk is not None or sensor_height is not None:
        all_strikes = np.sort(np.concatenate(list(strikes.values())))
        from_trunk = lengths_from_trunk(raw, trunk, sensor_height, all_strikes, table)
        if table.stride_length.isna().all():
            table["stride_length"] = from_trunk
            length_source = "the lower back"
    table["speed"] = table.stride_length / table.stride_time
    if length_source:
        lengths = plural(table.stride_length.count(), "stride length")
        logger.info(f"stride_table: {lengths} from {length_source}.")
    return table
