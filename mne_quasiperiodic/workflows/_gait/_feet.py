"""Finding the foot markers and the forces among a recording's channels."""

import re

import mne
import numpy as np

from ..._base.sensors import sensor_kind
from ...gait._force_events import is_load
from ...gait._inputs import SIDES
from ._names import by_vector, side_of

# The best first: the heel in the usual marker sets, then the whole foot, then the ankle.
_FOOT_MARKERS = (
    r"hee|cal(c|(?![a-z]))|fcc",
    r"foot",
    r"ank|lmal|fal(?![a-z])|^[lr]lm(?![a-z])",
)
_NOT_POSITION = (
    r"angle|moment|force|power|vel|cop|quat|mag|rot|press|load|fsr|emg|switch|contact"
)
_FORCE = r"force|grf|press|fsr|insole|load|(?<![a-z])f\d*[yz]\d*(?![a-z])"
_NOT_GROUND = (
    r"hip|knee|ankle|waist|neck|shoulder|elbow|wrist|normal|cop|moment|torque|_p[xyz]$"
)


def _usable(raw: mne.io.BaseRaw, form: str, unwanted: str) -> list[str]:
    names = []
    for name in raw.ch_names:
        own = name.rpartition(":")[2]
        is_wanted = re.search(form, own, re.I) and not re.search(unwanted, own, re.I)
        if is_wanted and not sensor_kind(name) and name not in raw.info["bads"]:
            names.append(name)
    return [name for name in names if np.isfinite(raw.get_data(name)).any()]


def foot_markers(raw: mne.io.BaseRaw) -> dict[str, list[str]]:
    """Return the coordinates of each side's best marker."""
    for form in _FOOT_MARKERS:
        vectors = by_vector(_usable(raw, form, _NOT_POSITION))
        legs: dict[str, list[str]] = {}
        for stem, names in vectors.items():
            side = side_of(stem)
            if side and len(legs.get(side, [])) < len(names) <= 3:
                legs[side] = names
        if legs:
            return legs
    return {}


def is_named_marker(name: str) -> bool:
    """Tell whether a channel is called like a position of the foot."""
    is_foot = any(re.search(form, name, re.I) for form in _FOOT_MARKERS)
    return is_foot and not re.search(_NOT_POSITION, name, re.I)


def vertical_loads(raw: mne.io.BaseRaw, names: list[str]) -> list[str]:
    """Keep the largest axis of each force vector, which is the vertical one."""
    vectors = by_vector(names).values()
    return [
        own[np.nanmax(np.abs(raw.get_data(own)), axis=1).argmax()] for own in vectors
    ]


def are_loads(raw: mne.io.BaseRaw, names: list[str]) -> bool:
    """Tell whether some channels add up to a force that comes and goes with the steps."""
    return is_load(raw.get_data(names).sum(axis=0), raw.info["sfreq"])


def _physionet_insoles(raw: mne.io.BaseRaw) -> dict[str, list[str]]:
    """Recognise eight cells of the left foot, eight of the right, and each foot's total."""
    if len(raw.ch_names) != 18:
        return {}
    data = raw.get_data()
    totals = data[:16].reshape(2, 8, -1).sum(axis=1)
    if not np.allclose(
        totals, data[16:], atol=0.01 * np.nanmax(np.abs(data)), equal_nan=True
    ):
        return {}
    return {"left": [raw.ch_names[16]], "right": [raw.ch_names[17]]}


def foot_forces(raw: mne.io.BaseRaw) -> dict[str, list[str]]:
    """Return the channels that add up to the vertical force under each foot."""
    named = _usable(raw, _FORCE, _NOT_GROUND)
    legs = {}
    for side in SIDES:
        own = [name for name in named if side_of(name) == side]
        totals = [name for name in own if re.search("total|sum", name, re.I)]
        own = vertical_loads(raw, totals or own)
        if own and are_loads(raw, own):
            legs[side] = own
    return legs or _physionet_insoles(raw)


def force_plates(raw: mne.io.BaseRaw) -> list[str]:
    """Return the vertical force of each plate that is stepped on, and belongs to no side."""
    named = [
        name for name in _usable(raw, _FORCE, _NOT_GROUND) if side_of(name) is None
    ]
    vertical = vertical_loads(raw, named)
    return [name for name in vertical if are_loads(raw, [name])]
