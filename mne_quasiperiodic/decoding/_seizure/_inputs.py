"""The channels that DWT-Net reads, and their order (Zhang et al. 2020)."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import mne

from ..._base.channels import resolve_picks
from ..._base.electrodes import by_electrode, electrode
from ..._base.messages import list_names, warn

# Neighbours in this order are the pairs of the longitudinal bipolar chains.
_TEN_TWENTY = "Fp1 F7 T7 P7 O1 P3 C3 F3 Fz Cz Pz F4 C4 P4 O2 P8 T8 F8 Fp2"
_ORDER = _TEN_TWENTY.split()
_CHAINS = (
    "Fp1 F7 T7 P7 O1",
    "Fp1 F3 C3 P3 O1",
    "Fz Cz Pz",
    "Fp2 F4 C4 P4 O2",
    "Fp2 F8 T8 P8 O2",
)
# With fewer of the 19 standard channels, a recording's other channels are used too.
_FEWEST_STANDARD = 8


def _in_chain_order(pairs: list[str]) -> list[str]:
    """Put the pairs of the longitudinal chains first, and the others after them."""
    chain_pairs = []
    for chain in _CHAINS:
        for front, back in pairwise(chain.split()):
            chain_pairs.append(f"{front}-{back}")
    in_chains = [pair for pair in chain_pairs if pair in pairs]
    others = [pair for pair in pairs if pair not in chain_pairs]
    return in_chains + others


def choose_channels(info: mne.Info, picks: Any) -> list[str]:
    """Return the 19 electrodes in order, or a bipolar file's pairs, or else what there is."""
    picked = [info["ch_names"][row] for row in resolve_picks(info, picks)]
    good = [name for name in picked if name not in info["bads"]]
    channel_of = by_electrode(good)

    pairs = [key for key in channel_of if "-" in key]
    is_bipolar = len(pairs) > len(channel_of) / 2
    if picks is None and is_bipolar:
        return [channel_of[pair] for pair in _in_chain_order(pairs)]

    standard = [channel_of[key] for key in _ORDER if key in channel_of]
    if picks is None and len(standard) >= _FEWEST_STANDARD:
        absent = [key for key in _ORDER if key not in channel_of]
        if absent:
            warn(
                f"The recording lacks {list_names(absent)}, so the network has "
                f"{len(standard)} channels."
            )
        return standard

    if not good:
        raise ValueError(
            "Every picked channel is marked bad. Choose others with picks=."
        )
    others = []
    for name in good:
        first_of_electrode = channel_of.get(electrode(name) or "", name)
        if name not in standard and name == first_of_electrode:
            others.append(name)
    return standard + others


def shared_channels(infos: Sequence[mne.Info], picks: Any) -> list[str]:
    """Return those of the first recording's channels that all the others have too."""
    chosen = choose_channels(infos[0], picks)
    electrode_of = {name: key for key, name in by_electrode(chosen).items()}
    absent = set()
    for info in infos[1:]:
        electrodes = by_electrode(info["ch_names"])
        for name in chosen:
            if (
                name not in info["ch_names"]
                and electrode_of.get(name) not in electrodes
            ):
                absent.add(name)
    absent_names = list_names(sorted(absent))
    if len(absent) > len(chosen) / 2:
        raise ValueError(
            f"The recordings share under half of their channels; some lack {absent_names}. "
            "Train on one kind of montage, or name the shared channels with picks= (--picks)."
        )
    if absent:
        warn(
            f"Not every recording has {absent_names}, so the network does without them."
        )
    return [name for name in chosen if name not in absent]
