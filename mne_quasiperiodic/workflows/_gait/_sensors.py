"""Working out which sensors a body recording has, and finding its gait events."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import mne

from ..._base.channels import match_patterns
from ..._base.messages import list_names, warn
from ..._base.sensors import sensor_kind
from ...gait import ForceEvents, LimbEvents, MarkerEvents, TrunkEvents
from ...gait._inputs import SIDES, has_gravity
from ...gait._limb import LEG_SWING, swing_angle
from ...gait._trunk import NOT_ON_TRUNK
from ._feet import (
    are_loads,
    foot_forces,
    foot_markers,
    force_plates,
    is_named_marker,
    vertical_loads,
)
from ._inertial import Device, named_devices, unnamed_accelerometers
from ._names import place_of, side_of

Names = Sequence[str] | None
_HOW_TO_NAME = (
    "Name the channels with --left and --right (a marker's coordinates, a foot's forces, or six "
    "IMU channels, each) or --trunk (three accelerations, or six IMU channels)."
)
_DETECTORS: dict[str, Any] = {
    "imu": LimbEvents,
    "marker": MarkerEvents,
    "force": ForceEvents,
}


@dataclass
class Sensors:
    """The channels of each leg and of the trunk, or those of a walkway's force plates.

    The legs' ``kind`` is ``"imu"``, ``"marker"`` or ``"force"``.
    """

    legs: dict[str, list[str]] = field(default_factory=dict)
    kind: str = "imu"
    trunk: list[str] = field(default_factory=list)
    plates: list[str] = field(default_factory=list)
    is_guess: bool = True

    def __str__(self) -> str:
        places = {f"the {side} leg": names for side, names in self.legs.items()}
        places |= {"the lower back": self.trunk, "the force plates": self.plates}
        return "; ".join(
            f"{list_names(names)} for {place}"
            for place, names in places.items()
            if names
        )

    def detector(self) -> Any:
        """Return the event detector that suits them; legs are better than the trunk."""
        if self.legs:
            return _DETECTORS[self.kind](**self.legs)
        return (
            TrunkEvents(picks=self.trunk)
            if self.trunk
            else ForceEvents(picks=self.plates)
        )


def _lone_device(raw: mne.io.BaseRaw, device: Device, file_name: str) -> Sensors:
    """Place a recording's only sensor by its names and by its swing, or ask."""
    names = device.acc + device.gyro
    place = place_of(device.name) or place_of(file_name)
    swings = (
        bool(device.gyro)
        and swing_angle(raw.get_data(names), raw.info["sfreq"]) > LEG_SWING
    )
    if place in (None, "back") and not swings and not side_of(device.name):
        return Sensors(trunk=names)
    if place not in (None, "foot", "shank"):
        doubt = (
            "swing like a leg" if place == "back" else f"seem to be worn on the {place}"
        )
        raise ValueError(
            f"{list_names(names)} {doubt}, and not on the lower back. {_HOW_TO_NAME}"
        )
    if not device.gyro:
        raise ValueError(
            f"{list_names(names)} seem to be worn on a leg, where the events need a gyroscope that "
            f"moves with them; none was found. {_HOW_TO_NAME}"
        )
    side = side_of(device.name) or side_of(file_name)
    if side is None:
        raise ValueError(
            f"{list_names(names)} seem to be worn on a leg, but no name tells on which. Pass these six "
            "channels as --left or as --right."
        )
    return Sensors({side: names})


def _inertial_legs(devices: list[Device]) -> dict[str, list[str]]:
    """Return the sensors of the best place that both legs have, or else that one has."""
    options = []
    for place in ("foot", "shank", None):
        there = [d for d in devices if d.gyro and place_of(d.name) == place]
        sides = {side: [d for d in there if side_of(d.name) == side] for side in SIDES}
        options.append(
            {
                side: own[0].acc + own[0].gyro
                for side, own in sides.items()
                if len(own) == 1
            }
        )
    return max(options, key=len)


def _trunk_beside(raw: mne.io.BaseRaw, devices: list[Device]) -> list[str]:
    """Return the channels of the one sensor among several that can be on the lower back."""
    unsided = [d for d in devices if side_of(d.name) is None]
    named = [d for d in unsided if place_of(d.name) == "back"]
    candidates = named or [d for d in unsided if place_of(d.name) is None]
    if len(candidates) != 1:
        return []
    names = candidates[0].acc + candidates[0].gyro
    swings = (
        len(names) == 6
        and swing_angle(raw.get_data(names), raw.info["sfreq"]) > LEG_SWING
    )
    return [] if swings else names


def _guess(raw: mne.io.BaseRaw, file_name: str) -> Sensors:
    devices = named_devices(raw)
    for kind, find in (
        ("imu", lambda _: _inertial_legs(devices)),
        ("marker", foot_markers),
        ("force", foot_forces),
    ):
        if legs := find(raw):
            return Sensors(legs, kind, _trunk_beside(raw, devices))
    if not devices:
        devices = [Device(names[0], names, []) for names in unnamed_accelerometers(raw)]
    if len(devices) == 1:
        return _lone_device(raw, devices[0], file_name)
    if trunk := _trunk_beside(raw, devices):
        return Sensors(trunk=trunk)
    if plates := force_plates(raw):
        return Sensors(plates=plates)
    raise ValueError(
        f"Cannot tell which of {list_names(raw.ch_names, 10)} to use. {_HOW_TO_NAME}"
    )


def _kind_of(raw: mne.io.BaseRaw, names: list[str], flag: str) -> str:
    """Tell what the channels are that the user named for a leg."""
    if any(sensor_kind(name) for name in names):
        if len(names) != 6:
            raise ValueError(
                f"{flag} needs an IMU's three accelerations and then its three angular rates; "
                f"got {list_names(names)}."
            )
        return "imu"
    if not any(map(is_named_marker, names)) and are_loads(
        raw, vertical_loads(raw, names)
    ):
        return "force"
    return (
        "imu" if len(names) == 6 and has_gravity(raw.get_data(names[:3])) else "marker"
    )


def _as_named(raw: mne.io.BaseRaw, left: Names, right: Names, trunk: Names) -> Sensors:
    given = zip(SIDES, (left, right), strict=True)
    legs = {side: match_patterns(picks, raw.ch_names) for side, picks in given if picks}
    kinds = {_kind_of(raw, names, f"--{side}") for side, names in legs.items()}
    if len(kinds) > 1:
        raise ValueError(
            f"--left and --right must be of one kind; got {' and '.join(sorted(kinds))}."
        )
    kind = kinds.pop() if kinds else "imu"
    if kind == "force":
        legs = {side: vertical_loads(raw, names) for side, names in legs.items()}
    back = match_patterns(trunk, raw.ch_names) if trunk else []
    if len(back) == 3:  # its gyroscope tells the sides and the turns
        back += next((d.gyro for d in named_devices(raw) if d.acc == back), [])
    return Sensors(legs, kind, back, is_guess=False)


def find_sensors(
    raw: mne.io.BaseRaw, file_name: str, left: Names, right: Names, trunk: Names
) -> Sensors:
    """Take the channels that the user named or else, with a warning, the evident ones."""
    if left or right or trunk:
        return _as_named(raw, left, right, trunk)
    sensors = _guess(raw, file_name)
    warn(
        f"No sensors were named, so it took {sensors}. If not, pass --left, --right or --trunk."
    )
    return sensors


def find_events(raw: mne.io.BaseRaw, sensors: Sensors) -> tuple[mne.io.BaseRaw, Any]:
    """Return an annotated copy and the fitted detector; a guess that proves wrong is refused."""
    detector = sensors.detector()
    with warnings.catch_warnings():
        if sensors.is_guess:
            warnings.filterwarnings("error", NOT_ON_TRUNK)
        try:
            return detector.fit_transform(raw), detector
        except RuntimeWarning as doubt:
            raise ValueError(f"{doubt} {_HOW_TO_NAME}") from None
