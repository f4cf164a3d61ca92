"""Choosing channels, and matching their names."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Any

import mne
import numpy as np

from .messages import list_names

# The names of fNIRS channels. In each pattern, the group is the pair.
_FNIRS_NAMES = (
    re.compile(r"(S\d+_D\d+) \S+"),  # as in MNE: "S1_D2 760", "S1_D2 hbo"
    re.compile(r"(.+)[ _](?i:hbo|hbr)"),  # any other haemoglobin: "CH1_HbO"
)


def resolve_picks(info: mne.Info, picks: Any) -> np.ndarray:
    """Turn MNE-style picks into sorted indices, bad channels included.

    None means the data channels or, if there are none, all but the stim channels.
    """
    if picks is None:
        types = np.array(info.get_channel_types())
        try:
            return resolve_picks(info, "data")
        except ValueError:
            if (types == "stim").all():
                raise ValueError("The recording holds only stim channels.") from None
            return np.flatnonzero(types != "stim")
    by_type = mne.channel_indices_by_type(info, picks)
    indices: set[int] = set()
    for rows in by_type.values():
        indices.update(int(row) for row in rows)
    if not indices:
        raise ValueError(f"picks={picks!r} selects no channel.")
    return np.array(sorted(indices))


def pair_name(ch_name: str) -> str:
    """Return ``S1_D2`` for an fNIRS channel, and any other name unchanged."""
    for pattern in _FNIRS_NAMES:
        match = pattern.fullmatch(ch_name)
        if match:
            return match[1]
    return ch_name


def group_by_pair(ch_names: Sequence[str]) -> dict[str, list[str]]:
    """Map each pair to its channels, in order of first appearance."""
    groups: dict[str, list[str]] = {}
    for name in ch_names:
        groups.setdefault(pair_name(name), []).append(name)
    return groups


def bad_pairs(info: mne.Info) -> set[str]:
    """Return the pairs that have at least one channel marked bad."""
    return {pair_name(name) for name in info["bads"]}


def mark_pairs_bad(info: mne.Info, pairs: Sequence[str]) -> None:
    """Mark whole pairs bad in place, and complete those that were half marked."""
    wanted = bad_pairs(info) | set(pairs)
    bads = list(info["bads"])
    for name in info["ch_names"]:
        if pair_name(name) in wanted and name not in bads:
            bads.append(name)
    info["bads"] = bads


def match_fitted(fitted: Sequence[str], given: Sequence[str], owner: str) -> np.ndarray:
    """Return each given channel's index among the fitted ones."""
    index = {name: i for i, name in enumerate(fitted)}
    unknown = [name for name in given if name not in index]
    if unknown:
        raise ValueError(
            f"{owner} was not fitted on {list_names(unknown)}. Fit it on data that have "
            "these channels, or drop them."
        )
    return np.array([index[name] for name in given], int)


def match_patterns(patterns: str | Sequence[str], names: Sequence[str]) -> list[str]:
    """Return the names that are listed or match a pattern such as ``acc*``, in that order."""
    if isinstance(patterns, str):
        patterns = [patterns]
    selected: list[str] = []
    for pattern in patterns:
        if pattern in names:
            selected.append(pattern)
            continue
        matches = [name for name in names if fnmatchcase(name.lower(), pattern.lower())]
        if not matches:
            raise ValueError(
                f"No channel is named {pattern!r}; there are {list_names(names, limit=12)}."
            )
        selected += matches
    return list(dict.fromkeys(selected))
