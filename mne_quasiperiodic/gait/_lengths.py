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

# Metres above the floor, from a toddler's lower back to a very tall adult's.
_MIN_SENSOR_HEIGHT = 0.3
_MAX_SENSOR_HEIGHT = 1.5


def _starts_and_stops(strides: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return the times of the heel strikes that begin and end each stride."""
    starts = strides.onset.to_numpy()
    return starts, starts + strides.stride_time.to_numpy()


def _inertial_lengths(
    raw: mne.io.BaseRaw, feet: dict[str, list[str]], strides: pd.DataFrame
) -> pd.DataFrame:
    """Return the column ``stride_length`` from an inertial sensor on each foot."""
    sfreq = raw.info["sfreq"]
    table = pd.DataFrame(np.nan, strides.index, ["stride_length"])
    for side, names in feet.items():
        imu = inertial_data(raw, names, "stride_table")
        if not agrees_with_gyroscope(imu, sfreq):
            warn(
                f"The accelerations and angular rates of {list_names(names)} do not fit each "
                "other, so they give no stride lengths. Check their units, and the order of "
                "their axes."
            )
            continue
        leg_strides = strides[strides.side == side]
        starts, stops = _starts_and_stops(leg_strides)
        lengths = foot_stride_lengths(imu, sfreq, starts, stops)
        if lengths is None:
            warn(
                f"The sensor of {list_names(names)} never lies still, as on a shank, so it "
                "gives no stride lengths."
            )
            continue
        table.loc[leg_strides.index, "stride_length"] = lengths
    return table


def lengths_from_feet(
    raw: mne.io.BaseRaw, feet: dict[str, Channels], strides: pd.DataFrame
) -> pd.DataFrame:
    """Return the columns of lengths that markers or inertial sensors give, in metres."""
    channels = {side: channel_names(raw, picks) for side, picks in feet.items()}
    are_inertial = all(len(names) == 6 for names in channels.values())
    if are_inertial:
        return _inertial_lengths(raw, channels, strides)
    positions = {}
    for side, names in channels.items():
        positions[side] = floor_position(raw, names, "stride_table", side, quiet=True)
    return marker_lengths(positions, strides, raw.info["sfreq"])


def check_sensor_height(height: float | None, name: str = "sensor_height") -> float:
    """Return the height of a sensor on the lower back, if it can be one in metres."""
    if height is not None:
        check_positive(name, height)
        if _MIN_SENSOR_HEIGHT <= height <= _MAX_SENSOR_HEIGHT:
            return height
    raise ValueError(
        f"{name} must be the height of the sensor on the lower back above the floor, in "
        f"metres; got {height}. It is about 0.57 times the person's height."
    )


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
    starts, stops = _starts_and_stops(strides)
    return trunk_stride_lengths(acc, raw.info["sfreq"], strikes, starts, stops, height)
