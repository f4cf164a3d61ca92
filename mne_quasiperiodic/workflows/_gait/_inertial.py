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
from ._names import by_vector, device_of, side_of, without_axis

_SOMETHING_ELSE = (
    r"(?i)quat|\bq_?\d|pos|marker|mag|euler|angle|free|lin|grav|gyr|vel|force"
)
_OTHER_AXIS = r"(?i)(\d|v|vt|vert\w*|ml|ap|is|si|pa)$"
_MOST_VECTORS = 4  # with more of them and no word of acceleration, they are markers
_GRAVITY_RANGE = (0.8, 1.3)  # g, the length of a walker's mean acceleration
_LEAST_SHAKING = (
    0.03  # g; the distance of a marker from the origin varies less in a step
)


@dataclass(frozen=True)
class Device:
    """One inertial sensor: what its channels are called apart from their kind, and they."""

    name: str
    acc: list[str]
    gyro: list[str]


def _triples(raw: mne.io.BaseRaw, kind: str) -> dict[str, list[str]]:
    """Return the vectors of a kind, under their names without an axis."""
    names = [
        n for n in raw.ch_names if sensor_kind(n) == kind and n not in raw.info["bads"]
    ]
    triples = {stem: own for stem, own in by_vector(names).items() if len(own) == 3}
    others: dict[str, list[str]] = {}  # with axes such as V, ML and AP, or 1, 2 and 3
    for name in names:
        if without_axis(name) == name:
            others.setdefault(re.sub(_OTHER_AXIS, "", name), []).append(name)
    for own in others.values():
        if len(own) == 3:
            triples[os.path.commonprefix(own)] = own
    return triples


def named_devices(raw: mne.io.BaseRaw) -> list[Device]:
    """List the accelerometers that hold gravity, each with the gyroscope that moves with it."""
    gyroscopes = _triples(raw, "gyro")
    devices = []
    for stem, acc in _triples(raw, "acc").items():
        if not has_gravity(raw.get_data(acc)):
            continue
        own = [
            names
            for key, names in gyroscopes.items()
            if device_of(key) == device_of(stem)
        ]
        if len(own) != 1:  # the names do not tell, so the movement must
            own = [
                names
                for key, names in gyroscopes.items()
                if side_of(key) == side_of(stem)
            ]
            sfreq = raw.info["sfreq"]
            own = [
                names
                for names in own
                if agrees_with_gyroscope(raw.get_data(acc + names), sfreq)
            ]
        devices.append(Device(stem, acc, own[0] if len(own) == 1 else []))
    return devices


def _is_acceleration(vector: np.ndarray, sfreq: float) -> bool:
    """Tell whether a vector is about as long as gravity, and shaken as by steps."""
    if not np.isfinite(vector).all(axis=0).any() or not np.nanstd(vector, axis=1).all():
        return False
    vector = bridge(vector)
    size = np.linalg.norm(vector, axis=0)
    shaking = np.quantile(np.abs(size - low_pass(size, 0.5 / sfreq)), 0.99)
    lasting = np.linalg.norm(low_pass(vector, 0.25 / sfreq), axis=0)
    low, high = np.quantile(lasting, [0.1, 0.5])
    for g in (1, GRAVITY):
        if _GRAVITY_RANGE[0] < low / g and high / g < _GRAVITY_RANGE[1]:
            return bool(shaking > _LEAST_SHAKING * g)
    return False


def _in_quaternions(data: np.ndarray) -> set[int]:
    """Return the rows that belong to four neighbours whose vector has a length of one."""
    rows: set[int] = set()
    for first in range(len(data) - 3):
        error = np.abs(np.linalg.norm(data[first : first + 4], axis=0) - 1)
        if np.mean(error > 0.005) < 0.01:
            rows |= set(range(first, first + 4))
    return rows


def unnamed_accelerometers(raw: mne.io.BaseRaw) -> list[list[str]]:
    """List each three columns that behave like an accelerometer, and are not named otherwise."""
    data = raw.get_data()
    vectors = [names for names in by_vector(raw.ch_names).values() if len(names) == 3]
    if len(vectors) > _MOST_VECTORS:
        return []
    if not vectors:
        step = 3 if len(data) % 3 == 0 else 1
        vectors = [raw.ch_names[i : i + 3] for i in range(0, len(data) - 2, step)]
    excluded = _in_quaternions(data)
    found = []
    for names in vectors:
        rows = [raw.ch_names.index(name) for name in names]
        if excluded & set(rows) or any(
            re.search(_SOMETHING_ELSE, name) for name in names
        ):
            continue
        if _is_acceleration(data[rows], raw.info["sfreq"]):
            found.append(names)
    return found
