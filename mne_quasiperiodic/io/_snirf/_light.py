"""The measurements of a SNIRF data block."""

import re
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np
import pandas as pd

from ..._base.messages import list_names, logger, warn
from .._errors import UnsuitedError
from .._units import si_factor
from ._hdf import first_number, members, numbers, text, texts

# The fields of a measurement list.
_NUMBER_FIELDS = ("sourceIndex", "detectorIndex", "wavelengthIndex", "dataType")
_TEXT_FIELDS = ("dataTypeLabel", "dataUnit")
# SNIRF's codes for the type of data.
_INTENSITY = 1
_MODULATED = 101  # the amplitude of a frequency-domain device
TIME_DOMAIN = (201, 301)  # gated data, and moments
# The kinds of processed data, by their labels.
_PROCESSED = {
    "dod": "od",
    "od": "od",
    **dict.fromkeys(("hbo", "hbo2", "o2hb", "oxyhb"), "hbo"),
    **dict.fromkeys(("hbr", "hhb", "deoxyhb"), "hbr"),
    **dict.fromkeys(("hbt", "thb"), "hbt"),
}
# What is read of a block with several kinds: the least processed.
_PREFERENCE = (("intensity",), ("modulated",), ("od",), ("hbo", "hbr", "hbt"))
_MNE_TYPES = {
    "intensity": "fnirs_cw_amplitude",
    "modulated": "fnirs_cw_amplitude",
    "od": "fnirs_od",
}


@dataclass
class Light:
    """The fNIRS channels of a block; ``table`` has a row for each row of ``data``.

    Its columns are ``source``, ``detector``, ``wavelength``, ``type``, ``unit`` and ``name``.
    """

    table: pd.DataFrame
    data: np.ndarray


def _fields_of_separate_lists(lists: list[h5py.Group]) -> dict[str, list[Any]]:
    """Read the form in which each measurement has a group."""
    fields: dict[str, list[Any]] = {}
    for key in _NUMBER_FIELDS:
        fields[key] = [first_number(entry, key) for entry in lists]
    for key in _TEXT_FIELDS:
        fields[key] = [text(entry, key) for entry in lists]
    return fields


def _fields_of_joint_list(group: h5py.Group) -> dict[str, list[Any]]:
    """Read the form in which each field is an array over the measurements."""
    fields: dict[str, list[Any]] = {}
    n_measurements = numbers(group, "sourceIndex").size
    for key in _NUMBER_FIELDS:
        fields[key] = numbers(group, key).ravel().tolist() or [np.nan]
    for key in _TEXT_FIELDS:
        fields[key] = texts(group, key) or [""]
    for key, values in fields.items():
        if len(values) == 1:  # One value holds for all.
            fields[key] = values * n_measurements
    return fields


def measurement_table(block: h5py.Group) -> pd.DataFrame:
    """Describe each column of the data, from one list for each or from one for all."""
    if lists := members(block, "measurementList"):
        return pd.DataFrame(_fields_of_separate_lists(lists))
    if "measurementLists" in block:
        return pd.DataFrame(_fields_of_joint_list(block["measurementLists"]))
    raise ValueError(f"{block.name} has no measurement list")


def _measurement_kind(data_type: float, label: str) -> str:
    """Return one of the kinds in ``_PREFERENCE``, or ``"other"``."""
    plain_label = re.sub(r"[\s_-]", "", label.lower())
    if plain_label in _PROCESSED:
        return _PROCESSED[plain_label]
    if int(data_type) == _INTENSITY:
        return "intensity"
    if int(data_type) == _MODULATED:
        return "modulated"
    return "other"


def _least_processed(table: pd.DataFrame) -> pd.DataFrame | None:
    """Keep the measurements of one kind, and say which others there are."""
    for kinds in _PREFERENCE:
        is_chosen = table.kind.isin(kinds)
        if not is_chosen.any():
            continue
        others = table[~is_chosen]
        if len(others):
            codes = others.dataType.map("type {:g}".format)
            names = others.dataTypeLabel.where(others.dataTypeLabel != "", codes)
            warn(
                f"The file also holds {list_names(names.unique().tolist())}. Only the least "
                "processed measurements were read."
            )
        return table[is_chosen]
    return None


def _without_totals(
    table: pd.DataFrame, data: np.ndarray
) -> tuple[pd.DataFrame, np.ndarray]:
    """Drop HbT, unless it is needed to give a pair's missing HbO or HbR."""
    table = table.reset_index(drop=True)
    is_kept = (table.kind != "hbt").to_numpy().copy()
    for _, pair in table.groupby(["sourceIndex", "detectorIndex"]):
        rows = dict(zip(pair.kind, pair.index, strict=True))
        if "hbt" in rows and len(rows) == 2:
            known = "hbo" if "hbo" in rows else "hbr"
            missing = "hbr" if known == "hbo" else "hbo"
            data[rows["hbt"]] -= data[rows[known]]
            table.loc[rows["hbt"], "kind"] = missing
            is_kept[rows["hbt"]] = True
    if not is_kept.any():
        raise UnsuitedError(
            "it holds only total haemoglobin; export HbO and HbR, or the light"
        )
    if not is_kept.all():
        logger.info(f"{(~is_kept).sum()} channels of total haemoglobin are left out.")
    return table[is_kept], data[is_kept]


def _counted_from_one(table: pd.DataFrame, name: str) -> np.ndarray:
    """Return a field of indices as whole numbers that count from 1."""
    indices = table[name]
    if indices.isna().any() or indices.min() < 0:
        raise ValueError(f"a measurement has no valid {name}")
    if indices.min() == 0:
        warn(f"The file counts its {name} from 0, against the format; 1 was added.")
        return indices.to_numpy(int) + 1
    return indices.to_numpy(int)


def _wavelengths(table: pd.DataFrame, nirs: h5py.Group) -> np.ndarray:
    """Return each measurement's wavelength in whole nanometres."""
    listed = numbers(nirs, "probe/wavelengths").ravel()
    indices = _counted_from_one(table, "wavelengthIndex")
    if indices.max() > len(listed):
        raise ValueError(f"it uses wavelength {indices.max()}, but lists {len(listed)}")
    return listed[indices - 1].astype(int)


def read_light(table: pd.DataFrame, data: np.ndarray, nirs: h5py.Group) -> Light | None:
    """Name and scale a block's columns; None if it has no light or haemoglobin."""
    data_types = table.dataType.fillna(_INTENSITY)
    kinds = list(map(_measurement_kind, data_types, table.dataTypeLabel))
    chosen = _least_processed(table.assign(kind=kinds))
    if chosen is None:
        return None
    data = data[chosen.index]
    is_haemoglobin = chosen.kind.iloc[0].startswith("hb")
    if is_haemoglobin:
        chosen, data = _without_totals(chosen, data)
    channels = pd.DataFrame(
        {
            "source": _counted_from_one(chosen, "sourceIndex"),
            "detector": _counted_from_one(chosen, "detectorIndex"),
            "type": [_MNE_TYPES.get(kind, kind) for kind in chosen.kind],
            "unit": chosen.dataUnit.to_numpy(),
        }
    )
    if is_haemoglobin:
        # In place of a wavelength, MNE marks HbO with 1 and HbR with 2.
        channels["wavelength"] = np.where(channels.type == "hbo", 1, 2)
        suffixes = channels.type
    else:
        channels["wavelength"] = _wavelengths(chosen, nirs)
        suffixes = channels.wavelength.astype(str)
        # Only changes of the light matter, so an unknown unit does no harm.
        factors = np.array([si_factor(unit) or 1 for unit in channels.unit])
        data *= factors[:, None]
    pairs = "S" + channels.source.astype(str) + "_D" + channels.detector.astype(str)
    channels["name"] = pairs + " " + suffixes
    repeated = channels.name[channels.name.duplicated()]
    if len(repeated):
        raise UnsuitedError(
            f"it lists {repeated.iloc[0]} more than once, as a file of averages or of modules "
            "does; export the continuous recording with one number for each optode"
        )
    return Light(channels, data)
