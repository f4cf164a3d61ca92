"""Working out which sensors a body recording has, and finding its gait events."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .._base.channels import match_patterns
from .._base.messages import some, warn
from .._base.sensors import GRAVITY, body_side, sensor_kind
from ..gait import LimbEvents, MarkerEvents, TrunkEvents

Names = Sequence[str] | None
_FOOT_MARKERS = ("hee|calc", "foot", "ank")  # the best first
_NOT_POSITION = "angle|moment|force|power|vel|acc|gyr|cop"
_LIMB_RATE = 2.0  # rad/s: a leg swings faster than this, and a trunk turns slower


@dataclass
class Sensors:
    """The channels of each leg, and of the trunk."""

    legs: dict[str, list[str]]
    trunk: list[str]

    @property
    def are_markers(self) -> bool:
        """Whether the legs have a position each."""
        return bool(self.legs) and all(len(names) == 1 for names in self.legs.values())

    def detector(self) -> Any:
        """Return the event detector that suits them; legs are better than the trunk."""
        if self.are_markers:
            return MarkerEvents(**{side: names[0] for side, names in self.legs.items()})
        return LimbEvents(**self.legs) if self.legs else TrunkEvents(picks=self.trunk)  # type: ignore[arg-type]


def _markers(raw: mne.io.BaseRaw) -> dict[str, list[str]]:
    for form in _FOOT_MARKERS:
        legs = {}
        for side in ("left", "right"):
            names = [
                name
                for name in raw.ch_names
                if re.search(form, name, re.I)
                and not re.search(_NOT_POSITION, name, re.I)
                if body_side(name) == side and name not in raw.info["bads"]
            ]
            if names:  # forward is the axis along which the foot moves most
                legs[side] = [names[np.nanstd(raw.get_data(names), axis=1).argmax()]]
        if legs:
            return legs
    return {}


def _unnamed_accelerometer(raw: mne.io.BaseRaw) -> list[str]:
    """Find three neighbouring columns whose vector is as long as gravity."""
    data = raw.get_data()
    for i in range(len(data) - 2):
        size = np.nanmedian(np.linalg.norm(data[i : i + 3], axis=0))
        if (
            any(0.85 < size / g < 1.3 for g in (1, GRAVITY))
            and np.nanstd(data[i : i + 3], axis=1).all()
        ):
            return raw.ch_names[i : i + 3]
    return []


def _guess(raw: mne.io.BaseRaw, file_name: str) -> Sensors:
    groups: dict[tuple[str | None, str | None], list[str]] = {}
    for name in raw.ch_names:
        groups.setdefault((body_side(name), sensor_kind(name)), []).append(name)
    imus = {
        s: groups.get((s, "acc"), []) + groups.get((s, "gyro"), [])
        for s in ("left", "right", None)
    }
    legs = {side: names for side, names in imus.items() if side and len(names) == 6}
    trunk = groups.get((None, "acc"), [])
    if not legs and len(imus[None]) == 6:
        rate = np.nanquantile(
            np.linalg.norm(raw.get_data(imus[None][3:]), axis=0), 0.95
        )
        if rate > _LIMB_RATE and not re.search(
            "(?i)back|lumb|trunk|waist|sacr|pelvis", file_name
        ):
            return Sensors({body_side(file_name) or "left": imus[None]}, [])
    legs = legs or _markers(raw)
    if not legs and not trunk:
        trunk = _unnamed_accelerometer(raw)
    if len(trunk) != 3 and not legs:
        raise ValueError(
            f"Cannot tell which of {some(raw.ch_names, 10)} to use. Name them with --left and "
            "--right (one position, or six IMU channels, each) or --trunk (three accelerations)."
        )
    return Sensors(legs, trunk if len(trunk) == 3 else [])


def find_sensors(
    raw: mne.io.BaseRaw, file_name: str, left: Names, right: Names, trunk: Names
) -> Sensors:
    """Take the channels that the user named or else, with a warning, the evident ones."""
    if left or right or trunk:
        legs = {
            s: match_patterns(p, raw.ch_names)
            for s, p in (("left", left), ("right", right))
            if p
        }
        return Sensors(legs, match_patterns(trunk, raw.ch_names) if trunk else [])
    sensors = _guess(raw, file_name)
    places = {f"the {side} leg": names for side, names in sensors.legs.items()} | {
        "the lower back": sensors.trunk
    }
    taken = "; ".join(
        f"{some(names)} for {place}" for place, names in places.items() if names
    )
    warn(
        f"No sensors were named, so it took {taken}. If not, pass --left, --right or --trunk."
    )
    return sensors
