"""Named groups of pairs."""

from collections.abc import Mapping, Sequence

import mne

from .._base.channels import match_patterns
from .._base.optodes import pair_positions

Regions = Mapping[str, Sequence[str] | str]


def resolve_regions(regions: Regions, info: mne.Info) -> dict[str, list[str]]:
    """Return each region's pairs, from lists or from text such as ``"S1_D1,S2_*"``."""
    known = pair_positions(info)[0]
    resolved = {}
    for name, pairs in regions.items():
        if name in known:
            raise ValueError(
                f"The region {name} is named like a pair. Choose another name."
            )
        listed = (
            pairs.replace(",", " ").split() if isinstance(pairs, str) else list(pairs)
        )
        try:
            resolved[name] = match_patterns(listed, known)
        except ValueError as error:
            raise ValueError(f"In the region {name}: {error}") from None
    return resolved
