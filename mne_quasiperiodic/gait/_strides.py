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
from .._base.strides import only_between, plausible
from .._utils.checks import check_positive
from ._inputs import SIDES, Channels, channel_names, require_heel_strikes
from ._lengths import lengths_from_feet, lengths_from_trunk

MEASURES = (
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


def _unbroken(
    raw: mne.io.BaseRaw, start: np.ndarray, stop: np.ndarray, channels: list[str]
) -> np.ndarray:
    """Flag the intervals that no BAD annotation of all channels, or of these, touches."""
    runs = [
        r[:2]
        for r in annotated_runs(raw, is_bad)
        if not r[2] or set(r[2]) & set(channels)
    ]
    runs += [(part.start, part.start) for part in continuous_segments(raw)[1:]]
    begins, ends = np.sort(np.reshape(runs, (-1, 2)), axis=0).T / raw.info["sfreq"]
    return np.searchsorted(begins, stop) == np.searchsorted(ends, start, "right")


def _sided_strides(
    raw: mne.io.BaseRaw, side: str, strikes: dict[str, np.ndarray], longest: float
) -> pd.DataFrame:
    other = SIDES[side == "left"]
    start = strikes[side][:-1]
    stop = strikes[side][1:]
    lift, other_lift = (
        only_between(event_times(raw, f"{TOE_OFF}/{s}"), start, stop)
        for s in (side, other)
    )
    other_strike = only_between(strikes.get(other, np.empty(0)), start, stop)
    in_order = (other_lift < other_strike) & (other_strike < lift)
    columns = {
        "onset": start,
        "stride_time": stop - start,
        "step_time": stop - other_strike,
        "stance_time": lift - start,
        "swing_time": stop - lift,
        "double_support_time": np.where(
            in_order, other_lift - start + lift - other_strike, np.nan
        ),
    }
    return pd.DataFrame(columns)[plausible(stop - start, longest)]


def unsided_strides(times: np.ndarray, longest: float) -> pd.DataFrame:
    """List a stride from each of both feet's strikes, in seconds, to the next but one."""
    steps = np.diff(times)
    regular = plausible(steps, longest / 2)
    columns = {
        "onset": times[:-2],
        "stride_time": steps[:-1] + steps[1:],
        "step_time": steps[1:],
    }
    return pd.DataFrame(columns)[regular[:-1] & regular[1:]]


def _overlaps(strides: pd.DataFrame, turns: pd.DataFrame) -> np.ndarray:
    """Flag the strides that have some of a turn in them."""
    begun = np.searchsorted(np.sort(turns.onset), strides.onset + strides.stride_time)
    ended = np.searchsorted(
        np.sort(turns.onset + turns.duration), strides.onset, "right"
    )
    return begun > ended


def finished(strides: pd.DataFrame, turns: pd.DataFrame) -> pd.DataFrame:
    """Give strides that are in order their bout, and all the other columns."""
    ends = (strides.onset + strides.stride_time).cummax().shift(fill_value=np.inf)
    table = strides.reindex(columns=["side", "bout", "onset", *MEASURES])
    table["bout"] = (strides.onset > ends + 1e-6).cumsum()
    table["cadence"] = 2 / table.stride_time
    table["turning"] = _overlaps(table, turns)
    return table.reset_index(drop=True)


def _annotated_turns(raw: mne.io.BaseRaw) -> pd.DataFrame:
    is_turn = raw.annotations.description == TURN
    onsets = raw.annotations.onset[is_turn] - raw.first_time
    return pd.DataFrame(
        {"onset": onsets, "duration": raw.annotations.duration[is_turn]}
    )


def stride_table(
    raw: mne.io.BaseRaw,
    *,
    left: Channels | None = None,
    right: Channels | None = None,
    trunk: Channels | None = None,
    sensor_height: float | None = None,
    max_stride_time: float = 4.0,
) -> pd.DataFrame:
    """List the strides between a recording's heel strikes.

    No stride spans a pause, a missed strike or a gap. It is left out if it is over 1.6
    times or under 0.6 times the median of its neighbours, or touches a ``BAD`` annotation.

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
        Its height above the floor in standing, in metres. With it, the lengths that the feet
        do not give come from the lower back.
    max_stride_time : float
        In seconds.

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

    Notes
    -----
    Markers give the way from one strike to the next, and on a treadmill the belt's way is added.
    Positions that can only be centimetres or millimetres are converted, with a warning. A foot's
    accelerations are integrated between two moments at which it lies flat. The lower back is
    taken as an inverted pendulum (Zijlstra and Hof 2003), which holds for walking only.
    """
    strikes = require_heel_strikes(raw, "stride_table")
    longest = check_positive("max_stride_time", max_stride_time)
    parts = {}
    for side, times in strikes.items():
        if side in SIDES:
            parts[side] = _sided_strides(raw, side, strikes, longest)
        else:
            parts[side] = unsided_strides(times, longest)
    table = (
        pd.concat(parts, names=["side", None]).reset_index("side").sort_values("onset")
    )
    feet = {
        side: picks
        for side, picks in (("left", left), ("right", right))
        if picks is not None
    }
    names = [name for picks in feet.values() for name in channel_names(raw, picks)]
    ends = table.onset + table.stride_time
    table = table[_unbroken(raw, table.onset.to_numpy(), ends.to_numpy(), names)]
    table = finished(table, _annotated_turns(raw))
    if feet:
        table.update(lengths_from_feet(raw, feet, table))
    if trunk is not None or sensor_height is not None:
        every_strike = np.sort(np.concatenate(list(strikes.values())))
        from_trunk = lengths_from_trunk(raw, trunk, sensor_height, every_strike, table)
        if not table.stride_length.count():
            table["stride_length"] = from_trunk
    table["speed"] = table.stride_length / table.stride_time
    return table
