"""The measurements of a SNIRF data block."""

import re
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np
import pandas as pd

from ..._base.messages import list_names, warn
from .._errors import UnsuitedError
from .._units import si_factor
from ._hdf import members, numbers, text, texts

_INDICES = ("sourceIndex", "detectorIndex", "wavelengthIndex", "dataType")
_LABELS = ("dataTypeLabel", "dataUnit")
_INTENSITY = 1
_MODULATED = 101  # the amplitude of a frequency-domain device
TIME_DOMAIN = (201, 301)
_PROCESSED = {
    "dod": "od",
    "od": "od",
    **dict.fromkeys(("hbo", "hbo2", "o2hb", "oxyhb"), "hbo"),
    **dict.fromkeys(("hbr", "hhb", "deoxyhb"), "hbr"),
    **dict.fromkeys(("hbt", "thb"), "hbt"),
}
# What is read of a block with several kinds: the least processed.
_PREFERENCE = (("intensity",), ("modulated",), ("od",), ("hbo", "hbr", "hbt"))
_TYPES = {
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


def measurement_table(block: h5py.Group) -> pd.DataFrame:
    """Describe each column of the data, from one list for each or from one for all."""
    lists = members(block, "measurementList")
    columns: dict[str, list[Any]]
    if lists:
        columns = {
            key: [[*numbers(entry, key).ravel(), np.nan][0] for entry in lists]
            for key in _INDICES
        }
        columns |= {key: [text(entry, key) for entry in lists] for key in _LABELS}
    elif "measurementLists" in block:
        entry = block["measurementLists"]
        columns = {key: numbers(entry, key).ravel().tolist() for key in _INDICES}
        columns |= {key: texts(entry, key) for key in _LABELS}
        n_columns = len(columns["sourceIndex"])
        for key, values in columns.items():
            if len(values) < 2:  # one value for all, or none
                columns[key] = (
                    values or ["" if key in _LABELS else np.nan]
                ) * n_columns
    else:
        raise ValueError(f"{block.name} has no measurement list")
    return pd.DataFrame(columns)


def _kind(data_type: float, label: str) -> str:
    processed = _PROCESSED.get(re.sub(r"[\s_-]", "", label.lower()))
    if processed:
        return processed
    return {_INTENSITY: "intensity", _MODULATED: "modulated"}.get(
        int(data_type), "other"
    )


def _choose(table: pd.DataFrame) -> pd.DataFrame | None:
    """Keep the columns of one kind, and say which others there are."""
    for kinds in _PREFERENCE:
        is_chosen = table.kind.isin(kinds)
        if not is_chosen.any():
            continue
        others = table[~is_chosen]
        if len(others):
            names = others.dataTypeLabel.where(
                others.dataTypeLabel != "", others.dataType.map("type {:g}".format)
            )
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
            data[rows["hbt"]] -= data[rows[known]]
            table.loc[rows["hbt"], "kind"] = "hbr" if known == "hbo" else "hbo"
            is_kept[rows["hbt"]] = True
    if not is_kept.any():
        raise UnsuitedError(
            "it holds only total haemoglobin; export HbO and HbR, or the light"
        )
    return table[is_kept], data[is_kept]


def _from_one(indices: pd.Series, name: str) -> np.ndarray:
    if indices.isna().any() or indices.min() < 0:
        raise ValueError(f"a measurement has no valid {name}")
    if indices.min() == 0:
        warn(f"The file counts its {name} from 0, against the format; 1 was added.")
        return indices.to_numpy(int) + 1
    return indices.to_numpy(int)


def read_light(table: pd.DataFrame, data: np.ndarray, nirs: h5py.Group) -> Light | None:
    """Name and scale a block's columns; None if it has no light or haemoglobin."""
    kinds = list(map(_kind, table.dataType.fillna(_INTENSITY), table.dataTypeLabel))
    chosen = _choose(table.assign(kind=kinds))
    if chosen is None:
        return None
    data = data[chosen.index]
    is_haemoglobin = chosen.kind.iloc[0].startswith("hb")
    if is_haemoglobin:
        chosen, data = _without_totals(chosen, data)
    channels = pd.DataFrame(
        {
            "source": _from_one(chosen.sourceIndex, "sourceIndex"),
            "detector": _from_one(chosen.detectorIndex, "detectorIndex"),
            "type": [_TYPES.get(kind, kind) for kind in chosen.kind],
            "unit": chosen.dataUnit.to_numpy(),
        }
    )
    if is_haemoglobin:
        channels["wavelength"] = np.where(
            channels.type == "hbo", 1, 2
        )  # as MNE marks them
        suffixes = channels.type
    else:
        wavelengths = numbers(nirs, "probe/wavelengths").ravel()
        index = _from_one(chosen.wavelengthIndex, "wavelengthIndex")
        if index.max() > len(wavelengths):
            raise ValueError(
                f"it uses wavelength {index.max()}, but lists {len(wavelengths)}"
            )
        channels["wavelength"] = wavelengths[index - 1].astype(int)
        suffixes = channels.wavelength.astype(str)
        # Only changes of the light matter, so an unknown unit does no harm.
        data *= np.array([[si_factor(unit) or 1] for unit in channels.unit])
    pairs = "S" + channels.source.astype(str) + "_D" + channels.detector.astype(str)
    channels["name"] = pairs + " " + suffixes
    if channels.name.duplicated().any():
        twice = channels.name[channels.name.duplicated()].iloc[0]
        raise UnsuitedError(
            f"it lists {twice} more than once, as a file of averages or of modules does; "
            "export the continuous recording with one number for each optode"
        )
    return Light(channels, data)
