"""Finding the foot markers and the forces among a recording's channels."""

import re

import mne
import numpy as np

from ..._base.sensors import sensor_kind
from ...gait._force_events import is_load
from ...gait._inputs import SIDES
from ._names import by_vector, side_of, without_subject

# Patterns for the names of channels. Of the markers, the best comes first: the heel in the
# usual marker sets, then the whole foot, then the ankle.
_FOOT_MARKERS = (
    r"hee|cal(c|(?![a-z]))|fcc",
    r"foot",
    r"ank|lmal|fal(?![a-z])|^[lr]lm(?![a-z])",
)
_NOT_POSITION = (
    r"angle|moment|force|power|vel|cop|quat|mag|rot|press|load|fsr|emg|switch|contact"
)
_FORCE = r"force|grf|press|fsr|insole|load|(?<![a-z])f\d*[yz]\d*(?![a-z])"
_NOT_GROUND_FORCE = (
    r"hip|knee|ankle|waist|neck|shoulder|elbow|wrist|normal|cop|moment|torque|_p[xyz]$"
)

_CELLS_PER_INSOLE = 8  # in PhysioNet's tables
_TOTAL_TOLERANCE = 0.01  # of the largest force, within which cells add up to a total


def _channels_named(raw: mne.io.BaseRaw, wanted: str, unwanted: str) -> list[str]:
    """List the good channels with data, other than inertial ones, that match one pattern only."""
    names = []
    for name in raw.ch_names:
        label = without_subject(name)
        if not re.search(wanted, label, re.I) or re.search(unwanted, label, re.I):
            continue
        if sensor_kind(name) or name in raw.info["bads"]:
            continue
        if np.isfinite(raw.get_data(name)).any():
            names.append(name)
    return names


def foot_markers(raw: mne.io.BaseRaw) -> dict[str, list[str]]:
    """Return the coordinates of each side's best marker."""
    for pattern in _FOOT_MARKERS:
        markers = by_vector(_channels_named(raw, pattern, _NOT_POSITION))
        legs: dict[str, list[str]] = {}
        for marker, coordinates in markers.items():
            side = side_of(marker)
            if side is None or len(coordinates) > 3:
                continue
            # Of several markers on a side, the one with the most coordinates is taken.
            if len(coordinates) > len(legs.get(side, [])):
                legs[side] = coordinates
        if legs:
            return legs
    return {}


def is_named_marker(name: str) -> bool:
    """Tell whether a channel is called like a position of the foot."""
    is_foot = any(re.search(pattern, name, re.I) for pattern in _FOOT_MARKERS)
    return is_foot and not re.search(_NOT_POSITION, name, re.I)


def vertical_loads(raw: mne.io.BaseRaw, names: list[str]) -> list[str]:
    """Keep the largest axis of each force vector, which is the vertical one."""
    verticals = []
    for axes in by_vector(names).values():
        peak_forces = np.nanmax(np.abs(raw.get_data(axes)), axis=1)
        verticals.append(axes[peak_forces.argmax()])
    return verticals


def are_loads(raw: mne.io.BaseRaw, names: list[str]) -> bool:
    """Tell whether the channels add up to a force that comes and goes with the steps."""
    return is_load(raw.get_data(names).sum(axis=0), raw.info["sfreq"])


def _physionet_insoles(raw: mne.io.BaseRaw) -> dict[str, list[str]]:
    """Recognise eight cells of the left foot, eight of the right, and each foot's total."""
    n_cells = 2 * _CELLS_PER_INSOLE
    if len(raw.ch_names) != n_cells + 2:
        return {}
    data = raw.get_data()
    sums = data[:n_cells].reshape(2, _CELLS_PER_INSOLE, -1).sum(axis=1)
    tolerance = _TOTAL_TOLERANCE * np.nanmax(np.abs(data))
    if not np.allclose(sums, data[n_cells:], atol=tolerance, equal_nan=True):
        return {}
    left_total, right_total = raw.ch_names[n_cells:]
    return {"left": [left_total], "right": [right_total]}


def foot_forces(raw: mne.io.BaseRaw) -> dict[str, list[str]]:
    """Return the channels that add up to the vertical force under each foot."""
    forces = _channels_named(raw, _FORCE, _NOT_GROUND_FORCE)
    legs = {}
    for side in SIDES:
        names = [name for name in forces if side_of(name) == side]
        totals = [name for name in names if re.search("total|sum", name, re.I)]
        verticals = vertical_loads(raw, totals or names)
        if verticals and are_loads(raw, verticals):
            legs[side] = verticals
    return legs or _physionet_insoles(raw)


def force_plates(raw: mne.io.BaseRaw) -> list[str]:
    """Return the vertical force of each plate that is stepped on, and belongs to no side."""
    forces = _channels_named(raw, _FORCE, _NOT_GROUND_FORCE)
    unsided = [name for name in forces if side_of(name) is None]
    return [name for name in vertical_loads(raw, unsided) if are_loads(raw, [name])]
