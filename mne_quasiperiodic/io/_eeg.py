"""Reading EEG from any file, and setting what the file does not state."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._base.channels import match_patterns
from .._base.electrodes import by_electrode
from .._base.messages import list_names, warn
from .._base.sensors import sensor_kind
from ._any import MOTION_ENDINGS
from ._conditions import named_values
from ._motion import read_motion
from ._recording import read_recording
from ._streams import read_xdf

_LARGEST_VOLTS = 0.01  # from one sample to the next; larger numbers are microvolts


def _eeg_stream(path: Path, name: str | None) -> mne.io.BaseRaw:
    streams = read_xdf(path)
    found = (
        [key for key, raw in streams.items() if "eeg" in raw]
        if name is None
        else [name]
    )
    if len(found) != 1 or found[0] not in streams:
        raise ValueError(
            f"Cannot tell which stream of {path.name} is the EEG: {list_names(list(streams))}. "
            "Pass --eeg-stream."
        )
    return streams[found[0]]


def _eeg_table(path: Path, sfreq: float | None) -> mne.io.BaseRaw:
    """Read a table; the columns that are named like electrodes, or like EEG, are EEG."""
    try:
        raw = read_motion(path, sfreq=sfreq)
    except ValueError as error:
        raise ValueError(str(error).replace("--sfreq", "--eeg-sfreq")) from error
    names = {*by_electrode(raw.ch_names).values()}
    names |= {name for name in raw.ch_names if name.lower().startswith(("eeg", "exg"))}
    names = {name for name in names if not sensor_kind(name)}
    return raw.set_channel_types(dict.fromkeys(names, "eeg"), on_unit_change="ignore")


def _into_volts(raw: mne.io.BaseRaw) -> None:
    """Scale the EEG of a table or a stream in place, if it can only be in microvolts."""
    steps = np.abs(np.diff(raw.get_data("eeg")))
    if np.nanmedian(steps) > _LARGEST_VOLTS:
        warn(
            "The EEG has no unit and is too large for volts, so it was taken as microvolts."
        )
        raw.apply_function(
            lambda x: x * 1e-6, picks=mne.pick_types(raw.info, eeg=True, exclude=())
        )


def _set_montage(raw: mne.io.BaseRaw, montage: str) -> None:
    """Set positions by MNE's name or from a file, whatever the spelling of the channels."""
    if montage in mne.channels.get_builtin_montages():
        known = mne.channels.make_standard_montage(montage)
    elif Path(montage).is_file():
        known = mne.channels.read_custom_montage(montage)
    else:
        raise ValueError(
            f"--montage {montage} is neither a file nor one of MNE's, which are: "
            f"{', '.join(mne.channels.get_builtin_montages())}."
        )
    places = known.get_positions()
    theirs = by_electrode(list(places["ch_pos"]))
    names = [
        raw.ch_names[row] for row in mne.pick_types(raw.info, eeg=True, exclude=())
    ]
    spelled = {
        name: theirs[key] for key, name in by_electrode(names).items() if key in theirs
    }
    spelled |= {name: name for name in names if name in places["ch_pos"]}
    if not spelled:
        raise ValueError(
            f"The montage {montage} has none of {list_names(names)}. Choose another."
        )
    if absent := [name for name in names if name not in spelled]:
        warn(f"The montage {montage} has no position for {list_names(absent)}.")
    places["ch_pos"] = {
        name: places["ch_pos"][other] for name, other in spelled.items()
    }
    raw.set_montage(mne.channels.make_dig_montage(**places), on_missing="ignore")


@dataclass(frozen=True)
class EEGReader:
    """The flags that the commands share for reading EEG."""

    montage: str | None = None
    channel_type: Sequence[str] | None = None
    channels: Sequence[str] | None = None
    eeg_stream: str | None = None
    eeg_sfreq: float | None = None

    @classmethod
    def take_from(cls, options: dict[str, Any]) -> "EEGReader":
        """Remove these settings from a command's options."""
        return cls(
            **{f.name: options.pop(f.name) for f in fields(cls) if f.name in options}
        )

    def _types(self, raw: mne.io.BaseRaw) -> Mapping[str, str]:
        types: dict[str, str] = {}
        for pattern, kind in named_values(
            self.channel_type or (), "CHANNEL=TYPE, such as 'Acc*=misc'"
        ):
            types |= dict.fromkeys(match_patterns([pattern], raw.ch_names), kind)
        return types

    def adjust(self, raw: mne.io.BaseRaw) -> None:
        """Set types and positions, and keep the chosen EEG and all other channels, in place."""
        raw.set_channel_types(self._types(raw), on_unit_change="ignore")
        if self.channels:
            kept = match_patterns(self.channels, raw.ch_names)
            rows = mne.pick_types(raw.info, eeg=True, exclude=())
            raw.drop_channels(
                [raw.ch_names[row] for row in rows if raw.ch_names[row] not in kept]
            )
        if self.montage:
            _set_montage(raw, self.montage)

    def adjust_streams(self, raws: Mapping[str, mne.io.BaseRaw]) -> None:
        """Adjust the one stream of several that holds the EEG, if any flag asks for it."""
        if self == EEGReader():
            return
        patterns = [
            pattern
            for pattern, _ in named_values(self.channel_type or (), "CHANNEL=TYPE")
        ]
        found = [name for name, raw in raws.items() if "eeg" in raw]
        found = found or [
            name
            for name, raw in raws.items()
            if any(fnmatchcase(c, p) for c in raw.ch_names for p in patterns)
        ]
        found = [self.eeg_stream] if self.eeg_stream else found
        if len(found) != 1 or found[0] not in raws:
            raise ValueError(
                f"Cannot tell which of {list_names(list(raws))} is the EEG. Pass --eeg-stream."
            )
        self.adjust(raws[found[0]])

    def open(self, path: Path, preload: bool = True) -> mne.io.BaseRaw:
        """Read XDF, a table, or any format that MNE knows, without adjusting it."""
        if path.suffix.lower() in (".xdf", ".xdfz"):
            raw = _eeg_stream(path, self.eeg_stream)
        elif path.suffix.lower() in MOTION_ENDINGS and path.suffix.lower() != ".dat":
            raw = _eeg_table(path, self.eeg_sfreq)
        else:
            return read_recording(path, preload)
        raw.set_channel_types(self._types(raw), on_unit_change="ignore")
        if "eeg" not in raw:
            raise ValueError(
                f"None of {list_names(raw.ch_names)} in {path.name} is known to be EEG. Say which are, "
                "as in --channel-type 'ch*=eeg'."
            )
        _into_volts(raw)
        return raw
