"""Choosing how the strides' lengths are measured."""

import mne
import numpy as np
import pandas as pd

from .._base.messages import list_names, warn
from .._utils.checks import check_positive
from ._inputs import Channels, channel_names, inertial_data
from ._limb import agrees_with_gyroscope, foot_stride_lengths
from ._markers import floor_position, marker_lengths
from ._trunk import trunk_stride_lengths

_SENSOR_HEIGHTS = (0.3, 1.5)  # m, from a toddler's lower back to a giant's


def _inertial_lengths(
    raw: mne.io.BaseRaw, feet: dict[str, list[str]], strides: pd.DataFrame
) -> pd.DataFrame:
    lengths = pd.DataFrame(np.nan, strides.index, ["stride_length"])
    for side, names in feet.items():
        rows = strides[strides.side == side]
        starts = rows.onset.to_numpy()
        stops = starts + rows.stride_time.to_numpy()
        imu = inertial_data(raw, names, "stride_table")
        if not agrees_with_gyroscope(imu, raw.info["sfreq"]):
            warn(
                f"The accelerations and angular rates of {list_names(names)} do not fit each other, so "
                "they give no stride lengths. Check their units, and the order of their axes."
            )
            continue
        found = foot_stride_lengths(imu, raw.info["sfreq"], starts, stops)
        if found is None:
            warn(
                f"The sensor of {list_names(names)} never lies still, as on a shank, so it gives no "
                "stride lengths."
            )
        else:
            lengths.loc[rows.index, "stride_length"] = found
    return lengths


def lengths_from_feet(
    raw: mne.io.BaseRaw, feet: dict[str, Channels], strides: pd.DataFrame
) -> pd.DataFrame:
    """Return the columns of lengths that markers or inertial sensors give, in metres."""
    names = {side: channel_names(raw, picks) for side, picks in feet.items()}
    if all(len(own) == 6 for own in names.values()):
        return _inertial_lengths(raw, names, strides)
    positions = {}
    for side, own in names.items():
        positions[side] = floor_position(raw, own, "stride_table", side, quiet=True)[1]
    return marker_lengths(positions, strides, raw.info["sfreq"])


def check_sensor_height(height: float | None, name: str = "sensor_height") -> float:
    """Return the height of a sensor on the lower back, if it can be one in metres."""
    if (
        height is None
        or not _SENSOR_HEIGHTS[0] <= check_positive(name, height) <= _SENSOR_HEIGHTS[1]
    ):
        raise ValueError(
            f"{name} must be the height of the sensor on the lower back above the floor, in "
            f"metres; got {height}. It is about 0.57 times the person's height."
        )
    return height


def lengths_from_trunk(
    raw: mne.io.BaseRaw,
    picks: Channels | None,
    height: float | None,
    strikes: np.ndarray,
    strides: pd.DataFrame,
) -> np.ndarray:
    """Return the stride lengths in metres, given both feet's strikes in seconds."""
    height = check_sensor_height(height)
    acc = inertial_data(raw, picks, "stride_table", "trunk")[:3]
    starts = strides.onset.to_numpy()
    stops = starts + strides.stride_time.to_numpy()
    return trunk_stride_lengths(acc, raw.info["sfreq"], strikes, starts, stops, height)
