"""Choosing the channels that a plot shows."""

from collections.abc import Sequence
from typing import Any

import mne

from .._base.channels import match_patterns, resolve_picks


def channels_to_draw(
    info: mne.Info, picks: Any, channels: Sequence[str] | None, default: Sequence[str]
) -> list[str]:
    """Return the names that ``picks`` or ``channels`` gives, or else the default ones.

    A list of names keeps its order.
    """
    if picks is None:
        return match_patterns(channels or default, info["ch_names"])
    if channels is not None:
        raise ValueError("Give either picks or channels, not both.")
    names = [info["ch_names"][row] for row in resolve_picks(info, picks)]
    if isinstance(picks, list | tuple) and set(picks) == set(names):
        return sorted(names, key=picks.index)
    return names
