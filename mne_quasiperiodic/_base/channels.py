"""Choosing channels, and matching their names."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Any

import mne
import numpy as np

from .messages import list_names

_PAIR = re.compile(r"(S\d+_D\d+) \S+|(.+)[ _](?i:hbo|hbr)")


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
    indices = sorted({int(i) for found in by_type.values() for i in found})
    if not indices:
        raise ValueError(f"picks={picks!r} selects no channel.")
    return np.array(indices)


def pair_name(ch_name: str) -> str:
    """Return ``S1_D2`` for an fNIRS channel, and any other name unchanged."""
    match = _PAIR.fullmatch(ch_name)
    return (match[1] or match[2]) if match else ch_name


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
    old = list(info["bads"])
    new = [n for n in info["ch_names"] if pair_name(n) in wanted and n not in old]
    info["bads"] = old + new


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
    found: list[str] = []
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        own = (
            [pattern]
            if pattern in names
            else [n for n in names if fnmatchcase(n.lower(), pattern.lower())]
        )
        if not own:
            raise ValueError(
                f"No channel is named {pattern!r}; there are {list_names(names, 12)}."
            )
        found += own
    return list(dict.fromkeys(found))
