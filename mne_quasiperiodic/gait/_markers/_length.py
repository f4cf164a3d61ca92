"""Stride and step lengths from the positions of the feet."""

import numpy as np
import pandas as pd

from ..._base.messages import warn
from .._vectors import main_axis
from ._heading import foot_velocity, walks_overground
from ._path import FLAT_SHARE, forward_sign_on_belt

_MAX_RUNNING_STANCE = 0.47  # of a stride; with less, there is a flight

# Guessing the unit of the positions from the usual stride.
_MAX_STRIDE = 6.0  # m, of a sprinter; longer ones are in a smaller unit
_MAX_WALKING_STRIDE = 2.0  # m
_MAX_JOGGING_STRIDE = 3.5  # m
_MAX_JOGGING_STRIDE_TIME = 0.9  # s; slower strides are walked
_METRES_PER_UNIT = {"centimetres": 0.01, "millimetres": 0.001}


def _position_at(position: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """Interpolate coordinates (n_axes, n_times) at fractional samples."""
    return np.array([np.interp(samples, np.arange(len(x)), x) for x in position])


def _belt_speed(forward_speed: np.ndarray) -> float:
    """Return the backward speed, below zero, that a foot keeps longest within one stride."""
    backward = np.sort(forward_speed[forward_speed < 0])
    n_flat = int(FLAT_SHARE * len(forward_speed))
    if len(backward) <= n_flat:
        return np.nan
    # Of all runs of that many sorted speeds, take the middle of the narrowest.
    widths = backward[n_flat:] - backward[: len(backward) - n_flat]
    return float(backward[widths.argmin() + n_flat // 2])


def _stride_vectors(
    position: np.ndarray, starts: np.ndarray, stops: np.ndarray, sfreq: float
) -> np.ndarray:
    """Return the vector of each stride on the ground or the belt, shape (n_axes, n_strides)."""
    vectors = _position_at(position, stops) - _position_at(position, starts)
    if walks_overground(position, sfreq):
        return vectors

    velocity = foot_velocity(position, sfreq)
    axis = main_axis(velocity)
    speed = axis @ velocity
    sign = forward_sign_on_belt(speed)
    forward = sign * axis
    for index, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        belt_speed = _belt_speed(sign * speed[round(start) : round(stop) + 1])
        vectors[:, index] -= forward * belt_speed * (stop - start)
    return vectors


def _metres_per_unit(usual_length: float, stride_time: float) -> float:
    """Guess the positions' unit from the usual stride, and warn unless it is the metre."""
    if np.isnan(usual_length) or usual_length <= _MAX_STRIDE:
        return 1.0
    is_jogging = stride_time < _MAX_JOGGING_STRIDE_TIME
    longest = _MAX_JOGGING_STRIDE if is_jogging else _MAX_WALKING_STRIDE
    unit = "centimetres" if usual_length / 100 < longest else "millimetres"
    warn(
        f"A stride of the markers is {usual_length:.0f} long, so they were taken to be in "
        f"{unit}."
    )
    return _METRES_PER_UNIT[unit]


def marker_lengths(
    feet: dict[str, np.ndarray], strides: pd.DataFrame, sfreq: float
) -> pd.DataFrame:
    """Return ``stride_length`` and ``step_length`` in metres, with the index of the strides.

    ``feet`` holds one or both sides' floor coordinates, each of shape (n_axes, n_times).
    """
    table = pd.DataFrame(np.nan, strides.index, ["stride_length", "step_length"])
    has_both_feet = len(feet) == 2 and len(feet["left"]) == len(feet["right"])
    stance_shares = (strides.stance_time / strides.stride_time).dropna()
    is_running = stance_shares.median() < _MAX_RUNNING_STANCE

    for side, rows in strides.groupby("side"):
        # Without sides, any foot will do: each covers one stride length in a stride time.
        foot = next(iter(feet)) if side == "unknown" else str(side)
        if foot not in feet:
            continue
        starts = rows.onset.to_numpy() * sfreq
        stops = starts + rows.stride_time.to_numpy() * sfreq
        vectors = _stride_vectors(feet[foot], starts, stops, sfreq)
        stride_lengths = np.linalg.norm(vectors, axis=0)
        table.loc[rows.index, "stride_length"] = stride_lengths

        # A runner's feet are never both on the ground, so their distance is not a step.
        if has_both_feet and not is_running:
            between_feet = _position_at(feet["left"] - feet["right"], stops)
            forward = vectors / np.where(stride_lengths > 0, stride_lengths, np.nan)
            step_lengths = np.abs(np.sum(between_feet * forward, axis=0))
            table.loc[rows.index, "step_length"] = step_lengths

    usual_length = table.stride_length.dropna().median()
    return table * _metres_per_unit(usual_length, strides.stride_time.median())
