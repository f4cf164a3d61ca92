"""Finding the channels of each ring electrode."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import mne
import numpy as np

from ..._base.derived_channels import set_type
from ..._base.messages import list_names

_FIDUCIAL = mne.io.constants.FIFF.FIFFV_POINT_CARDINAL
_FIELD = "{name}"  # stands for an electrode's name in a pattern
# What an electrode's channels hold, by their number.
_ROLES = {
    2: ("middle minus disc", "outer minus disc"),
    3: ("disc", "middle ring", "outer ring"),
}
_FORMS = "(disc, middle, outer) or (middle minus disc, outer minus disc)"


def _is_channel_group(value: Any) -> bool:
    """Tell whether a value is a list or tuple of two or three strings."""
    return (
        isinstance(value, list | tuple)
        and len(value) in _ROLES
        and all(isinstance(item, str) for item in value)
    )


def _channel_types(info: mne.Info) -> dict[str, str]:
    return dict(zip(info["ch_names"], info.get_channel_types(), strict=True))


def _electrode_of(channel: str, patterns: list[str]) -> str | None:
    """Return the name that the first fitting pattern finds in a channel's name."""
    for pattern in patterns:
        prefix, suffix = pattern.split(_FIELD)
        name = channel.removeprefix(prefix).removesuffix(suffix)
        if name and channel == prefix + name + suffix:
            return name
    return None


def _from_patterns(patterns: Any, info: mne.Info) -> dict[str, tuple[str, ...]]:
    """Name an electrode for every channel that fits a pattern, the longest first."""
    is_valid = _is_channel_group(patterns) and all(
        pattern.count(_FIELD) == 1 for pattern in patterns
    )
    if not is_valid:
        raise ValueError(
            f"electrodes must map each name to the channels {_FORMS}, or be such a tuple "
            f"of patterns, like ('{_FIELD}_d', '{_FIELD}_m', '{_FIELD}_o'); got "
            f"{patterns!r}."
        )

    # A bare field fits every channel, so it cannot tell which are electrodes.
    specific = sorted(set(patterns) - {_FIELD})
    specific.sort(key=len, reverse=True)
    electrodes = {}
    for channel, ch_type in _channel_types(info).items():
        name = _electrode_of(channel, specific)
        if name is not None and ch_type != "stim":
            channels = [pattern.replace(_FIELD, name) for pattern in patterns]
            electrodes[name] = tuple(channels)
    if not electrodes:
        raise ValueError(
            f"No channel fits the patterns {patterns!r}. The channels are "
            f"{list_names(info['ch_names'])}."
        )
    return electrodes


def _check_channels(electrodes: dict[str, tuple[str, ...]], info: mne.Info) -> None:
    """Refuse channels that are absent, shared or no potentials, and names that are taken."""
    ch_types = _channel_types(info)
    missing = []
    uses: Counter[str] = Counter()
    for name, channels in electrodes.items():
        uses.update(channels)
        for channel, role in zip(channels, _ROLES[len(channels)], strict=True):
            if channel not in ch_types:
                missing.append(f"{channel!r} ({role} of {name})")
    if missing:
        raise ValueError(
            f"The recording lacks {list_names(missing)}. Check the names, or leave the "
            "electrode out; mark a failed surface bad instead of dropping it."
        )

    shared = [channel for channel, count in uses.items() if count > 1]
    if shared:
        raise ValueError(
            f"Each surface needs its own channel; {list_names(shared)} is listed twice."
        )

    wrong_type = [channel for channel in uses if ch_types[channel] in ("csd", "stim")]
    if wrong_type:
        raise ValueError(
            f"{list_names(wrong_type)} must hold potentials, not csd or stim. Pass the "
            "recording of the surfaces."
        )

    taken = [name for name in electrodes if name in ch_types and name not in uses]
    if taken:
        raise ValueError(
            f"Other channels are already called {list_names(taken)}. Rename them, or give the "
            "electrodes other names."
        )


def find_electrodes(electrodes: Any, info: mne.Info) -> dict[str, tuple[str, ...]]:
    """Map each electrode to its two or three channels, all of which exist."""
    if not isinstance(electrodes, Mapping):
        electrodes = _from_patterns(electrodes, info)
    if not electrodes:
        raise ValueError(f"electrodes is empty. Map each name to {_FORMS}.")
    checked = {}
    for name, channels in electrodes.items():
        if not (isinstance(name, str) and name and _is_channel_group(channels)):
            raise ValueError(
                f"electrodes must map each name to the channel names {_FORMS}; got "
                f"{name!r}: {channels!r}."
            )
        checked[name] = tuple(channels)
    _check_channels(checked, info)
    return checked


def _channels_by_name(info: mne.Info) -> dict[str, dict[str, Any]]:
    return dict(zip(info["ch_names"], info["chs"], strict=True))


def _add_head_shape(info: mne.Info, montage: Any, names: list[str]) -> None:
    """Write a montage's points into ``info["dig"]``, which maps need.

    Only ``set_montage`` writes them, and it skips csd channels. So the named channels
    are EEG while it runs.
    """
    channels = _channels_by_name(info)
    old_types = _channel_types(info)
    old_places = {name: channel["loc"].copy() for name, channel in channels.items()}
    for name in names:
        set_type(channels[name], "eeg")
    info.set_montage(montage, on_missing="ignore", verbose="error")
    for name in names:
        set_type(channels[name], old_types[name])

    # It has erased the position of each channel that the montage lacks.
    for name, channel in channels.items():
        if np.isnan(channel["loc"][:3]).any():
            channel["loc"] = old_places[name]


def place_by_montage(info: mne.Info, montage: Any, sites: Mapping[str, str]) -> None:
    """Give channels their electrode's position in a montage, in place.

    ``sites`` maps each channel to the name of its electrode.
    """
    if isinstance(montage, str):
        montage = mne.channels.make_standard_montage(montage)
    if not isinstance(montage, mne.channels.DigMontage):
        raise TypeError(
            f"montage must be a name or a DigMontage; got {type(montage).__name__}."
        )
    electrodes = list(dict.fromkeys(sites.values()))
    unknown = [name for name in electrodes if name not in montage.ch_names]
    if unknown:
        raise ValueError(
            f"The montage has no position for {list_names(unknown)}. Name the electrodes as it "
            "does, or use another."
        )

    # Stand-in EEG channels take the positions, in head coordinates.
    stand_in = mne.create_info(electrodes, info["sfreq"], "eeg").set_montage(montage)
    has_head_shape = any(point["kind"] != _FIDUCIAL for point in info["dig"] or ())
    if not has_head_shape:
        _add_head_shape(info, montage, list(sites))
    copy_positions(stand_in, info, sites)


def copy_positions(
    source: mne.Info, target: mne.Info, sites: Mapping[str, str]
) -> None:
    """Give each channel in ``sites`` the position of its electrode in ``source``."""
    electrodes = _channels_by_name(source)
    channels = _channels_by_name(target)
    for name, electrode in sites.items():
        channels[name]["loc"] = electrodes[electrode]["loc"].copy()
