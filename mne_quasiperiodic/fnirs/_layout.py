"""Which channels of a recording make up each source-detector pair."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .._base.channels import group_by_pair, pair_name, resolve_picks
from .._base.messages import list_names
from .._base.optodes import pair_positions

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
    """Read the wavelength in nanometres from a name such as ``S1_D1 760``."""
    words = name.split(" ")
    if "_D" in name and len(words) > 1:
        with suppress(ValueError):
            return float(words[1])
    raise ValueError(
        f"Channel {name!r} does not name its pair and wavelength, so haemoglobin "
        "cannot be computed. Rename the channels like 'S1_D1 760'. BOXY files store "
        "neither wavelengths nor positions, so they always need this."
    )


def has_light(info: mne.Info) -> bool:
    """Tell whether a recording holds intensity or optical density."""
    return bool({"fnirs_cw_amplitude", "fnirs_od"} & set(info.get_channel_types()))


def _check_pairs(
    members: dict[str, list[str]], types: dict[str, str], kind: str
) -> None:
    """Refuse pairs that lack a channel; ``members`` holds each pair's sorted channels."""
    n_per_pair = max(len(names) for names in members.values())
    partial = [pair for pair, names in members.items() if len(names) < n_per_pair]
    if partial:
        raise ValueError(
            f"Pairs {list_names(partial)} have fewer channels than the others. Drop them, or "
            "keep all their channels and mark them bad."
        )
    if kind != "hb" and n_per_pair < 2:
        raise ValueError("Haemoglobin needs two wavelengths a pair, but there is one.")
    if kind == "hb" and any(types[names[0]] != "hbo" for names in members.values()):
        raise ValueError(
            "Every pair needs an HbO channel, named like 'S1_D1 hbo' beside 'S1_D1 hbr'."
        )


def find_layout(info: mne.Info) -> Layout:
    """Group the fNIRS channels, in whatever order they are stored."""
    types = dict(zip(info["ch_names"], info.get_channel_types(), strict=True))
    fnirs_names = [name for name, ch_type in types.items() if ch_type in _KINDS]
    kinds = {_KINDS[types[name]] for name in fnirs_names}
    if len(kinds) != 1:
        raise ValueError(
            "Exactly one of continuous-wave intensity, optical density and haemoglobin "
            f"is needed, but the channels are {list_names(sorted(set(types.values())))}. "
            "Pick or convert the fNIRS channels first."
        )
    kind = kinds.pop()

    members = group_by_pair(fnirs_names)
    for names in members.values():
        if kind == "hb":
            names.sort(key=lambda name: types[name])  # "hbo" sorts before "hbr"
        else:
            names.sort(key=_wavelength)
    _check_pairs(members, types, kind)

    row_of = {name: row for row, name in enumerate(info["ch_names"])}
    rows = []
    wavelengths = []
    for names in members.values():
        rows.append([row_of[name] for name in names])
        if kind == "hb":
            wavelengths.append([np.nan] * len(names))
        else:
            wavelengths.append([_wavelength(name) for name in names])
    return Layout(kind, list(members), np.array(rows), np.array(wavelengths))


def pick_pairs(info: mne.Info, picks: Any) -> list[str]:
    """Return the pairs that have a picked channel, in the recording's order.

    Beside MNE's kinds of picks, the names of pairs are understood.
    """
    fnirs_rows = mne.pick_types(info, fnirs=True, exclude=())
    members = group_by_pair([info["ch_names"][row] for row in fnirs_rows])

    listed = [picks] if isinstance(picks, str) else picks
    if not isinstance(listed, slice) and any(
        item in members for item in np.ravel(listed)
    ):
        picks = []
        for item in listed:
            picks += members.get(item, [item])

    picked = {pair_name(info["ch_names"][row]) for row in resolve_picks(info, picks)}
    pairs = [pair for pair in members if pair in picked]
    if not pairs:
        raise ValueError(f"picks={picks!r} selects no fNIRS channel.")
    return pairs


def picked_positions(info: mne.Info, picks: Any) -> tuple[list[str], np.ndarray]:
    """Return the picked pairs, and their optodes' positions of shape (n_pairs, 2, 3)."""
    pairs, positions = pair_positions(info)
    if picks is None:
        return pairs, positions
    picked = pick_pairs(info, picks)
    rows = [pairs.index(pair) for pair in picked]
    return picked, positions[rows]
