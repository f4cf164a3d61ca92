"""Which channels of a recording make up each source-detector pair."""

from dataclasses import dataclass

import mne
import numpy as np

from .._base.channels import group_by_pair
from .._base.messages import list_names

_KINDS = {"fnirs_cw_amplitude": "intensity", "fnirs_od": "od", "hbo": "hb", "hbr": "hb"}


@dataclass(frozen=True)
class Layout:
    """The pairs of a recording, in order of first appearance.

    Attributes
    ----------
    kind : {"intensity", "od", "hb"}
        What the channels hold.
    pairs : list of str
        Names such as ``S1_D2``.
    rows : ndarray, shape (n_pairs, n_per_pair)
        Channel indices, by rising wavelength, or HbO before HbR.
    wavelengths : ndarray, shape (n_pairs, n_per_pair)
        In nanometres; NaN for haemoglobin.
    """

    kind: str
    pairs: list[str]
    rows: np.ndarray
    wavelengths: np.ndarray


def _wavelength(name: str) -> float:
    try:
        return float(name.split(" ")[1]) if "_D" in name else float("")
    except (ValueError, IndexError):
        raise ValueError(
            f"Channel {name!r} does not name its pair and wavelength, so haemoglobin "
            "cannot be computed. Rename the channels like 'S1_D1 760'. BOXY files store "
            "neither wavelengths nor positions, so they always need this."
        ) from None


def has_light(info: mne.Info) -> bool:
    """Tell whether a recording holds intensity or optical density."""
    return bool({"fnirs_cw_amplitude", "fnirs_od"} & set(info.get_channel_types()))


def find_layout(info: mne.Info) -> Layout:
    """Group the fNIRS channels, in whatever order they are stored."""
    types = dict(zip(info["ch_names"], info.get_channel_types(), strict=True))
    names = [name for name, ch_type in types.items() if ch_type in _KINDS]
    kinds = {_KINDS[types[name]] for name in names}
    if len(kinds) != 1:
        raise ValueError(
            "Exactly one of continuous-wave intensity, optical density and haemoglobin "
            f"is needed, but the channels are {list_names(sorted(set(types.values())))}. "
            "Pick or convert the fNIRS channels first."
        )
    (kind,) = kinds
    groups = group_by_pair(names)
    for members in groups.values():
        members.sort(key=types.__getitem__ if kind == "hb" else _wavelength)
    size = max(map(len, groups.values()))
    partial = [pair for pair, members in groups.items() if len(members) < size]
    if partial:
        raise ValueError(
            f"Pairs {list_names(partial)} have fewer channels than the others. Drop them, or "
            "keep all their channels and mark them bad."
        )
    if kind != "hb" and size < 2:
        raise ValueError("Haemoglobin needs two wavelengths a pair, but there is one.")
    if kind == "hb" and any(types[members[0]] != "hbo" for members in groups.values()):
        raise ValueError(
            "Every pair needs an HbO channel, named like 'S1_D1 hbo' beside 'S1_D1 hbr'."
        )
    index = {name: i for i, name in enumerate(info["ch_names"])}
    rows = np.array([[index[name] for name in members] for members in groups.values()])
    wavelengths = np.full(rows.shape, np.nan)
    if kind != "hb":
        wavelengths = np.array([list(map(_wavelength, m)) for m in groups.values()])
    return Layout(kind, list(groups), rows, wavelengths)
