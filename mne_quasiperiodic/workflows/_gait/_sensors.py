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
from ...gait._limb import swings_like_a_leg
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

    The legs' ``kind`` is ``"imu"``, ``"marker"`` or ``"force"``. ``is_guess`` is false if the
    user named the channels.
    """

    legs: dict[str, list[str]] = field(default_factory=dict)
    kind: str = "imu"
    trunk: list[str] = field(default_factory=list)
    plates: list[str] = field(default_factory=list)
    is_guess: bool = True

    def __str__(self) -> str:
        places = {f"the {side} leg": names for side, names in self.legs.items()}
        places["the lower back"] = self.trunk
        places["the force plates"] = self.plates
        parts = []
        for place, names in places.items():
            if names:
                parts.append(f"{list_names(names)} for {place}")
        return "; ".join(parts)

    def show_turns(self) -> bool:
        """Tell whether the detector can find turns, which takes markers or a gyroscope."""
        if self.legs:
            return self.kind != "force"
        return len(self.trunk) == 6

    def detector(self) -> Any:
        """Return the event detector that suits them; legs are better than the trunk."""
        if self.legs:
            return _DETECTORS[self.kind](**self.legs)
        if self.trunk:
            return TrunkEvents(picks=self.trunk)
        return ForceEvents(picks=self.plates)


def _swings_like_a_leg(raw: mne.io.BaseRaw, device: Device) -> bool:
    """Tell whether a device has a gyroscope, and that shows the swings of a leg."""
    if not device.gyro:
        return False
    return swings_like_a_leg(raw.get_data(device.channels), raw.info["sfreq"])


def _place_lone_device(raw: mne.io.BaseRaw, device: Device, file_name: str) -> Sensors:
    """Place a recording's only sensor by its names and by its swing, or ask."""
    place = place_of(device.name) or place_of(file_name)
    may_be_on_back = place in (None, "back") and side_of(device.name) is None
    if may_be_on_back and not _swings_like_a_leg(raw, device):
        return Sensors(trunk=device.channels)

    listed = list_names(device.channels)
    if place == "back":
        raise ValueError(
            f"{listed} swing like a leg, and not like the lower back. {_HOW_TO_NAME}"
        )
    if place not in (None, "foot", "shank"):
        raise ValueError(
            f"{listed} seem to be worn on the {place}, and not on the lower back. "
            f"{_HOW_TO_NAME}"
        )
    if not device.gyro:
        raise ValueError(
            f"{listed} seem to be worn on a leg, where the events need a gyroscope that moves "
            f"with them; none was found. {_HOW_TO_NAME}"
        )
    side = side_of(device.name) or side_of(file_name)
    if side is None:
        raise ValueError(
            f"{listed} seem to be worn on a leg, but no name tells on which. Pass these six "
            "channels as --left or as --right."
        )
    return Sensors(legs={side: device.channels})


def _legs_at(devices: list[Device], place: str | None) -> dict[str, list[str]]:
    """Return the channels of each side that has just one device with a gyroscope at a place."""
    at_place = [
        device for device in devices if device.gyro and place_of(device.name) == place
    ]
    legs = {}
    for side in SIDES:
        on_side = [device for device in at_place if side_of(device.name) == side]
        if len(on_side) == 1:
            legs[side] = on_side[0].channels
    return legs


def _inertial_legs(devices: list[Device]) -> dict[str, list[str]]:
    """Return the sensors of the best place that both legs have, or else that one has."""
    best_first = [_legs_at(devices, place) for place in ("foot", "shank", None)]
    return max(best_first, key=len)


def _guess_legs(raw: mne.io.BaseRaw, devices: list[Device]) -> Sensors:
    """Return the legs' inertial sensors, or else their markers, or else their forces."""
    if legs := _inertial_legs(devices):
        return Sensors(legs, "imu")
    if legs := foot_markers(raw):
        return Sensors(legs, "marker")
    return Sensors(foot_forces(raw), "force")


def _guess_trunk(raw: mne.io.BaseRaw, devices: list[Device]) -> list[str]:
    """Return the channels of the one sensor among several that can be on the lower back."""
    unsided = [device for device in devices if side_of(device.name) is None]
    candidates = [device for device in unsided if place_of(device.name) == "back"]
    if not candidates:
        candidates = [device for device in unsided if place_of(device.name) is None]
    if len(candidates) != 1 or _swings_like_a_leg(raw, candidates[0]):
        return []
    return candidates[0].channels


def _guess_sensors(raw: mne.io.BaseRaw, file_name: str) -> Sensors:
    """Take the legs' sensors, or else the lower back's, or else the force plates."""
    devices = named_devices(raw)
    sensors = _guess_legs(raw, devices)
    if sensors.legs:
        sensors.trunk = _guess_trunk(raw, devices)
        return sensors

    if not devices:
        devices = [Device(acc[0], acc, []) for acc in unnamed_accelerometers(raw)]
    if len(devices) == 1:
        return _place_lone_device(raw, devices[0], file_name)
    if trunk := _guess_trunk(raw, devices):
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
    has_marker_name = any(is_named_marker(name) for name in names)
    if not has_marker_name and are_loads(raw, vertical_loads(raw, names)):
        return "force"
    if len(names) == 6 and has_gravity(raw.get_data(names[:3])):
        return "imu"
    return "marker"


def _with_gyroscope(raw: mne.io.BaseRaw, acc: list[str]) -> list[str]:
    """Add the same device's gyroscope to an accelerometer's channels, if it has one."""
    for device in named_devices(raw):
        if device.acc == acc:
            return device.channels
    return acc


def _named_sensors(
    raw: mne.io.BaseRaw, left: Names, right: Names, trunk: Names
) -> Sensors:
    """Resolve the names and patterns that the user gave."""
    legs = {}
    for side, patterns in zip(SIDES, (left, right), strict=True):
        if patterns:
            legs[side] = match_patterns(patterns, raw.ch_names)
    kinds = {_kind_of(raw, names, f"--{side}") for side, names in legs.items()}
    if len(kinds) > 1:
        raise ValueError(
            f"--left and --right must be of one kind; got {' and '.join(sorted(kinds))}."
        )
    kind = kinds.pop() if kinds else "imu"
    if kind == "force":
        legs = {side: vertical_loads(raw, names) for side, names in legs.items()}

    trunk_channels = match_patterns(trunk, raw.ch_names) if trunk else []
    if len(trunk_channels) == 3:  # the gyroscope tells the sides and the turns
        trunk_channels = _with_gyroscope(raw, trunk_channels)
    return Sensors(legs, kind, trunk_channels, is_guess=False)


def find_sensors(
    raw: mne.io.BaseRaw, file_name: str, left: Names, right: Names, trunk: Names
) -> Sensors:
    """Take the channels that the user named or else, with a warning, the evident ones."""
    if left or right or trunk:
        return _named_sensors(raw, left, right, trunk)
    sensors = _guess_sensors(raw, file_name)
    warn(
        f"No sensors were named, so it took {sensors}. If that is wrong, pass --left, --right "
        "or --trunk."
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
