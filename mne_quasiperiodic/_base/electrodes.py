"""Recognising EEG electrodes by the names that files give them."""

import re
from collections.abc import Sequence
from functools import cache

import mne
import numpy as np

from .messages import list_names

_OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}
_REFERENCE = r"(?i)ref\d?|le|ar|avg?|average|car|org|cs\d|[am][12]|[am]1[am]2|a12|av\d*"
_FEWEST_REFERENCED = 4  # a bipolar montage has at most three pairs at one electrode
_MONTAGE = "fsaverage_1005"


@cache
def _known() -> dict[str, str]:
    names = mne.channels.make_standard_montage(_MONTAGE).ch_names
    return {name.lower(): name for name in names} | _OLD_NAMES


def electrode(ch_name: str) -> str | None:
    """Return ``Fp1`` for ``EEG FP1-REF``, and ``Fp1-F7`` for a bipolar channel.

    None means that the name is not of the 10-05 system. The number that MNE appends to a
    duplicate is ignored.
    """
    name = re.sub(r"(?i)^\s*eeg[\s_:-]*", "", ch_name)
    parts = [part for part in re.split(r"[\s._:/-]+", name) if part]
    if len(parts) > 1 and parts[-1].isdigit():
        parts.pop()
    if len(parts) > 1 and re.fullmatch(_REFERENCE, parts[-1]):
        parts.pop()
    found = [_known().get(part.lower(), "") for part in parts]
    return "-".join(found) if len(found) in (1, 2) and all(found) else None


def by_electrode(ch_names: Sequence[str]) -> dict[str, str]:
    """Map each recognised electrode to the first channel that has it.

    If all the pairs end in one electrode, as ``Fp1-CPz`` and ``Fz-CPz`` do, that is the reference.
    """
    found: dict[str, str] = {}
    for name in ch_names:
        if key := electrode(name):
            found.setdefault(key, name)
    seconds = [key.partition("-")[2] for key in found if "-" in key]
    if len(seconds) >= _FEWEST_REFERENCED and len(set(seconds)) == 1:
        return {key.partition("-")[0]: name for key, name in found.items()}
    return found


def find_electrodes(
    wanted: Sequence[str], ch_names: Sequence[str], owner: str
) -> list[int]:
    """Return the index of each wanted channel, under its own name or another spelling."""
    present = by_electrode(ch_names)
    keys = {name: key for key, name in by_electrode(wanted).items()}
    found = [
        w if w in ch_names else present.get(keys.get(w) or electrode(w) or "")
        for w in wanted
    ]
    if absent := [w for w, name in zip(wanted, found, strict=True) if name is None]:
        raise ValueError(
            f"{owner} needs {list_names(absent)}, but this montage has {list_names(ch_names)}. Use data "
            "with the same electrodes, or fit it on this montage."
        )
    return [list(ch_names).index(name) for name in found if name is not None]


def on_the_rim(positions: np.ndarray) -> np.ndarray:
    """Flag the (n, 3) head coordinates at the forehead, the temples and the neck."""
    return (positions[:, 1] > 0.075) | (positions[:, 2] < 0.07)


def located(info: mne.Info) -> mne.Info:
    """Return the EEG channels that have a position: their own, or else a standard one."""
    rows = mne.pick_types(info, eeg=True, exclude=())
    places = np.array([info["chs"][row]["loc"][:3] for row in rows]).reshape(-1, 3)
    own = np.isfinite(places).all(axis=1) & places.any(axis=1)
    if own.any():
        if not 0.04 < np.median(np.linalg.norm(places[own], axis=1)) < 0.25:
            raise ValueError(
                "The electrode positions do not fit a head; give them in metres."
            )
        return mne.pick_info(info, rows[own])
    montage = mne.channels.make_standard_montage(_MONTAGE)
    standard = montage.get_positions()
    names = by_electrode([info["ch_names"][row] for row in rows])
    positions = {
        n: standard["ch_pos"][key] for key, n in names.items() if "-" not in key
    }
    if not positions:
        raise ValueError(
            f"No EEG channel has a position, and {list_names(info['ch_names'])} are not referential "
            "10-05 names. Call set_montage first."
        )
    out = mne.pick_info(info, [info["ch_names"].index(name) for name in positions])
    out.set_montage(mne.channels.make_dig_montage(**standard | {"ch_pos": positions}))
    return out
