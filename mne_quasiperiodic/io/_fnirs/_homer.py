"""Homer's ``.nirs`` files, which are MATLAB files."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..._base.annotations import add_annotations
from ..._base.channels import mark_pairs_bad, pair_name
from ..._base.messages import warn
from ..._base.optodes import distances, scale_positions, unit_error
from ..._utils.runs import find_runs
from .._clock import even_clock

_METRES_PER_UNIT = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
# The light, times, stimuli, probe, auxiliary channels, an older place for the probe's list of
# measurements, the names of the conditions, and the times that were not excluded by hand.
_VARIABLES = ["d", "t", "s", "SD", "aux", "ml", "CondNames", "tIncMan"]


def _require_fields(fields: Any, *names: str) -> None:
    absent = [name for name in names if name not in fields]
    if absent:
        raise ValueError(f"it is a MATLAB file without Homer's {', '.join(absent)}")


def _as_time_series(variable: Any, n_times: int) -> np.ndarray:
    """Return a variable as (n_columns, n_times); empty if it has another length."""
    if hasattr(variable, "toarray"):  # It is a sparse matrix.
        variable = variable.toarray()
    array = np.asarray(variable, float)
    if array.ndim == 2 and array.shape[0] != n_times:
        array = array.T
    if array.ndim == 0 or array.shape[0] != n_times:
        return np.empty((0, n_times))
    return array.reshape(n_times, -1, order="F").T


def _optode_positions(
    probe: dict[str, Any], field: str, numbers: np.ndarray
) -> np.ndarray:
    """Return the positions of optodes that count from 1, shape (n_numbers, 3)."""
    positions = np.atleast_2d(np.asarray(probe.get(field, []), float))
    if not positions.size:
        return np.full((len(numbers), 3), np.nan)
    if numbers.max() > len(positions):
        raise ValueError(
            f"SD.MeasList uses optode {numbers.max()}, but SD.{field} has only "
            f"{len(positions)} rows"
        )
    n_missing_axes = 3 - positions.shape[1]
    positions = np.pad(positions, ((0, 0), (0, n_missing_axes)))
    return positions[numbers - 1]


def _scale_to_metres(info: mne.Info, probe: dict[str, Any], n_channels: int) -> None:
    """Scale the positions in place, by the probe's unit or else by one that fits a head."""
    unit = str(probe.get("SpatialUnit")).strip().lower()
    factor = _METRES_PER_UNIT.get(unit)
    if factor is None:
        lengths = distances(info, range(n_channels))
        factor = unit_error(lengths)
        if np.isfinite(lengths).any():
            warn(
                "The file names no length unit (SD.SpatialUnit). One was chosen that "
                f"puts the optodes about {np.nanmedian(lengths) * factor * 1e3:.3g} mm "
                "apart."
            )
    scale_positions(info, factor)


def _make_info(probe: dict[str, Any], n_aux: int, sfreq: float) -> mne.Info:
    """Describe the channels of light, and after them the auxiliary ones."""
    measurements = np.atleast_2d(probe["MeasList"]).astype(int)
    if measurements.shape[1] < 4 or measurements[:, [0, 1, 3]].min() < 1:
        raise ValueError("SD.MeasList must have four columns that count from 1")
    sources, detectors, _, wavelength_numbers = measurements.T[:4]
    probe_wavelengths = np.atleast_1d(np.asarray(probe["Lambda"], float))
    wavelengths = probe_wavelengths[wavelength_numbers - 1]
    names = []
    for source, detector, wavelength in zip(
        sources, detectors, wavelengths, strict=True
    ):
        names.append(f"S{source}_D{detector} {wavelength:.0f}")
    if len(set(names)) < len(names):
        raise ValueError("SD.MeasList lists the same measurement twice")
    aux_names = [f"aux{i + 1}" for i in range(n_aux)]
    types = ["fnirs_cw_amplitude"] * len(names) + ["misc"] * n_aux
    info = mne.create_info(names + aux_names, sfreq, types)

    source_positions = _optode_positions(probe, "SrcPos", sources)
    detector_positions = _optode_positions(probe, "DetPos", detectors)
    midpoints = (source_positions + detector_positions) / 2
    locs = np.c_[midpoints, source_positions, detector_positions, wavelengths]
    for channel, loc in zip(info["chs"], locs, strict=False):
        channel["loc"][:10] = loc
        channel["coord_frame"] = mne.io.constants.FIFF.FIFFV_COORD_UNKNOWN
    _scale_to_metres(info, probe, len(names))

    activity = np.ravel(probe.get("MeasListAct", []))
    if len(activity) == len(names):
        inactive = np.flatnonzero(activity == 0)
        mark_pairs_bad(info, [pair_name(names[row]) for row in inactive])
    return info


def _condition_label(names: Any, column: int) -> str:
    """Return the name of a column of the stimulus matrix, or else its number from 1."""
    names = [names] if isinstance(names, str) else list(names)
    if column < len(names) and isinstance(names[column], str) and names[column].strip():
        return names[column].strip()
    return str(column + 1)


def _read_events(
    content: dict[str, Any], times: np.ndarray, period: float
) -> mne.Annotations:
    """Read the trials, and the times that were excluded by hand."""
    annotations = mne.Annotations([], [], [])
    for i, stimulus in enumerate(_as_time_series(content.get("s", []), len(times))):
        label = _condition_label(content.get("CondNames", []), i)
        starts, stops = find_runs(stimulus > 0).T
        lengths = times[stops - 1] - times[starts] + period
        durations = np.where(stops - starts > 1, lengths, 0)
        annotations.append(times[starts], durations, [label] * len(starts))
        n_rejected = len(find_runs(stimulus < 0))  # Homer marks them as negative.
        if n_rejected:
            warn(
                f"{n_rejected} trials of {label!r} are rejected in the file; left out."
            )
    for inclusion in _as_time_series(content.get("tIncMan", []), len(times)):
        starts, stops = find_runs(inclusion == 0).T
        durations = times[stops - 1] - times[starts] + period
        annotations.append(times[starts], durations, ["BAD_manual"] * len(starts))
    return annotations


def read_homer(path: Path) -> mne.io.BaseRaw:
    """Read intensities, geometry, events and auxiliary channels."""
    from pymatreader import read_mat

    content = read_mat(path, variable_names=list(_VARIABLES))
    _require_fields(content, "d", "t", "SD")
    probe = {"MeasList": content["ml"]} if "ml" in content else {}
    probe.update(content["SD"])
    _require_fields(probe, "MeasList", "Lambda")

    times = np.ravel(content["t"]).astype(float)
    light = _as_time_series(content["d"], len(times))
    n_listed = len(np.atleast_2d(probe["MeasList"]))
    if len(light) != n_listed:
        raise ValueError(
            f"d has shape {np.shape(content['d'])}, but there are {len(times)} times "
            f"and {n_listed} rows in SD.MeasList"
        )
    aux = _as_time_series(content.get("aux", []), len(times))
    data, sfreq, gaps = even_clock(times, np.vstack([light, aux]))
    raw = mne.io.RawArray(data, _make_info(probe, len(aux), sfreq))
    events = _read_events(content, times - times[0], 1 / sfreq)
    add_annotations(raw, events + gaps)
    return raw
