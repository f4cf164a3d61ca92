"""Finding the accelerometers and gyroscopes among a recording's channels."""

import os
import re
from dataclasses import dataclass

import mne
import numpy as np

from ..._base.sensors import GRAVITY, sensor_kind
from ..._utils.runs import bridge
from ..._utils.smoothing import low_pass
from ...gait._inputs import has_gravity
from ...gait._limb import agrees_with_gyroscope
from ...gait._vectors import GRAVITY_CUTOFF, is_complete
from ._names import by_vector, device_of, side_of, without_axis

# The names of three columns that are not an accelerometer with gravity.
_OTHER_QUANTITY = (
    r"(?i)quat|\bq_?\d|pos|marker|mag|euler|angle|free|lin|grav|gyr|vel|force"
)
# The end of a name that gives an axis other than x, y or z, such as V, ML and AP, or a number.
_OTHER_AXIS = r"(?i)(\d|v|vt|vert\w*|ml|ap|is|si|pa)$"
_MAX_VECTORS = 4  # with more of them and no word of acceleration, they are markers

# The slow part of a walker's acceleration is about 1 g long. These limits are in g.
_MIN_GRAVITY = 0.8  # for the tenth percentile of its length
_MAX_GRAVITY = 1.3  # for the median
_SHAKING_CUTOFF = 0.5  # Hz; faster changes of the vector's length are shaking
_SHAKING_QUANTILE = 0.99  # of those changes, which stands for the steps
_MIN_SHAKING = 0.03  # g; a marker's distance from the origin varies less in a step

_QUATERNION_TOLERANCE = 0.005  # by which a quaternion's length may miss one
_MAX_OUTLIER_SHARE = 0.01  # of its samples, which may miss it by more


@dataclass(frozen=True)
class Device:
    """One inertial sensor.

    Attributes
    ----------
    name : str
        The accelerometer's channel names without their axis.
    acc, gyro : list of str
        The three channels of each; ``gyro`` is empty if no gyroscope belongs to the device.
    """

    name: str
    acc: list[str]
    gyro: list[str]

    @property
    def channels(self) -> list[str]:
        """The accelerometer's channels, and then the gyroscope's."""
        return self.acc + self.gyro


def _named_triples(raw: mne.io.BaseRaw, kind: str) -> dict[str, list[str]]:
    """Return the three channels of each ``"acc"`` or ``"gyro"``, under their shared name."""
    good = [name for name in raw.ch_names if name not in raw.info["bads"]]
    names = [name for name in good if sensor_kind(name) == kind]
    triples = {stem: axes for stem, axes in by_vector(names).items() if len(axes) == 3}

    without_xyz: dict[str, list[str]] = {}
    for name in names:
        if without_axis(name) == name:
            without_xyz.setdefault(re.sub(_OTHER_AXIS, "", name), []).append(name)
    for axes in without_xyz.values():
        if len(axes) == 3:
            triples[os.path.commonprefix(axes)] = axes
    return triples


def _matching_gyroscope(
    raw: mne.io.BaseRaw, stem: str, acc: list[str], gyroscopes: dict[str, list[str]]
) -> list[str]:
    """Return the channels of the one gyroscope that belongs to an accelerometer, or none."""
    namesakes = [name for name in gyroscopes if device_of(name) == device_of(stem)]
    if len(namesakes) == 1:
        return gyroscopes[namesakes[0]]

    # The names do not tell, so the movement must.
    matches = []
    for name, gyro in gyroscopes.items():
        if side_of(name) != side_of(stem):
            continue
        if agrees_with_gyroscope(raw.get_data(acc + gyro), raw.info["sfreq"]):
            matches.append(gyro)
    return matches[0] if len(matches) == 1 else []


def named_devices(raw: mne.io.BaseRaw) -> list[Device]:
    """List the accelerometers that hold gravity, each with the gyroscope that moves with it."""
    gyroscopes = _named_triples(raw, "gyro")
    devices = []
    for stem, acc in _named_triples(raw, "acc").items():
        if has_gravity(raw.get_data(acc)):
            gyro = _matching_gyroscope(raw, stem, acc, gyroscopes)
            devices.append(Device(stem, acc, gyro))
    return devices


def _is_acceleration(vector: np.ndarray, sfreq: float) -> bool:
    """Tell whether a vector is about as long as gravity, and shaken as by steps."""
    if not is_complete(vector).any() or (np.nanstd(vector, axis=1) == 0).any():
        return False
    vector = bridge(vector)
    length = np.linalg.norm(vector, axis=0)
    fast_changes = np.abs(length - low_pass(length, _SHAKING_CUTOFF / sfreq))
    shaking = np.quantile(fast_changes, _SHAKING_QUANTILE)

    slow_length = np.linalg.norm(low_pass(vector, GRAVITY_CUTOFF / sfreq), axis=0)
    tenth_percentile, median = np.quantile(slow_length, [0.1, 0.5])
    for g in (1, GRAVITY):  # the unit is g or m/s^2
        if tenth_percentile / g > _MIN_GRAVITY and median / g < _MAX_GRAVITY:
            return bool(shaking > _MIN_SHAKING * g)
    return False


def _quaternion_rows(data: np.ndarray) -> set[int]:
    """Return the rows that belong to four neighbours whose vector has a length of one."""
    rows: set[int] = set()
    for first in range(len(data) - 3):
        errors = np.abs(np.linalg.norm(data[first : first + 4], axis=0) - 1)
        if np.mean(errors > _QUATERNION_TOLERANCE) < _MAX_OUTLIER_SHARE:
            rows.update(range(first, first + 4))
    return rows


def _candidate_triples(names: list[str]) -> list[list[str]]:
    """List the vectors that the names show or, if there are none, the neighbouring columns."""
    vectors = [axes for axes in by_vector(names).values() if len(axes) == 3]
    if len(vectors) > _MAX_VECTORS:
        return []
    if vectors:
        return vectors
    step = 3 if len(names) % 3 == 0 else 1
    return [names[first : first + 3] for first in range(0, len(names) - 2, step)]


def unnamed_accelerometers(raw: mne.io.BaseRaw) -> list[list[str]]:
    """List each three columns that behave like an accelerometer, and are not named otherwise."""
    candidates = _candidate_triples(raw.ch_names)
    if not candidates:
        return []
    data = raw.get_data()
    quaternion_rows = _quaternion_rows(data)
    accelerometers = []
    for names in candidates:
        rows = [raw.ch_names.index(name) for name in names]
        if quaternion_rows.intersection(rows):
            continue
        if any(re.search(_OTHER_QUANTITY, name) for name in names):
            continue
        if _is_acceleration(data[rows], raw.info["sfreq"]):
            accelerometers.append(names)
    return accelerometers
