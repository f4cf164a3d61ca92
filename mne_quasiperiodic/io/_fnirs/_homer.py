"""Homer's ``.nirs`` files, which are MATLAB files."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..._base.annotations import add_annotations, mask_to_annotations
from ..._base.channels import mark_pairs_bad, pair_name
from ..._base.messages import warn
from ..._base.optodes import distances, scale_positions, unit_error
from ..._utils.runs import find_runs
from .._clock import even_clock

_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}


def _require(fields: Any, *names: str) -> None:
    absent = [name for name in names if name not in fields]
    if absent:
        raise ValueError(f"it is a MATLAB file without Homer's {', '.join(absent)}")


def _columns(value: Any, n_times: int) -> np.ndarray:
    """Return a variable as (n_columns, n_times); empty if it has another length."""
    array = np.asarray(value.toarray() if hasattr(value, "toarray") else value, float)
    if array.ndim == 2 and array.shape[0] != n_times:
        array = array.T
    if array.ndim == 0 or array.shape[0] != n_times:
        return np.empty((0, n_times))
    return array.reshape(n_times, -1, order="F").T


def _positions(probe: dict[str, Any], name: str, numbers: np.ndarray) -> np.ndarray:
    positions = np.atleast_2d(np.asarray(probe.get(name, []), float))
    if not positions.size:
        return np.full((len(numbers), 3), np.nan)
    if numbers.max() > len(positions):
        raise ValueError(
            f"SD.MeasList uses optode {numbers.max()}, but SD.{name} has only "
            f"{len(positions)} rows"
        )
    return np.pad(positions, ((0, 0), (0, 3 - positions.shape[1])))[numbers - 1]


def _make_info(probe: dict[str, Any], n_aux: int, sfreq: float) -> mne.Info:
    table = np.atleast_2d(probe["MeasList"]).astype(int)
    if table.shape[1] < 4 or table[:, [0, 1, 3]].min() < 1:
        raise ValueError("SD.MeasList must have four columns that count from 1")
    wavelengths = np.atleast_1d(np.asarray(probe["Lambda"], float))[table[:, 3] - 1]
    names = [
        f"S{source}_D{detector} {wavelength:.0f}"
        for (source, detector), wavelength in zip(
            table[:, :2], wavelengths, strict=True
        )
    ]
    if len(set(names)) < len(names):
        raise ValueError("SD.MeasList lists the same measurement twice")
    info = mne.create_info(
        names + [f"aux{i + 1}" for i in range(n_aux)],
        sfreq,
        ["fnirs_cw_amplitude"] * len(names) + ["misc"] * n_aux,
    )
    sources = _positions(probe, "SrcPos", table[:, 0])
    detectors = _positions(probe, "DetPos", table[:, 1])
    locs = np.c_[(sources + detectors) / 2, sources, detectors, wavelengths]
    for channel, loc in zip(info["chs"], locs, strict=False):
        channel["loc"][:10] = loc
        channel["coord_frame"] = mne.io.constants.FIFF.FIFFV_COORD_UNKNOWN
    factor = _METRES.get(str(probe.get("SpatialUnit")).strip().lower())
    if factor is None:
        lengths = distances(info, range(len(names)))
        factor = unit_error(lengths)
        if np.isfinite(lengths).any():
            warn(
                "The file names no length unit (SD.SpatialUnit). One was chosen that "
                f"puts the optodes about {np.nanmedian(lengths) * factor * 1e3:.3g} mm "
                "apart."
            )
    scale_positions(info, factor)
    active = np.ravel(probe.get("MeasListAct", []))
    if len(active) == len(names):
        mark_pairs_bad(info, [pair_name(names[i]) for i in np.flatnonzero(active == 0)])
    return info


def _events(
    content: dict[str, Any], times: np.ndarray, period: float
) -> mne.Annotations:
    """Read the stimulus matrix, in which Homer marks a rejected trial as negative."""
    given = content.get("CondNames", [])
    names = [given] if isinstance(given, str) else list(given)
    notes = mne.Annotations([], [], [])
    for i, column in enumerate(_columns(content.get("s", []), len(times))):
        named = i < len(names) and isinstance(names[i], str) and names[i].strip()
        label = named or str(i + 1)
        start, stop = find_runs(column > 0).T
        length = np.where(stop - start > 1, times[stop - 1] - times[start] + period, 0)
        notes.append(times[start], length, [label] * len(start))
        if n_rejected := len(find_runs(column < 0)):
            warn(
                f"{n_rejected} trials of {label!r} are rejected in the file; left out."
            )
    for column in _columns(content.get("tIncMan", []), len(times)):
        spans = mask_to_annotations(column == 0, 1, "BAD_manual")
        start = spans.onset.astype(int)
        last = start + spans.duration.astype(int) - 1
        notes.append(
            times[start], times[last] - times[start] + period, spans.description
        )
    return notes


def read_homer(path: Path) -> mne.io.BaseRaw:
    """Read intensities, geometry, events and auxiliary channels."""
    from pymatreader import read_mat

    wanted = ["d", "t", "s", "SD", "aux", "ml", "CondNames", "tIncMan"]
    content = read_mat(path, variable_names=wanted)
    _require(content, "d", "t", "SD")
    probe = {"MeasList": content["ml"]} if "ml" in content else {}
    probe.update(content["SD"])
    _require(probe, "MeasList", "Lambda")
    times = np.ravel(content["t"]).astype(float)
    light = _columns(content["d"], len(times))
    n_listed = len(np.atleast_2d(probe["MeasList"]))
    if len(light) != n_listed:
        raise ValueError(
            f"d has shape {np.shape(content['d'])}, but there are {len(times)} times "
            f"and {n_listed} rows in SD.MeasList"
        )
    aux = _columns(content.get("aux", []), len(times))
    data, sfreq, gaps = even_clock(times, np.vstack([light, aux]))
    raw = mne.io.RawArray(data, _make_info(probe, len(aux), sfreq))
    add_annotations(raw, _events(content, times - times[0], 1 / sfreq) + gaps)
    return raw
