"""Finding the channels of each ring electrode."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import mne
import numpy as np

from ..._base.derived_channels import set_type
from ..._base.messages import list_names

_FIDUCIAL = mne.io.constants.FIFF.FIFFV_POINT_CARDINAL
_FIELD = "{name}"
_ROLES = {
    2: ("middle minus disc", "outer minus disc"),
    3: ("disc", "middle ring", "outer ring"),
}
_FORMS = "(disc, middle, outer) or (middle minus disc, outer minus disc)"


def _is_group(value: Any) -> bool:
    return (
        isinstance(value, list | tuple)
        and len(value) in _ROLES
        and all(isinstance(item, str) for item in value)
    )


def _from_patterns(patterns: Any, info: mne.Info) -> dict[str, tuple[str, ...]]:
    """Name an electrode for every channel that fits a pattern, the longest first."""
    if not _is_group(patterns) or any(p.count(_FIELD) != 1 for p in patterns):
        raise ValueError(
            f"electrodes must map each name to the channels {_FORMS}, or be such a tuple "
            f"of patterns, like ('{_FIELD}_d', '{_FIELD}_m', '{_FIELD}_o'); got "
            f"{patterns!r}."
        )
    # A bare field fits every channel, so it cannot tell which are electrodes.
    telling = sorted(set(patterns) - {_FIELD}, key=lambda p: (-len(p), p))
    names = []
    for channel, kind in zip(info["ch_names"], info.get_channel_types(), strict=True):
        for prefix, suffix in (pattern.split(_FIELD) for pattern in telling):
            name = channel[len(prefix) : len(channel) - len(suffix)]
            if name and channel == prefix + name + suffix and kind != "stim":
                names.append(name)
                break
    if not names:
        raise ValueError(
            f"No channel fits the patterns {patterns!r}. The channels are "
            f"{list_names(info['ch_names'])}."
        )
    return {name: tuple(p.replace(_FIELD, name) for p in patterns) for name in names}


def find_electrodes(electrodes: Any, info: mne.Info) -> dict[str, tuple[str, ...]]:
    """Map each electrode to its two or three channels, all of which exist."""
    if not isinstance(electrodes, Mapping):
        electrodes = _from_patterns(electrodes, info)
    if not electrodes:
        raise ValueError(f"electrodes is empty. Map each name to {_FORMS}.")
    for name, channels in electrodes.items():
        if not (isinstance(name, str) and name and _is_group(channels)):
            raise ValueError(
                f"electrodes must map each name to the channel names {_FORMS}; got "
                f"{name!r}: {channels!r}."
            )
    kinds = dict(zip(info["ch_names"], info.get_channel_types(), strict=True))
    missing = [
        f"{channel!r} ({role} of {name})"
        for name, channels in electrodes.items()
        for channel, role in zip(channels, _ROLES[len(channels)], strict=True)
        if channel not in kinds
    ]
    if missing:
        raise ValueError(
            f"The recording lacks {list_names(missing)}. Check the names, or leave the "
            "electrode out; mark a failed surface bad instead of dropping it."
        )
    uses = Counter(channel for channels in electrodes.values() for channel in channels)
    if twice := [channel for channel, count in uses.items() if count > 1]:
        raise ValueError(
            f"Each surface needs its own channel; {list_names(twice)} is listed twice."
        )
    if wrong := [channel for channel in uses if kinds[channel] in ("csd", "stim")]:
        raise ValueError(
            f"{list_names(wrong)} must hold potentials, not csd or stim. Pass the recording of "
            "the surfaces."
        )
    if taken := [name for name in electrodes if name in kinds and name not in uses]:
        raise ValueError(
            f"Other channels are already called {list_names(taken)}. Rename them, or give the "
            "electrodes other names."
        )
    return {name: tuple(channels) for name, channels in electrodes.items()}


def place(info: mne.Info, montage: Any, sites: Mapping[str, str]) -> None:
    """Give each channel in ``sites`` its electrode's position in a montage, in place."""
    if isinstance(montage, str):
        montage = mne.channels.make_standard_montage(montage)
    if not isinstance(montage, mne.channels.DigMontage):
        raise TypeError(
            f"montage must be a name or a DigMontage; got {type(montage).__name__}."
        )
    names = list(dict.fromkeys(sites.values()))
    if unknown := [name for name in names if name not in montage.ch_names]:
        raise ValueError(
            f"The montage has no position for {list_names(unknown)}. Name the electrodes as it "
            "does, or use another."
        )
    probe = mne.create_info(names, info["sfreq"], "eeg").set_montage(montage)
    channels = dict(zip(info["ch_names"], info["chs"], strict=True))
    kinds = dict(zip(info["ch_names"], info.get_channel_types(), strict=True))
    if all(point["kind"] == _FIDUCIAL for point in info["dig"] or ()):
        # Maps need the head's shape, which only set_montage writes; it skips csd.
        before = {name: ch["loc"].copy() for name, ch in channels.items()}
        for name in sites:
            set_type(channels[name], "eeg")
        info.set_montage(montage, on_missing="ignore", verbose="error")
        for name, channel in channels.items():
            if np.isnan(channel["loc"][:3]).any():
                channel["loc"] = before[name]
    for name, site in sites.items():
        set_type(channels[name], kinds[name])
        channels[name]["loc"] = probe["chs"][names.index(site)]["loc"].copy()
