"""What an LSL stream's header says about its channels."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from ..._base.messages import some, warn
from ..._base.sensors import sensor_kind
from .._units import si_factor

_TYPES = (
    "eeg",
    "emg",
    "ecg",
    "eog",
    "stim",
    "hbo",
    "hbr",
    "fnirs_cw_amplitude",
    "fnirs_od",
)
_VOLTAGES = ("eeg", "emg", "ecg", "eog")
_WORDS = {
    "microvolt": 1e-6,
    "millivolt": 1e-3,
    "volt": 1.0,
    "um": 1e-6,
    "µm": 1e-6,
    "umol/l": 1e-6,
    "mol/l": 1.0,
}
_PAIR = re.compile(r"S\d+_D\d+ (\d{3}|hbo|hbr)")


def _factor(unit: str, ch_type: str) -> float | None:
    if re.fullmatch(r"0|-\d+", unit):  # mne-lsl writes powers of ten
        return 10.0 ** int(unit)
    if ch_type in ("hbo", "hbr") and unit in ("mM", "M"):
        return 1e-3 if unit == "mM" else 1.0
    return _WORDS.get(unit.lower().removesuffix("s")) or si_factor(unit)


@dataclass(frozen=True)
class StreamHeader:
    """A stream's name and type, and each channel's ``label``, ``type`` and ``unit``, if given."""

    name: str
    kind: str
    n_channels: int
    channels: list[dict[str, Any]]

    def _field(self, key: str) -> list[str]:
        known = (
            self.channels
            if len(self.channels) == self.n_channels
            else [{}] * self.n_channels
        )
        return [str(channel.get(key) or "").strip() for channel in known]

    def info(self, sfreq: float) -> mne.Info:
        """Name and type the channels; what is not recognised is ``misc``."""
        names, types, seen = [], [], Counter[str]()
        for i, (label, stated) in enumerate(
            zip(self._field("label"), self._field("type"), strict=True)
        ):
            label = label or f"{self.name}_{i + 1}"
            seen[label] += 1
            names.append(label if seen[label] == 1 else f"{label}-{seen[label]}")
            kind = (stated or ("" if sensor_kind(label) else self.kind)).lower()
            if kind not in _TYPES and (pair := _PAIR.fullmatch(label)):
                kind = "fnirs_cw_amplitude" if pair[1].isdigit() else pair[1]
            types.append(
                kind
                if kind in _TYPES
                else "stim"
                if kind in ("trigger", "trg")
                else "misc"
            )
        info = mne.create_info(names, sfreq, types)
        for channel in info["chs"]:
            if (pair := _PAIR.fullmatch(channel["ch_name"])) and pair[1].isdigit():
                channel["loc"][9] = float(pair[1])
        return info

    def factors(self, info: mne.Info, data: np.ndarray) -> np.ndarray:
        """Return what turns each row of some (n_channels, n_times) data into SI units."""
        types = info.get_channel_types()
        found = [
            _factor(unit, kind)
            for unit, kind in zip(self._field("unit"), types, strict=True)
        ]
        unknown = [
            i for i, kind in enumerate(types) if found[i] is None and kind in _VOLTAGES
        ]
        if (
            unknown
            and np.median(np.abs(np.nan_to_num(data[unknown])).max(axis=1)) > 0.5
        ):
            warn(
                f"{self.name} gives no unit for "
                f"{some([info['ch_names'][i] for i in unknown])}; by their size they "
                "were read as microvolts."
            )
            found = [1e-6 if i in unknown else factor for i, factor in enumerate(found)]
        return np.array([factor or 1.0 for factor in found])
