"""C3D files, through ezc3d."""

import struct
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np
from scipy.signal import resample_poly

from ..._base.annotations import HEEL_STRIKE, TOE_OFF
from ..._base.messages import warn

_EVENTS = {
    **dict.fromkeys(("foot strike", "heel strike", "hs", "ic"), HEEL_STRIKE),
    **dict.fromkeys(("foot off", "toe off", "to", "fo"), TOE_OFF),
}
_MODEL_OUTPUTS = {
    "ANGLE": "deg",
    "FORCE": "N",
    "MOMENT": "Nmm",
    "POWER": "W",
    "SCALAR": "",
}


class Stream(NamedTuple):
    """Channels at one rate, as stored."""

    names: list[str]
    units: list[str]
    data: np.ndarray
    sfreq: float


def is_c3d(head: bytes) -> bool:
    """Tell a C3D file by its key byte and its parameter section."""
    return (
        len(head) > 512
        and head[1] == 0x50
        and 0 < head[0] < 32
        and b"\x00" in head[:24]
    )


def _check_complete(path: Path) -> None:
    """Refuse a truncated file, which the parser would read past the end of."""
    with path.open("rb") as file:
        header = file.read(512)
        file.seek((header[0] - 1) * 512 + 3)
        order = ">" if file.read(1) == b"\x56" else "<"
    n_points, n_analog, first, last, _, scale, block = struct.unpack(
        order + "5HfH", header[2:18]
    )
    frame = (4 * n_points + n_analog) * (4 if scale < 0 else 2)
    if path.stat().st_size < max((block - 1) * 512 + (last - first + 1) * frame, 1024):
        raise ValueError("it is truncated")


def _listed(group: Any, name: str) -> list[Any]:
    """Return a parameter, with the parts into which long lists are split."""
    keys = [name] + [f"{name}{i}" for i in range(2, 20)]
    return [value for key in keys if key in group for value in group[key]["value"]]


def _points(content: Any) -> Stream:
    group, points = content["parameters"]["POINT"], content["data"]["points"][:3]
    labels = _listed(group, "LABELS")[: points.shape[1]]
    units = dict.fromkeys(labels, [*_listed(group, "UNITS"), ""][0])
    for kind, usual in _MODEL_OUTPUTS.items():
        units |= dict.fromkeys(
            _listed(group, kind + "S"), [*_listed(group, kind + "_UNITS"), usual][0]
        )
    return Stream(
        [f"{label}_{axis}" for label in labels for axis in "xyz"],
        [units[label] for label in labels for _ in "xyz"],
        points.swapaxes(0, 1).reshape(-1, points.shape[-1]),
        float(content["header"]["points"]["frame_rate"]),
    )


def _analogs(content: Any) -> Stream:
    group, data = content["parameters"]["ANALOG"], content["data"]["analogs"][0]
    units = (_listed(group, "UNITS") + [""] * len(data))[: len(data)]
    rate = float(content["header"]["analogs"]["frame_rate"])
    return Stream(_listed(group, "LABELS")[: len(data)], units, data, rate)


def _events(content: Any, duration: float) -> mne.Annotations:
    group, header = content["parameters"].get("EVENT", {}), content["header"]["points"]
    labels = _listed(group, "LABELS")
    if not labels or "TIMES" not in group:
        return mne.Annotations([], [], [])
    minutes, seconds = np.reshape(group["TIMES"]["value"], (2, -1))
    onsets = 60 * minutes + seconds - header["first_frame"] / header["frame_rate"]
    notes = mne.Annotations([], [], [])
    for onset, label, context in zip(
        onsets, labels, _listed(group, "CONTEXTS") + [""] * len(labels), strict=False
    ):
        side, key = context.strip().lower(), label.strip().lower()
        if key[1:] in _EVENTS and key[0] in "lr" and key not in _EVENTS:
            side, key = {"l": "left", "r": "right"}[key[0]], key[1:]
        name = _EVENTS.get(key, label.strip()) + (
            f"/{side}" if side in ("left", "right") else ""
        )
        if -1e-4 <= onset < duration:
            notes.append(max(onset, 0), 0, name)
    if len(notes) < len(labels):
        warn(
            f"{len(labels) - len(notes)} events lie outside the recording, and were left out."
        )
    return notes


def at_rate(stream: Stream, sfreq: float, n_times: int) -> np.ndarray:
    """Interpolate linearly, or filter first to reach a lower rate; NaN stays NaN."""
    data, rate = stream.data, stream.sfreq
    if sfreq < rate and np.isfinite(data).all():
        ratio = Fraction(sfreq / rate).limit_denominator(1000)
        data = resample_poly(
            data, ratio.numerator, ratio.denominator, axis=1, padtype="line"
        )
        rate *= ratio
    places = np.round(np.arange(n_times) * (rate / sfreq), 6)
    return np.array([np.interp(places, np.arange(len(row)), row) for row in data])


def read_c3d(path: Path) -> tuple[list[Stream], mne.Annotations]:
    """Return the points and the analog channels, and the events."""
    import ezc3d

    _check_complete(path)
    content = ezc3d.c3d(str(path))
    streams = [s for s in (_points(content), _analogs(content)) if s.data.size]
    if not streams:
        raise ValueError("it holds no samples")
    return streams, _events(content, streams[0].data.shape[1] / streams[0].sfreq)
