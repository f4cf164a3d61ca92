"""What an LSL stream's header says about its channels."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from ..._base.messages import list_names, warn
from ..._base.sensors import sensor_kind
from .._units import molar_factor, si_factor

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
_HAEMOGLOBIN = ("hbo", "hbr")
_LARGEST_CONCENTRATION = 1e-2  # mol/l: more than whole blood holds
_UNITLESS = ("", "n/a", "na", "unknown", "counts", "raw", "normalized", "integer")
_LARGEST_VOLTAGE = 0.5  # V: no amplifier passes more
_PAIR = re.compile(r"S\d+_D\d+ (\d{3}|hbo|hbr)")


def _factor(unit: str, ch_type: str) -> float | None:
    if re.fullmatch(r"0|-\d+", unit):  # mne-lsl writes powers of ten
        return 10.0 ** int(unit)
    if ch_type in _HAEMOGLOBIN or "mol" in unit.lower():
        factor, has_path = molar_factor(unit) or (None, False)
        return None if has_path else factor
    return si_factor(unit)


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
        names = []
        types = []
        seen = Counter[str]()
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

    def _stated_factors(self, info: mne.Info) -> list[float | None]:
        units = zip(self._field("unit"), info.get_channel_types(), strict=True)
        return [_factor(unit, kind) for unit, kind in units]

    def _to_guess(self, info: mne.Info, kinds: tuple[str, ...]) -> list[int]:
        """List the channels of some types whose unit only their size can tell."""
        stated = self._stated_factors(info)
        types = info.get_channel_types()
        return [
            i for i, kind in enumerate(types) if kind in kinds and stated[i] is None
        ]

    def can_scale(self, info: mne.Info, data: np.ndarray) -> bool:
        """Tell whether some (n_channels, n_times) data settle all units; zeros do not."""
        for kinds in (_VOLTAGES, _HAEMOGLOBIN):
            rows = self._to_guess(info, kinds)
            if rows and not np.nan_to_num(data[rows]).any():
                return False
        return True

    def factors(self, info: mne.Info, data: np.ndarray) -> np.ndarray:
        """Return what turns each row of some (n_channels, n_times) data into SI units."""
        stated = self._stated_factors(info)
        factors = np.array([factor or 1.0 for factor in stated])
        names = np.array(info["ch_names"])
        guessed = []
        for kinds, largest, unit in (
            (_VOLTAGES, _LARGEST_VOLTAGE, "microvolts"),
            (_HAEMOGLOBIN, _LARGEST_CONCENTRATION, "micromolar"),
        ):
            rows = self._to_guess(info, kinds)
            sizes = np.abs(np.nan_to_num(data[rows])).max(axis=1)
            if sizes.any() and np.median(sizes[sizes > 0]) > largest:
                warn(
                    f"{self.name} gives no known unit for {list_names(names[rows].tolist())}; by "
                    f"their size they were read as {unit}."
                )
                factors[rows] = 1e-6
                guessed += rows
        units = self._field("unit")
        unknown = [
            i
            for i, unit in enumerate(units)
            if stated[i] is None and unit.lower() not in _UNITLESS and i not in guessed
        ]
        if unknown:
            warn(
                f"{self.name} gives {list_names(names[unknown].tolist())} in "
                f"{list_names(sorted({units[i] for i in unknown}))}, which cannot be converted to SI "
                "units. They are as stored."
            )
        return factors
