"""The geometry, the person and the date of a SNIRF recording."""

import contextlib
import datetime
from typing import Any

import h5py
import mne
import numpy as np
import pandas as pd
from mne.io.constants import FIFF

from ..._base.messages import warn
from ..._base.optodes import unit_error
from ._hdf import numbers, text, texts, unit_of

_FIDUCIAL_SPELLINGS = {
    "nasion": ("nasion", "nz", "nas"),
    "lpa": ("lpa", "al"),
    "rpa": ("rpa", "ar"),
}
_HEAD_SIZE = 0.1  # m: the order of a landmark's distance from the others' centre
_HEAD_SIZE_FACTOR = 5  # by which that may be off before the unit is taken as wrong
# A FIF file can hold the dates of these years.
_FIRST_YEAR = 1903
_LAST_YEAR = 2037
_UNDATED = datetime.datetime(2000, 1, 1, tzinfo=datetime.UTC)  # as in MNE
_SEXES = {"m": 1, "male": 1, "1": 1, "f": 2, "female": 2, "2": 2, "u": 0, "0": 0}


def _read_points(nirs: h5py.Group, key: str, n_needed: int) -> np.ndarray | None:
    """Return positions as (n_points, 3); None if there are not enough."""
    is_3d = key.endswith("3D")
    widths = (3, 4) if is_3d else (2, 3)  # A further column may follow the coordinates.
    stored = np.atleast_2d(numbers(nirs, f"probe/{key}"))
    for points in (stored, stored.T):
        if len(points) < n_needed or points.shape[1] not in widths:
            continue
        if is_3d:
            return points[:, :3]
        return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    return None


def optode_positions(nirs: h5py.Group, channels: pd.DataFrame) -> np.ndarray:
    """Return each channel's source and detector in metres, shape (n_channels, 2, 3)."""
    for kind in ("3D", "2D"):
        sources = _read_points(nirs, f"sourcePos{kind}", channels.source.max())
        detectors = _read_points(nirs, f"detectorPos{kind}", channels.detector.max())
        if sources is None or detectors is None:
            continue
        positions = np.stack(
            [sources[channels.source - 1], detectors[channels.detector - 1]], axis=1
        )
        lengths = np.linalg.norm(positions[:, 0] - positions[:, 1], axis=1)
        if not (lengths > 0).any():  # Zeros only fill the field.
            continue
        metres = unit_of(nirs, "LengthUnit")
        if metres is None:
            metres = unit_error(np.where(lengths > 0, lengths, np.nan))
            warn(
                "The file names no known length unit. One was chosen that puts the optodes "
                f"about {np.nanmedian(lengths) * metres * 1e3:.3g} mm apart."
            )
        return positions * metres
    return np.full((len(channels), 2, 3), np.nan)


def _coordinate_frame(nirs: h5py.Group) -> int:
    """Return MNE's code for the frame of the positions."""
    stored = numbers(nirs, "metaDataTags/MNE_coordFrame").ravel()
    if len(stored):
        return int(stored[0])
    is_gowerlabs = text(nirs, "metaDataTags/ManufacturerName") == "Gowerlabs"
    return FIFF.FIFFV_COORD_HEAD if is_gowerlabs else FIFF.FIFFV_COORD_UNKNOWN


def _landmarks_in_metres(nirs: h5py.Group, landmarks: np.ndarray) -> np.ndarray:
    """Scale by the stated unit, and then by a power of ten if they do not fit a head."""
    landmarks = landmarks * (unit_of(nirs, "LengthUnit") or 1)
    size = np.nanmax(np.abs(landmarks - np.nanmean(landmarks, axis=0)))
    if not size:  # There is only one point.
        size = np.nanmax(np.abs(landmarks))
    if not _HEAD_SIZE / _HEAD_SIZE_FACTOR < size < _HEAD_SIZE_FACTOR * _HEAD_SIZE:
        landmarks *= 10 ** np.round(np.log10(_HEAD_SIZE / size))
    return landmarks


def _fiducial_rows(labels: list[str]) -> dict[str, int]:
    """Map ``nasion``, ``lpa`` and ``rpa`` to their rows, as far as they are labelled."""
    rows = {}
    for name, spellings in _FIDUCIAL_SPELLINGS.items():
        for row, label in enumerate(labels):
            if label.lower() in spellings:
                rows[name] = row
    return rows


def _digitisation(nirs: h5py.Group, midpoints: np.ndarray) -> list[Any]:
    """Return the landmarks in metres or, as MNE does without any, a template's."""
    labels = texts(nirs, "probe/landmarkLabels")
    landmarks = _read_points(nirs, "landmarkPos3D", max(len(labels), 1))
    if landmarks is None or not np.nan_to_num(landmarks).any():
        lpa, nasion, rpa = mne.coreg.get_mni_fiducials("fsaverage", verbose="error")
        fiducials = {"lpa": lpa["r"], "nasion": nasion["r"], "rpa": rpa["r"]}
        other_points = midpoints[np.isfinite(midpoints).all(axis=1)]
        frame = "head"
    else:
        landmarks = _landmarks_in_metres(nirs, landmarks)
        rows = _fiducial_rows(labels)
        fiducials = {name: landmarks[row] for name, row in rows.items()}
        other_points = np.delete(landmarks, list(rows.values()), axis=0)
        is_head_frame = _coordinate_frame(nirs) == FIFF.FIFFV_COORD_HEAD
        frame = "head" if is_head_frame else "unknown"
    positions = {f"point{i}": point for i, point in enumerate(other_points, 1)}
    return mne.channels.make_dig_montage(positions, coord_frame=frame, **fiducials).dig


def _subject(nirs: h5py.Group) -> dict[str, Any]:
    def tag(name: str) -> str:
        return text(nirs, f"metaDataTags/{name}")

    subject: dict[str, Any] = {
        "his_id": tag("SubjectID"),
        "first_name": tag("firstName") or tag("SubjectID").split("_")[0],
    }
    for key, name in (("middle_name", "middleName"), ("last_name", "lastName")):
        if tag(name):
            subject[key] = tag(name)
    sex = (tag("sex") or tag("Sex")).lower()
    if sex in _SEXES:
        subject["sex"] = _SEXES[sex]
    with contextlib.suppress(ValueError):
        subject["birthday"] = datetime.date.fromisoformat(tag("DateOfBirth"))
    return subject


def measurement_date(nirs: h5py.Group) -> datetime.datetime:
    """Return when the recording began; like MNE, 1 January 2000 if that is unknown."""
    day = text(nirs, "metaDataTags/MeasurementDate")
    time = text(nirs, "metaDataTags/MeasurementTime")
    for written in (f"{day}T{time}", day):
        with contextlib.suppress(ValueError):
            date = datetime.datetime.fromisoformat(written)
            if _FIRST_YEAR <= date.year <= _LAST_YEAR:
                date = date.replace(tzinfo=date.tzinfo or datetime.UTC)
                return date.astimezone(datetime.UTC)
    return _UNDATED


def make_info(
    nirs: h5py.Group, channels: pd.DataFrame, positions: np.ndarray, sfreq: float
) -> mne.Info:
    """Describe the channels, the head and the person."""
    info = mne.create_info(channels.name.tolist(), sfreq, channels.type.tolist())
    midpoints = positions.mean(axis=1)
    locs = np.c_[midpoints, positions.reshape(-1, 6), channels.wavelength]
    frame = _coordinate_frame(nirs)
    for channel, loc in zip(info["chs"], locs, strict=True):
        channel["loc"][:10] = loc
        channel["coord_frame"] = frame
    info["subject_info"] = _subject(nirs)
    return mne.Info({**info, "dig": _digitisation(nirs, midpoints)})
