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
from .._base.messages import list_names, logger, warn
from .._base.sensors import sensor_kind
from ._any import MOTION_ENDINGS, XDF_ENDINGS
from ._conditions import named_values
from ._motion import read_motion
from ._recording import read_recording
from ._streams import read_xdf

_MAX_VOLTAGE_STEP = 0.01  # V: a larger median step between samples means microvolts


def _eeg_rows(raw: mne.io.BaseRaw) -> np.ndarray:
    """Return the indices of all EEG channels, bad ones too."""
    return mne.pick_types(raw.info, eeg=True, exclude=())


def _eeg_names(raw: mne.io.BaseRaw) -> list[str]:
    return [raw.ch_names[row] for row in _eeg_rows(raw)]


def _read_eeg_stream(path: Path, name: str | None) -> mne.io.BaseRaw:
    """Read the named stream of an XDF file, or else its only stream with EEG."""
    streams = read_xdf(path)
    if name is None:
        candidates = [stream for stream, raw in streams.items() if "eeg" in raw]
    else:
        candidates = [name]
    if len(candidates) != 1 or candidates[0] not in streams:
        raise ValueError(
            f"Cannot tell which stream of {path.name} is the EEG: {list_names(list(streams))}. "
            "Pass --eeg-stream."
        )
    logger.info(f"The EEG is the stream {candidates[0]}.")
    return streams[candidates[0]]


def _read_eeg_table(path: Path, sfreq: float | None) -> mne.io.BaseRaw:
    """Read a table; the columns that are named like electrodes, or like EEG, are EEG."""
    try:
        raw = read_motion(path, sfreq=sfreq)
    except ValueError as error:
        raise ValueError(str(error).replace("--sfreq", "--eeg-sfreq")) from error
    electrodes = set(by_electrode(raw.ch_names).values())
    types = {}
    for name in raw.ch_names:
        is_named_like_eeg = name in electrodes or name.lower().startswith(
            ("eeg", "exg")
        )
        if is_named_like_eeg and not sensor_kind(name):
            types[name] = "eeg"
    logger.info(f"By their names, {len(types)} of {len(raw.ch_names)} columns are EEG.")
    return raw.set_channel_types(types, on_unit_change="ignore")


def _scale_to_volts(raw: mne.io.BaseRaw) -> None:
    """Scale the EEG of a table or a stream in place, if it can only be in microvolts."""
    steps = np.abs(np.diff(raw.get_data("eeg")))
    if np.nanmedian(steps) > _MAX_VOLTAGE_STEP:
        warn(
            "The EEG has no unit and is too large for volts, so it was taken as microvolts."
        )
        raw.apply_function(lambda microvolts: microvolts * 1e-6, picks=_eeg_rows(raw))


def _load_montage(montage: str) -> mne.channels.DigMontage:
    if montage in mne.channels.get_builtin_montages():
        return mne.channels.make_standard_montage(montage)
    if Path(montage).is_file():
        return mne.channels.read_custom_montage(montage)
    raise ValueError(
        f"--montage {montage} is neither a file nor one of MNE's, which are: "
        f"{', '.join(mne.channels.get_builtin_montages())}."
    )


def _set_montage(raw: mne.io.BaseRaw, montage: str) -> None:
    """Set positions by MNE's name or from a file, whatever the spelling of the channels."""
    geometry = _load_montage(montage).get_positions()
    montage_positions = geometry["ch_pos"]
    montage_names = by_electrode(list(montage_positions))
    names = _eeg_names(raw)

    positions = {}
    for electrode, name in by_electrode(names).items():
        if electrode in montage_names:
            positions[name] = montage_positions[montage_names[electrode]]
    for name in names:
        if name in montage_positions:  # The exact spelling wins.
            positions[name] = montage_positions[name]
    if not positions:
        raise ValueError(
            f"The montage {montage} has none of {list_names(names)}. Choose another."
        )
    absent = [name for name in names if name not in positions]
    if absent:
        warn(f"The montage {montage} has no position for {list_names(absent)}.")
    geometry["ch_pos"] = positions
    raw.set_montage(mne.channels.make_dig_montage(**geometry), on_missing="ignore")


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
        names = [field.name for field in fields(cls) if field.name in options]
        return cls(**{name: options.pop(name) for name in names})

    def _set_types(self, raw: mne.io.BaseRaw) -> None:
        forms = "CHANNEL=TYPE, such as 'Acc*=misc'"
        types: dict[str, str] = {}
        for pattern, ch_type in named_values(self.channel_type or (), forms):
            types |= dict.fromkeys(match_patterns([pattern], raw.ch_names), ch_type)
        raw.set_channel_types(types, on_unit_change="ignore")

    def adjust(self, raw: mne.io.BaseRaw) -> None:
        """Set types and positions, and keep the chosen EEG and all other channels, in place."""
        self._set_types(raw)
        if self.channels:
            kept = match_patterns(self.channels, raw.ch_names)
            raw.drop_channels([name for name in _eeg_names(raw) if name not in kept])
        if self.montage:
            _set_montage(raw, self.montage)

    def _eeg_candidates(self, raws: Mapping[str, mne.io.BaseRaw]) -> list[str]:
        """Name the chosen stream, else those with EEG, else those whose types are to be set."""
        typed_patterns = named_values(self.channel_type or (), "CHANNEL=TYPE")
        if self.eeg_stream:
            return [self.eeg_stream]
        candidates = [name for name, raw in raws.items() if "eeg" in raw]
        if candidates:
            return candidates
        for name, raw in raws.items():
            for pattern, _ in typed_patterns:
                if any(fnmatchcase(channel, pattern) for channel in raw.ch_names):
                    candidates.append(name)
                    break
        return candidates

    def adjust_streams(self, raws: Mapping[str, mne.io.BaseRaw]) -> None:
        """Adjust the one stream of several that holds the EEG, if any flag asks for it."""
        if self == EEGReader():
            return
        candidates = self._eeg_candidates(raws)
        if len(candidates) != 1 or candidates[0] not in raws:
            raise ValueError(
                f"Cannot tell which of {list_names(list(raws))} is the EEG. Pass --eeg-stream."
            )
        raw = raws[candidates[0]]
        had_eeg = "eeg" in raw
        self.adjust(raw)
        if "eeg" in raw and not had_eeg:  # Such channels were read without a unit.
            _scale_to_volts(raw)

    def open(self, path: Path, preload: bool = True) -> mne.io.BaseRaw:
        """Read XDF, a table, or any format that MNE knows, without adjusting it."""
        ending = path.suffix.lower()
        if ending in XDF_ENDINGS:
            raw = _read_eeg_stream(path, self.eeg_stream)
        elif ending in MOTION_ENDINGS:
            raw = _read_eeg_table(path, self.eeg_sfreq)
        else:
            return read_recording(path, preload)
        self._set_types(raw)
        if "eeg" not in raw:
            raise ValueError(
                f"None of {list_names(raw.ch_names)} in {path.name} is known to be EEG. "
                "Say which are, as in --channel-type 'ch*=eeg'."
            )
        _scale_to_volts(raw)
        return raw
