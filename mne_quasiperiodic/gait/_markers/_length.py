"""Stride and step lengths from the positions of the feet."""

import numpy as np
import pandas as pd

from ..._base.messages import warn
from ._heading import foot_velocity, walks_overground
from ._path import FLAT, forward_on_a_belt, main_axis

_LONGEST_STRIDE = 6.0  # m, of a sprinter; longer ones are in a smaller unit
_METRES = {"centimetres": 0.01, "millimetres": 0.001}
_LONGEST_WALKED = 2.0  # m
_LONGEST_JOGGED = 3.5  # m
_SLOWEST_RUN = 0.9  # s for a stride
_RUNNING_STANCE = 0.47  # of a stride: with less, there is a flight


def _at(position: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """Interpolate coordinates (n_axes, n_times) at fractional samples."""
    return np.array([np.interp(samples, np.arange(len(x)), x) for x in position])


def _belt_speed(speed: np.ndarray) -> float:
    """Return the backward speed that a foot keeps longest within one stride."""
    ordered = np.sort(speed[speed < 0])
    count = int(FLAT * len(speed))
    if len(ordered) <= count:
        return np.nan
    first = np.argmin(ordered[count:] - ordered[: len(ordered) - count])
    return float(ordered[first + count // 2])


def _ways(
    position: np.ndarray, starts: np.ndarray, stops: np.ndarray, sfreq: float
) -> np.ndarray:
    """Return the vector of each stride on the ground or the belt, shape (n_axes, n_strides)."""
    ways = _at(position, stops) - _at(position, starts)
    if walks_overground(position, sfreq):
        return ways
    velocity = foot_velocity(position, sfreq)
    axis = main_axis(velocity)
    speed = axis @ velocity
    forward = forward_on_a_belt(speed)
    for i, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        belt = _belt_speed(forward * speed[round(start) : round(stop) + 1])
        ways[:, i] -= forward * axis * belt * (stop - start)
    return ways


def _to_metres(length: float, stride_time: float) -> float:
    """Return what turns a usual stride's length into metres, and warn unless that is one."""
    if not length > _LONGEST_STRIDE:
        return 1.0
    longest = _LONGEST_JOGGED if stride_time < _SLOWEST_RUN else _LONGEST_WALKED
    unit = "centimetres" if length / 100 < longest else "millimetres"
    warn(
        f"A stride of the markers is {length:.0f} long, so they were taken to be in {unit}."
    )
    return _METRES[unit]


def marker_lengths(
    feet: dict[str, np.ndarray], strides: pd.DataFrame, sfreq: float
) -> pd.DataFrame:
    """Return ``stride_length`` and ``step_length`` in metres, with the index of the strides.

    ``feet`` holds one or both sides' floor coordinates, each of shape (n_axes, n_times).
    """
    lengths = pd.DataFrame(np.nan, strides.index, ["stride_length", "step_length"])
    has_both = len(feet) == 2 and len(feet["left"]) == len(feet["right"])
    is_running = (
        strides.stance_time / strides.stride_time
    ).dropna().median() < _RUNNING_STANCE
    for side, rows in strides.groupby("side"):
        own = next(iter(feet)) if side == "unknown" else str(side)
        if own not in feet:
            continue
        starts = rows.onset.to_numpy() * sfreq
        stops = starts + rows.stride_time.to_numpy() * sfreq
        ways = _ways(feet[own], starts, stops, sfreq)
        sizes = np.linalg.norm(ways, axis=0)
        lengths.loc[rows.index, "stride_length"] = sizes
        if has_both and not is_running:
            apart = _at(feet["left"] - feet["right"], stops)
            forward = ways / np.where(sizes > 0, sizes, np.nan)
            lengths.loc[rows.index, "step_length"] = np.abs(
                np.sum(apart * forward, axis=0)
            )
    usual = lengths.stride_length.dropna().median()
    return lengths * _to_metres(usual, strides.stride_time.median())
