"""Recognising EEG electrodes by the names that files give them."""

import re
from collections.abc import Sequence
from functools import cache

import mne
import numpy as np

from .messages import list_names

_MONTAGE = "fsaverage_1005"
_OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}
# What follows an electrode's name to tell its reference, as in Fp1-REF, Fp1-LE or C3-A2.
_REFERENCE = r"(?i)ref\d?|le|ar|avg?|average|car|org|cs\d|[am][12]|[am]1[am]2|a12|av\d*"
_FEWEST_REFERENCED = 4  # a bipolar montage has at most three pairs at one electrode
_RIM_FRONT = 0.075  # m along y: the forehead lies in front of this
_RIM_HEIGHT = 0.07  # m along z: the temples and the neck lie below this
_HEAD_RADII = (0.04, 0.25)  # m: outside this range, positions are in another unit


@cache
def _standard_names() -> dict[str, str]:
    """Map each name in lower case, old ones too, to its standard spelling."""
    names = mne.channels.make_standard_montage(_MONTAGE).ch_names
    return {name.lower(): name for name in names} | _OLD_NAMES


def electrode(ch_name: str) -> str | None:
    """Return ``Fp1`` for ``EEG FP1-REF``, and ``Fp1-F7`` for a bipolar channel.

    None means that the name is not of the 10-05 system. The number that MNE appends to a
    duplicate is ignored.
    """
    without_prefix = re.sub(r"(?i)^\s*eeg[\s_:-]*", "", ch_name)
    parts = [part for part in re.split(r"[\s._:/-]+", without_prefix) if part]
    if len(parts) > 1 and parts[-1].isdigit():
        parts.pop()
    if len(parts) > 1 and re.fullmatch(_REFERENCE, parts[-1]):
        parts.pop()
    electrodes = [_standard_names().get(part.lower(), "") for part in parts]
    if len(electrodes) not in (1, 2) or "" in electrodes:
        return None
    return "-".join(electrodes)


def by_electrode(ch_names: Sequence[str]) -> dict[str, str]:
    """Map each recognised electrode to the first channel that has it.

    If all the pairs end in one electrode, as ``Fp1-CPz`` and ``Fz-CPz`` do, that is the reference.
    """
    channels: dict[str, str] = {}
    for name in ch_names:
        standard = electrode(name)
        if standard is not None:
            channels.setdefault(standard, name)
    references = [standard.split("-")[1] for standard in channels if "-" in standard]
    if len(references) >= _FEWEST_REFERENCED and len(set(references)) == 1:
        return {standard.split("-")[0]: name for standard, name in channels.items()}
    return channels


def find_electrodes(
    wanted: Sequence[str], ch_names: Sequence[str], owner: str
) -> list[int]:
    """Return the index of each wanted channel, under its own name or another spelling."""
    names = list(ch_names)
    present = by_electrode(names)
    wanted_standards = {name: key for key, name in by_electrode(wanted).items()}
    indices = []
    absent = []
    for name in wanted:
        standard = wanted_standards.get(name) or electrode(name)
        if name in names:
            indices.append(names.index(name))
        elif standard is not None and standard in present:
            indices.append(names.index(present[standard]))
        else:
            absent.append(name)
    if absent:
        raise ValueError(
            f"{owner} needs {list_names(absent)}, but this montage has {list_names(names)}. "
            "Use data with the same electrodes, or fit it on this montage."
        )
    return indices


def on_the_rim(positions: np.ndarray) -> np.ndarray:
    """Flag the (n, 3) head coordinates at the forehead, the temples and the neck."""
    return (positions[:, 1] > _RIM_FRONT) | (positions[:, 2] < _RIM_HEIGHT)


def _at_standard_positions(info: mne.Info, rows: np.ndarray) -> mne.Info:
    """Return those of the rows whose name gives a position, with that position."""
    template = mne.channels.make_standard_montage(_MONTAGE).get_positions()
    channels = by_electrode([info["ch_names"][row] for row in rows])
    positions = {}
    for standard, name in channels.items():
        is_bipolar = "-" in standard
        if not is_bipolar:
            positions[name] = template["ch_pos"][standard]
    if not positions:
        raise ValueError(
            f"No EEG channel has a position, and {list_names(info['ch_names'])} are not "
            "referential 10-05 names. Call set_montage first."
        )
    placed = mne.pick_info(info, [info["ch_names"].index(name) for name in positions])
    template["ch_pos"] = positions  # its fiducials and its frame are kept
    placed.set_montage(mne.channels.make_dig_montage(**template))
    return placed


def located(info: mne.Info) -> mne.Info:
    """Return the EEG channels that have a position: their own, or else a standard one."""
    rows = mne.pick_types(info, eeg=True, exclude=())
    positions = np.array([info["chs"][row]["loc"][:3] for row in rows]).reshape(-1, 3)
    has_position = np.isfinite(positions).all(axis=1) & positions.any(axis=1)
    if not has_position.any():
        return _at_standard_positions(info, rows)
    radius = np.median(np.linalg.norm(positions[has_position], axis=1))
    smallest, largest = _HEAD_RADII
    if not smallest < radius < largest:
        raise ValueError(
            "The electrode positions do not fit a head; give them in metres."
        )
    return mne.pick_info(info, rows[has_position])
