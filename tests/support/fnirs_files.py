"""Writing small files in the devices' formats."""

import h5py
import numpy as np
from scipy.io import savemat

LIGHT = (
    np.random.default_rng(0).uniform(1, 2, (50, 4)).round(6)
)  # (n_times, n_channels)
MEASUREMENTS = np.array([[1, 3, 1, 1], [4, 3, 1, 1], [1, 3, 1, 2], [4, 3, 1, 2]])
SOURCES = np.array([[3.0, 0, 0], [9, 9, 0], [9, 9, 0], [0, 0.8, 0]])  # cm
DETECTORS = np.array([[7.0, 7, 0], [7, 7, 0], [0, 0, 0]])


def write_homer(path, *, probe=None, **changes):
    stimuli = np.zeros((50, 2))
    stimuli[[5, 20], 0] = 1
    stimuli[30:40, 1] = 1
    fields = {
        "Lambda": [690, 830],
        "SrcPos": SOURCES,
        "DetPos": DETECTORS,
        "MeasList": MEASUREMENTS,
        "SpatialUnit": "cm",
    } | (probe or {})
    content = {
        "d": LIGHT,
        "t": 3 + np.arange(50)[:, None] / 10,
        "s": stimuli,
        "SD": {key: value for key, value in fields.items() if value is not None},
    } | changes
    with open(path, "wb") as file:
        savemat(file, content)
    return path


def write_snirf(path, *, time=None, unit="s", stimuli=((1.0, 2.0, 1.0),), labels=None):
    with h5py.File(path, "w") as file:
        file["formatVersion"] = "1.1"
        nirs = file.create_group("nirs")
        tags = {
            "SubjectID": "x",
            "MeasurementDate": "2020-01-01",
            "MeasurementTime": "10:00:00",
            "LengthUnit": "cm",
            "TimeUnit": unit,
        }
        for key, value in tags.items():
            nirs[f"metaDataTags/{key}"] = value
        nirs["probe/wavelengths"] = [690.0, 830.0]
        nirs["probe/sourcePos3D"] = SOURCES
        nirs["probe/detectorPos3D"] = DETECTORS
        nirs["data1/dataTimeSeries"] = LIGHT
        nirs["data1/time"] = np.arange(50) / 10 if time is None else time
        for i, (source, detector, _, wavelength) in enumerate(MEASUREMENTS):
            entry = nirs.create_group(f"data1/measurementList{i + 1}")
            entry["sourceIndex"] = source
            entry["detectorIndex"] = detector
            entry["wavelengthIndex"] = wavelength
            entry["dataType"] = 99999 if labels else 1
            if labels:
                entry["dataTypeLabel"] = labels[wavelength - 1]
        nirs["stim1/name"] = "task"
        nirs["stim1/data"] = np.array(stimuli)
    return path


def hitachi_text(mode="EVENT"):
    """Return an export of 22 pairs, and its intensities, (n_channels, n_times)."""
    light = np.random.default_rng(1).uniform(1, 3, (30, 44)).round(5)
    names = ",".join(f"CH{i // 2 + 1}({(701.5, 827.9)[i % 2]})" for i in range(44))
    lines = [
        "Header",
        "File Version,1.18",
        "Name,Zoë Test",
        "Age, 30y",
        "AnalyzeMode,Continuous",
        "Date,2020/01/02 10:30",
        "Mode,3x5",
        "Wave[nm],695,830",
        f"Wave Length,{names}",
        "Sampling Period[s],0.1",
        f"StimType,{mode}",
        "",
        "Data",
        f"Probe1,{names},Mark,Time,BodyMovement,RemovalMark,PreScan",
    ]
    for i, row in enumerate(light):
        values = ",".join(map(str, row))
        lines.append(
            f"{i + 1},{values},{2 * (i in (5, 20))},10:30:0{i / 10},0,0,{int(i < 3)}"
        )
    return "\n".join(lines) + "\n", light.T


def boxy_text():
    header = [
        "BOXY.EXE: ISS Imagent Program Version 0.84",
        "1  Detector Channels",
        "2  External MUX Channels",
        "10.0  Update Rate (Hz)",
        "#DATA BEGINS",
        "\t".join(f"A-{kind}{i}" for i in (1, 2) for kind in ("DC", "AC", "Ph")),
        "",
    ]
    rows = [f"{a}\t1\t1\t{b}\t1\t1" for a, b in LIGHT[:, :2]]
    return "\n".join([*header, *rows, "#DATA ENDS", ""])
