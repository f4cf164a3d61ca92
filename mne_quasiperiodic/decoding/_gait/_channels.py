"""Choosing the channels that a gait decoder uses."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from ..._base.electrodes import find_electrodes, located, on_the_rim
from ..._base.messages import list_names
from ..._base.windows import Windows
from ._cleaning import bad_channels
from ._sources import modelled_channels

_FEWEST = 8


def choose_channels(
    model: Any, parts: Sequence[Windows], published: bool
) -> tuple[dict[str, str], dict[str, str], np.ndarray]:
    """Return the good channels' names in the head model, the others' faults, and the rim."""
    info = parts[0].source.info
    modelled = modelled_channels(model, info)
    eeg = [info["ch_names"][row] for row in mne.pick_types(info, eeg=True, exclude=())]
    bads = {name: "no position" for name in eeg if name not in modelled}
    for own in (part.source for part in parts):
        for name in modelled:
            try:
                (row,) = find_electrodes([name], own.ch_names, "GaitDecoder")
            except ValueError:
                bads[name] = "not in every recording"
            else:
                bads |= (
                    {name: "marked bad"}
                    if own.ch_names[row] in own.info["bads"]
                    else {}
                )
    names = [name for name in modelled if name not in bads]
    # An inverse operator has its channels built in.
    if len(names) >= _FEWEST and not isinstance(
        model, mne.minimum_norm.InverseOperator
    ):
        alike = [part for part in parts if part.source.info["sfreq"] == info["sfreq"]]
        data = (
            x
            for p in alike
            for x in p.read(find_electrodes(names, p.source.ch_names, "GaitDecoder"))
        )
        bads |= {
            names[row]: why
            for row, why in bad_channels(data, info["sfreq"], published).items()
        }
    good = {name: modelled[name] for name in names if name not in bads}
    if len(good) < _FEWEST:
        raise ValueError(
            f"Too few channels: sLORETA needs {_FEWEST} good EEG channels with positions, in "
            f"volts, and there are {len(good)}. Left out: "
            f"{list_names([f'{name} ({why})' for name, why in bads.items()]) or 'none'}."
        )
    head = located(info) if model is None else model["info"]
    places = {channel["ch_name"]: channel["loc"][:3] for channel in head["chs"]}
    rim = on_the_rim(np.array([places[name] for name in good.values()]))
    return good, bads, rim & (not published)
