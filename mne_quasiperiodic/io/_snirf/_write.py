"""Writing haemoglobin as SNIRF."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import h5py
import mne
import numpy as np
from mne.io.constants import FIFF

from ..._base.annotations import annotated_times, condition_table, is_bad
from ..._base.channels import pair_name
from ..._base.optodes import optode_positions
from ..._base.sensors import sensor_kind

_PROCESSED = 99999  # SNIRF's code for the type of processed data
_FIDUCIALS = {
    FIFF.FIFFV_POINT_LPA: "LPA",
    FIFF.FIFFV_POINT_NASION: "Nasion",
    FIFF.FIFFV_POINT_RPA: "RPA",
}
Content = dict[str, Any]  # data sets by their path below /nirs


def _optode_numbers(names: list[str]) -> np.ndarray:
    """Return each channel's source and detector, shape (n_channels, 2).

    Pairs that are not named like ``S1_D2`` each get optodes of their own.
    """
    pairs = [pair_name(name) for name in names]
    matches = [re.fullmatch(r"S([1-9]\d*)_D([1-9]\d*)", pair) for pair in pairs]
    if all(matches):
        return np.array([match.groups() for match in matches if match], int)
    number_of_pair = {pair: i for i, pair in enumerate(dict.fromkeys(pairs), 1)}
    numbers = [number_of_pair[pair] for pair in pairs]
    return np.column_stack([numbers, numbers])


def _tags(raw: mne.io.BaseRaw, names: list[str]) -> Content:
    date = raw.info["meas_date"]
    subject = raw.info["subject_info"] or {}
    first_channel = raw.info["chs"][raw.ch_names.index(names[0])]
    tags = {
        "SubjectID": subject.get("his_id") or "unknown",
        "MeasurementDate": date.strftime("%Y-%m-%d") if date else "unknown",
        "MeasurementTime": date.strftime("%H:%M:%SZ") if date else "unknown",
        "LengthUnit": "m",
        "TimeUnit": "s",
        "FrequencyUnit": "Hz",
        "BadChannels": ", ".join(raw.info["bads"]) or "none",
        "ChannelNames": "\n".join(names),
        "MNE_coordFrame": [int(first_channel["coord_frame"])],
    }
    return {f"metaDataTags/{key}": value for key, value in tags.items()}


def _probe(
    info: mne.Info, rows: np.ndarray, numbers: np.ndarray, wavelengths: Sequence[float]
) -> Content:
    """Put each optode in the row of its number; the rows of unused numbers are zero."""
    positions = np.nan_to_num(optode_positions(info, rows))
    # The format asks for wavelengths even where they are unknown, and MNE for two.
    content: Content = {"probe/wavelengths": np.array(wavelengths or [0, 0], float)}
    for side, kind in enumerate(("source", "detector")):
        table = np.zeros((numbers[:, side].max(), 3))
        table[numbers[:, side] - 1] = positions[:, side]
        content[f"probe/{kind}Pos3D"] = table
        content[f"probe/{kind}Labels"] = [
            f"{kind[0].upper()}{i + 1}" for i in range(len(table))
        ]
    points = info["dig"] or []
    landmarks = [
        point for point in points if point["kind"] == FIFF.FIFFV_POINT_CARDINAL
    ]
    if landmarks:
        content["probe/landmarkLabels"] = [
            _FIDUCIALS[point["ident"]] for point in landmarks
        ]
        content["probe/landmarkPos3D"] = np.array(
            [point["r"] for point in landmarks], float
        )
    return content


def _measurements(
    raw: mne.io.BaseRaw, rows: np.ndarray, numbers: np.ndarray
) -> Content:
    content: Content = {
        "data1/dataTimeSeries": raw.get_data(rows).T,
        "data1/time": raw.times,
    }
    for i, kind in enumerate(raw.get_channel_types(rows)):
        entry = {
            "sourceIndex": np.int32(numbers[i, 0]),
            "detectorIndex": np.int32(numbers[i, 1]),
            "wavelengthIndex": np.int32(1),
            "dataType": np.int32(_PROCESSED),
            "dataTypeIndex": np.int32(1),
            "dataTypeLabel": "HbO" if kind == "hbo" else "HbR",
            "dataUnit": "mol/L",
        }
        for key, value in entry.items():
            content[f"data1/measurementList{i + 1}/{key}"] = value
    return content


def _stimuli(raw: mne.io.BaseRaw) -> Content:
    content: Content = {}
    for i, (label, trials) in enumerate(condition_table(raw).groupby("trial_type"), 1):
        in_use = np.ones(len(trials))  # as Homer reads the amplitude
        content[f"stim{i}/name"] = label
        content[f"stim{i}/data"] = np.c_[trials.onset, trials.duration, in_use]
    return content


def _auxiliary(raw: mne.io.BaseRaw) -> Content:
    is_excluded = annotated_times(raw, is_bad)
    series = {"tInc": np.where(is_excluded, 0.0, 1.0)}
    for row in mne.pick_types(raw.info, misc=True, exclude=()):
        if sensor_kind(raw.ch_names[row]):
            series[raw.ch_names[row]] = raw.get_data([row])[0]
    content: Content = {}
    for i, (name, values) in enumerate(series.items(), 1):
        content[f"aux{i}/name"] = name
        content[f"aux{i}/time"] = raw.times
        content[f"aux{i}/dataTimeSeries"] = values[:, None]
    return content


def write_snirf(raw: mne.io.BaseRaw, path: Path, wavelengths: Sequence[float]) -> None:
    """Write HbO and HbR in mol/l, with the trials as stimuli, and any inertial sensors.

    The format has no place for marks. Bad channels go into the tag ``BadChannels``, and an
    auxiliary channel ``tInc`` is 0 under BAD annotations, and else 1, as Homer has it.
    """
    rows = mne.pick_types(raw.info, fnirs=["hbo", "hbr"], exclude=())
    names = [raw.ch_names[row] for row in rows]
    numbers = _optode_numbers(names)
    content = _tags(raw, names)
    content |= _probe(raw.info, rows, numbers, wavelengths)
    content |= _measurements(raw, rows, numbers)
    content |= _stimuli(raw)
    content |= _auxiliary(raw)
    with h5py.File(path, "w") as file:
        file["formatVersion"] = "1.1"
        for key, value in content.items():
            file[f"nirs/{key}"] = value
