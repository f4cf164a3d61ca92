"""Stride-by-stride timing from gait events."""

import mne
import numpy as np
import pandas as pd

from .._base.annotations import TOE_OFF, annotated_runs, event_times, is_bad
from .._base.strides import only_between, plausible
from .._utils.checks import check_positive
from ._inputs import SIDES, require_heel_strikes, sensor_data

MEASURES = (
    "stride_time",
    "step_time",
    "stance_time",
    "swing_time",
    "double_support_time",
    "cadence",
    "step_length",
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
    begins, ends = np.sort(np.reshape(runs, (-1, 2)), axis=0).T / raw.info["sfreq"]
    return np.searchsorted(begins, stop) == np.searchsorted(ends, start, "right")


def _sided_strides(
    raw: mne.io.BaseRaw, side: str, strikes: dict[str, np.ndarray], longest: float
) -> pd.DataFrame:
    other = SIDES[side == "left"]
    start, stop = strikes[side][:-1], strikes[side][1:]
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


def _unsided_strides(times: np.ndarray, longest: float) -> pd.DataFrame:
    steps = np.diff(times)
    regular = plausible(steps, longest / 2)
    columns = {
        "onset": times[:-2],
        "stride_time": steps[:-1] + steps[1:],
        "step_time": steps[1:],
    }
    return pd.DataFrame(columns)[regular[:-1] & regular[1:]]


def stride_table(
    raw: mne.io.BaseRaw,
    *,
    left: str | None = None,
    right: str | None = None,
    max_stride_time: float = 4.0,
) -> pd.DataFrame:
    """List the strides between a recording's heel strikes.

    No stride spans a pause, a missed strike or a gap. It is left out if it is over 1.6
    times or under 0.6 times the median of its neighbours, or touches a ``BAD`` annotation.

    Parameters
    ----------
    raw : mne.io.Raw
        With ``heel_strike`` annotations and, if known, ``toe_off`` ones.
    left, right : str | None
        Each foot's forward position in metres, for the step length. Give both or neither.
    max_stride_time : float
        In seconds.

    Returns
    -------
    strides : pandas.DataFrame
        A row for each stride: ``side``; ``bout``, which counts the unbroken walks;
        ``onset`` from the first sample; ``stride_time``, ``stance_time``, ``swing_time``
        and ``double_support_time`` in seconds; ``step_time`` and ``step_length`` (metres
        between the feet) of the step that ends the stride; and ``cadence`` in steps a
        second. What the events cannot give is NaN. Without sides, a stride starts at every
        step.
    """
    strikes = require_heel_strikes(raw, "stride_table")
    longest = check_positive("max_stride_time", max_stride_time)
    if (left is None) != (right is None):
        raise ValueError(
            "The step length needs both feet: pass left= and right=, or neither."
        )
    parts = {
        side: _sided_strides(raw, side, strikes, longest)
        if side in SIDES
        else _unsided_strides(times, longest)
        for side, times in strikes.items()
    }
    table = (
        pd.concat(parts, names=["side", None]).reset_index("side").sort_values("onset")
    )
    names: list[str] = []
    if left is not None and right is not None:
        names, feet = sensor_data(
            raw, [left, right], 2, "stride_table", "one channel for each foot"
        )
        table["step_length"] = np.abs(
            np.interp(table.onset + table.stride_time, raw.times, feet[0] - feet[1])
        )
    table = table[
        _unbroken(
            raw,
            table.onset.to_numpy(),
            (table.onset + table.stride_time).to_numpy(),
            names,
        )
    ]
    ends = (table.onset + table.stride_time).cummax().shift(fill_value=np.inf)
    table = table.assign(
        cadence=2 / table.stride_time, bout=(table.onset > ends + 1e-6).cumsum()
    )
    return table.reindex(columns=["side", "bout", "onset", *MEASURES]).reset_index(
        drop=True
    )


def stride_summary(strides: pd.DataFrame) -> pd.DataFrame:
    """Summarise strides by their mean, variability and asymmetry.

    Parameters
    ----------
    strides : pandas.DataFrame
        From :func:`stride_table`, or some of its rows.

    Returns
    -------
    summary : pandas.DataFrame
        For each ``measure`` that has values: their number ``n``, ``mean``, ``sd``, and
        ``cv`` in percent; the means of ``left`` and ``right``; and ``asymmetry``, their
        difference as a percentage of their mean, positive if the left is larger. ``sd``
        is taken about each side's own mean, so that asymmetry does not inflate it.
    """
    rows = []
    for measure in MEASURES:
        if n := strides[measure].count():
            sides = strides.groupby("side")[measure]
            spare = n - (sides.count() > 0).sum()
            squares = ((strides[measure] - sides.transform("mean")) ** 2).sum()
            sd, mean = (
                np.sqrt(squares / spare) if spare else np.nan,
                strides[measure].mean(),
            )
            left, right = sides.mean().reindex(SIDES)
            rows.append(
                (
                    measure,
                    n,
                    mean,
                    sd,
                    100 * sd / mean,
                    left,
                    right,
                    200 * (left - right) / (left + right),
                )
            )
    return pd.DataFrame(
        rows, columns=["measure", "n", "mean", "sd", "cv", "left", "right", "asymmetry"]
    )
