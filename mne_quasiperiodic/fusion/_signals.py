"""The movement and the brain signals of a joint recording, in even windows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._base.annotations import annotated_mask, is_bad
from .._base.channels import match_patterns, resolve_picks
from .._base.messages import list_names
from .._base.sensors import sensor_kind
from .._utils.runs import bridge

Motion = str | Sequence[str] | None

_ROUNDING = 1e-9  # added before rounding down, so that a whole number stays whole
# Times a window of a whole number of samples, so that rounding cannot make it shorter.
ROUND_UP = 1 + 1e-12


def good_channels(raw: mne.io.BaseRaw, ch_type: str, picks: Any = None) -> list[str]:
    """Return the channels of a type that are not bad, among ``picks`` or among all."""
    rows = range(len(raw.ch_names)) if picks is None else resolve_picks(raw.info, picks)
    ch_types = raw.get_channel_types()
    of_type = [raw.ch_names[row] for row in rows if ch_types[row] == ch_type]
    return [name for name in of_type if name not in raw.info["bads"]]


def good_samples(raw: mne.io.BaseRaw, name: str) -> np.ndarray:
    """Return a channel with NaN under its BAD annotations."""
    is_marked = annotated_mask(raw, is_bad, [[name]])[0]
    samples = raw.get_data([raw.ch_names.index(name)])[0]
    return np.where(is_marked, np.nan, samples)


def motion_channels(
    raw: mne.io.BaseRaw, motion: Motion, required: bool = True
) -> list[str]:
    """Return the named channels, or else the accelerometers."""
    if motion:
        return match_patterns(motion, raw.ch_names)
    names = [name for name in good_channels(raw, "misc") if sensor_kind(name) == "acc"]
    if required and not names:
        raise ValueError(
            "No channel is named like an accelerometer; choose from "
            f"{list_names(raw.ch_names, 12)} with motion=."
        )
    return names


def movement(raw: mne.io.BaseRaw, names: Sequence[str]) -> np.ndarray:
    """Return the length of the channels' vector, without offsets and gravity."""
    data = np.array([good_samples(raw, name) for name in names])
    offsets = np.median(bridge(data), axis=1, keepdims=True)
    return np.linalg.norm(data - offsets, axis=0)


@dataclass(frozen=True)
class Windows:
    """Successive windows of a recording, which all have the same number of samples."""

    starts: np.ndarray  # in samples
    length: int

    def cut(self, x: np.ndarray) -> np.ndarray:
        """Return a signal's windows, shape (n_windows, length)."""
        return sliding_window_view(x, self.length)[self.starts]

    def means(self, x: np.ndarray) -> np.ndarray:
        """Return a signal's mean in each window; NaN if a sample is."""
        return self.cut(x).mean(axis=1)


def make_windows(raw: mne.io.BaseRaw, duration: float) -> Windows:
    """Return the whole windows of some seconds that fit a recording.

    They keep to the clock, also if the duration is not a whole number of samples.
    """
    spacing = duration * raw.info["sfreq"]
    if not 1 <= spacing <= raw.n_times:
        raise ValueError(
            f"A window of {duration:g} s must hold a sample, and fit the recording of "
            f"{raw.duration:.4g} s."
        )
    n_windows = int(raw.n_times / spacing + _ROUNDING)
    starts = np.floor(np.arange(n_windows) * spacing + _ROUNDING).astype(int)
    return Windows(starts, int(spacing + _ROUNDING))
