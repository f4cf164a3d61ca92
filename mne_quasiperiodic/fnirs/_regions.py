"""Named groups of pairs."""

from collections.abc import Mapping, Sequence

import mne

from .._base.channels import match_patterns
from .._base.optodes import pair_positions

Regions = Mapping[str, Sequence[str] | str]


def _patterns(pairs: Sequence[str] | str) -> list[str]:
    """Split text at commas and spaces; a list is taken as it is."""
    if isinstance(pairs, str):
        return pairs.replace(",", " ").split()
    return list(pairs)


def resolve_regions(regions: Regions, info: mne.Info) -> dict[str, list[str]]:
    """Return each region's pairs, from lists or from text such as ``"S1_D1,S2_*"``."""
    known, _ = pair_positions(info)
    resolved = {}
    for name, pairs in regions.items():
        if name in known:
            raise ValueError(
                f"The region {name} is named like a pair. Choose another name."
            )
        try:
            resolved[name] = match_patterns(_patterns(pairs), known)
        except ValueError as error:
            raise ValueError(f"In the region {name}: {error}") from None
    return resolved
