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

_VOLTAGES = ("eeg", "emg", "ecg", "eog")
_HAEMOGLOBIN = ("hbo", "hbr")
_MNE_TYPES = (*_VOLTAGES, *_HAEMOGLOBIN, "stim", "fnirs_cw_amplitude", "fnirs_od")
_UNITLESS = ("", "n/a", "na", "unknown", "counts", "raw", "normalized", "integer")
_MAX_VOLTAGE = 0.5  # V: no amplifier passes more
_MAX_CONCENTRATION = 1e-2  # mol/l: more than whole blood holds
_FNIRS_NAME = re.compile(
    r"S\d+_D\d+ (?:(?P<wavelength>\d{3})|(?P<chromophore>hbo|hbr))"
)


def _unit_factor(unit: str, ch_type: str) -> float | None:
    """Return what turns a channel's unit into SI; None if it is not known."""
    if re.fullmatch(r"0|-\d+", unit):  # mne-lsl writes powers of ten.
        return 10.0 ** int(unit)
    if ch_type in _HAEMOGLOBIN or "mol" in unit.lower():
        concentration = molar_factor(unit)
        if concentration is None or concentration.has_path:
            return None
        return concentration.factor
    return si_factor(unit)


@dataclass(frozen=True)
class StreamHeader:
    """A stream's name and type, and each channel's ``label``, ``type`` and ``unit``, if given."""

    name: str
    kind: str
    n_channels: int
    channels: list[dict[str, Any]]

    def _field(self, key: str) -> list[str]:
        """Return an entry of each channel; all are empty if some channels are not listed."""
        if len(self.channels) != self.n_channels:
            return [""] * self.n_channels
        return [str(channel.get(key) or "").strip() for channel in self.channels]

    def _channel_type(self, label: str, stated_type: str) -> str:
        """Return MNE's type from the channel's type, the stream's type, or the label."""
        kind = stated_type.lower()
        # An EEG stream often carries the headset's inertial sensors too.
        if not kind and not sensor_kind(label):
            kind = self.kind.lower()
        if kind in _MNE_TYPES:
            return kind
        if fnirs_name := _FNIRS_NAME.fullmatch(label):
            return fnirs_name["chromophore"] or "fnirs_cw_amplitude"
        if kind in ("trigger", "trg"):
            return "stim"
        return "misc"

    def info(self, sfreq: float) -> mne.Info:
        """Name and type the channels; what is not recognised is ``misc``."""
        names = []
        types = []
        counts = Counter[str]()
        stated_types = self._field("type")
        for i, label in enumerate(self._field("label")):
            label = label or f"{self.name}_{i + 1}"
            counts[label] += 1
            names.append(label if counts[label] == 1 else f"{label}-{counts[label]}")
            types.append(self._channel_type(label, stated_types[i]))
        info = mne.create_info(names, sfreq, types)
        for channel in info["chs"]:
            fnirs_name = _FNIRS_NAME.fullmatch(channel["ch_name"])
            if fnirs_name and fnirs_name["wavelength"]:
                channel["loc"][9] = float(fnirs_name["wavelength"])
        return info

    def _stated_factors(self, info: mne.Info) -> list[float | None]:
        channels = zip(self._field("unit"), info.get_channel_types(), strict=True)
        return [_unit_factor(unit, ch_type) for unit, ch_type in channels]

    def _rows_without_unit(
        self, info: mne.Info, ch_types: tuple[str, ...]
    ) -> list[int]:
        """List the channels of some types whose unit only their size can tell."""
        stated = self._stated_factors(info)
        rows = []
        for row, ch_type in enumerate(info.get_channel_types()):
            if ch_type in ch_types and stated[row] is None:
                rows.append(row)
        return rows

    def can_scale(self, info: mne.Info, data: np.ndarray) -> bool:
        """Tell whether some (n_channels, n_times) data settle all units; zeros do not."""
        for ch_types in (_VOLTAGES, _HAEMOGLOBIN):
            rows = self._rows_without_unit(info, ch_types)
            if rows and not np.nan_to_num(data[rows]).any():
                return False
        return True

    def factors(self, info: mne.Info, data: np.ndarray) -> np.ndarray:
        """Return what turns each row of some (n_channels, n_times) data into SI units."""
        stated = self._stated_factors(info)
        factors = np.array([factor or 1.0 for factor in stated])
        unknown_rows = [row for row, factor in enumerate(stated) if factor is None]
        for ch_types, max_size, micro_unit in (
            (_VOLTAGES, _MAX_VOLTAGE, "microvolts"),
            (_HAEMOGLOBIN, _MAX_CONCENTRATION, "micromolar"),
        ):
            rows = self._rows_without_unit(info, ch_types)
            sizes = np.abs(np.nan_to_num(data[rows])).max(axis=1)
            if sizes.any() and np.median(sizes[sizes > 0]) > max_size:
                names = list_names([info["ch_names"][row] for row in rows])
                warn(
                    f"{self.name} gives no known unit for {names}; by their size they "
                    f"were read as {micro_unit}."
                )
                factors[rows] = 1e-6
                unknown_rows = [row for row in unknown_rows if row not in rows]
        self._warn_of_unknown_units(info, unknown_rows)
        return factors

    def _warn_of_unknown_units(self, info: mne.Info, rows: list[int]) -> None:
        """Name those of some unscaled channels that claim to have a unit."""
        units = self._field("unit")
        rows = [row for row in rows if units[row].lower() not in _UNITLESS]
        if not rows:
            return
        names = list_names([info["ch_names"][row] for row in rows])
        unknown_units = list_names(sorted({units[row] for row in rows}))
        warn(
            f"{self.name} gives {names} in {unknown_units}, which cannot be converted to "
            "SI units. They are as stored."
        )
