"""Choosing the channels that a gait decoder uses."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import mne
import numpy as np
from mne.minimum_norm import InverseOperator

from ..._base.electrodes import find_electrodes, located, on_the_rim
from ..._base.messages import list_names
from ..._base.windows import Windows
from ._cleaning import bad_channels
from ._sources import eeg_channels, modelled_channels

_FEWEST_CHANNELS = 8  # good ones, below which no sources are estimated


def _absent_or_marked(names: Iterable[str], info: mne.Info) -> dict[str, str]:
    """Give a reason for each channel that a recording lacks or has marked bad."""
    reasons = {}
    for name in names:
        try:
            (row,) = find_electrodes([name], info["ch_names"], "GaitDecoder")
        except ValueError:
            reasons[name] = "not in every recording"
            continue
        if info["ch_names"][row] in info["bads"]:
            reasons[name] = "marked bad"
    return reasons


def _windows_at_rate(
    runs: Sequence[Windows], names: list[str], sfreq: float
) -> Iterator[np.ndarray]:
    """Yield the windows of the recordings that have this sampling rate."""
    for run in runs:
        if run.source.info["sfreq"] == sfreq:
            rows = find_electrodes(names, run.source.ch_names, "GaitDecoder")
            yield from run.read(rows)


def _rim(head_model: Any, info: mne.Info, model_names: Iterable[str]) -> np.ndarray:
    """Flag the electrodes at the rim of the cap, by their places in the head model."""
    head_info = located(info) if head_model is None else head_model["info"]
    places = {channel["ch_name"]: channel["loc"][:3] for channel in head_info["chs"]}
    return on_the_rim(np.array([places[name] for name in model_names]))


def choose_channels(
    head_model: Any, runs: Sequence[Windows], published: bool
) -> tuple[dict[str, str], dict[str, str], np.ndarray]:
    """Choose the EEG channels that have a position, and are good in every recording.

    Returns
    -------
    good : dict of str to str
        Maps each good channel to its name in the head model.
    bads : dict of str to str
        Maps each other channel to the reason why it is left out.
    rim : ndarray of bool, shape (n_good,)
        Which good channels are allowed a larger amplitude; none if ``published``.
    """
    info = runs[0].source.info
    modelled = modelled_channels(head_model, info)
    bads = {name: "no position" for name in eeg_channels(info) if name not in modelled}
    for run in runs:
        bads |= _absent_or_marked(modelled, run.source.info)

    candidates = [name for name in modelled if name not in bads]
    has_fixed_channels = isinstance(head_model, InverseOperator)
    if len(candidates) >= _FEWEST_CHANNELS and not has_fixed_channels:
        windows = _windows_at_rate(runs, candidates, info["sfreq"])
        for row, reason in bad_channels(windows, info["sfreq"], published).items():
            bads[candidates[row]] = reason

    good = {name: modelled[name] for name in candidates if name not in bads}
    if len(good) < _FEWEST_CHANNELS:
        raise ValueError(
            f"Too few channels: sLORETA needs {_FEWEST_CHANNELS} good EEG channels with "
            f"positions, in volts, and there are {len(good)}. Left out: {list_bads(bads)}."
        )
    if published:
        return good, bads, np.zeros(len(good), bool)
    return good, bads, _rim(head_model, info, good.values())


def list_bads(bads: dict[str, str]) -> str:
    """List a few channels that were left out, with their reasons, for a message."""
    described = [f"{name} ({reason})" for name, reason in bads.items()]
    return list_names(described) or "none"
