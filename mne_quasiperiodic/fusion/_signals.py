"""The movement and the brain signals of a joint recording, in even windows."""

from collections.abc import Sequence

import mne
import numpy as np

from .._base.annotations import annotated_mask, is_bad
from .._base.channels import match_patterns
from .._base.messages import list_names
from .._base.sensors import sensor_kind
from .._utils.runs import bridge

Motion = str | Sequence[str] | None


def good_channels(raw: mne.io.BaseRaw, kind: str) -> list[str]:
    """Return the channels of a type that are not bad."""
    kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    return [name for name, own in kinds if own == kind and name not in raw.info["bads"]]


def good_samples(raw: mne.io.BaseRaw, name: str) -> np.ndarray:
    """Return a channel with NaN under its BAD annotations."""
    return np.where(
        annotated_mask(raw, is_bad, [[name]])[0],
        np.nan,
        raw.get_data([raw.ch_names.index(name)])[0],
    )


def motion_channels(
    raw: mne.io.BaseRaw, motion: Motion, required: bool = True
) -> list[str]:
    """Return the named channels, or else the accelerometers."""
    names = (
        match_patterns(motion, raw.ch_names)
        if motion
        else [n for n in good_channels(raw, "misc") if sensor_kind(n) == "acc"]
    )
    if required and not names:
        raise ValueError(
            "No channel is named like an accelerometer; choose from "
            f"{list_names(raw.ch_names, 12)} with motion=."
        )
    return names


def movement(raw: mne.io.BaseRaw, names: Sequence[str]) -> np.ndarray:
    """Return the length of the channels' vector, without offsets and gravity."""
    data = np.array([good_samples(raw, name) for name in names])
    return np.linalg.norm(data - np.median(bridge(data), axis=1, keepdims=True), axis=0)


def window_starts(raw: mne.io.BaseRaw, window: float) -> tuple[np.ndarray, int]:
    """Return the first samples of whole windows that keep to the clock, and their length."""
    size = window * raw.info["sfreq"]
    if not 1 <= size <= raw.n_times:
        raise ValueError(
            f"A window of {window:g} s must hold a sample, and fit the recording of "
            f"{raw.duration:.4g} s."
        )
    return np.floor(np.arange(int(raw.n_times / size + 1e-9)) * size + 1e-9).astype(
        int
    ), int(size + 1e-9)


def in_windows(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """Return a signal's windows, shape (n_windows, length)."""
    return np.lib.stride_tricks.sliding_window_view(x, length)[starts]
