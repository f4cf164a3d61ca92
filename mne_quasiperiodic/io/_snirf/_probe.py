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

_FIDUCIALS = {
    "nasion": ("nasion", "nz", "nas"),
    "lpa": ("lpa", "al"),
    "rpa": ("rpa", "ar"),
}
_HEAD_SIZE = 0.1  # m: the order of a landmark's distance from the others' centre
_SEXES = {"m": 1, "male": 1, "1": 1, "f": 2, "female": 2, "2": 2, "u": 0, "0": 0}


def _points(nirs: h5py.Group, key: str, n_needed: int) -> np.ndarray | None:
    """Return positions as (n_points, 3); None if there are not enough."""
    points = np.atleast_2d(numbers(nirs, f"probe/{key}"))
    widths = (3, 4) if key.endswith("3D") else (2, 3)
    fits = len(points) >= n_needed and points.shape[1] in widths
    if not fits and len(points) in widths:
        points = points.T
    if len(points) < n_needed or points.shape[1] not in widths:
        return None
    if key.endswith("2D"):
        return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    return points[:, :3]


def optode_positions(nirs: h5py.Group, channels: pd.DataFrame) -> np.ndarray:
    """Return each channel's source and detector in metres, shape (n_channels, 2, 3)."""
    for kind in ("3D", "2D"):
        sources = _points(nirs, f"sourcePos{kind}", channels.source.max())
        detectors = _points(nirs, f"detectorPos{kind}", channels.detector.max())
        if sources is None or detectors is None:
            continue
        positions = np.stack(
            [sources[channels.source - 1], detectors[channels.detector - 1]], 1
        )
        lengths = np.linalg.norm(positions[:, 0] - positions[:, 1], axis=1)
        if not (lengths > 0).any():  # zeros that only fill the field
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


def _frame(nirs: h5py.Group) -> int:
    stored = numbers(nirs, "metaDataTags/MNE_coordFrame").ravel()
    if len(stored):
        return int(stored[0])
    is_gowerlabs = text(nirs, "metaDataTags/ManufacturerName") == "Gowerlabs"
    return FIFF.FIFFV_COORD_HEAD if is_gowerlabs else FIFF.FIFFV_COORD_UNKNOWN


def _digitisation(nirs: h5py.Group, midpoints: np.ndarray) -> list[Any]:
    """Return the landmarks in metres or, as MNE does without any, a template's."""
    labels = [label.lower() for label in texts(nirs, "probe/landmarkLabels")]
    points = _points(nirs, "landmarkPos3D", max(len(labels), 1))
    if points is None or not np.nan_to_num(points).any():
        fiducials = mne.coreg.get_mni_fiducials("fsaverage", verbose="error")
        named = dict(
            zip(("lpa", "nasion", "rpa"), [p["r"] for p in fiducials], strict=True)
        )
        others = midpoints[np.isfinite(midpoints).all(axis=1)]
        frame = "head"
    else:
        points = points * (unit_of(nirs, "LengthUnit") or 1)
        size = np.nanmax(np.abs(points - np.nanmean(points, axis=0))) or np.nanmax(
            np.abs(points)
        )
        if not _HEAD_SIZE / 5 < size < 5 * _HEAD_SIZE:  # not in the unit that is stated
            points *= 10 ** np.round(np.log10(_HEAD_SIZE / size))
        rows = {}
        for key, spellings in _FIDUCIALS.items():
            for i, label in enumerate(labels):
                if label in spellings:
                    rows[key] = i
        named = {key: points[row] for key, row in rows.items()}
        others = np.delete(points, list(rows.values()), axis=0)
        frame = "head" if _frame(nirs) == FIFF.FIFFV_COORD_HEAD else "unknown"
    places = {f"point{i + 1}": point for i, point in enumerate(others)}
    return mne.channels.make_dig_montage(places, coord_frame=frame, **named).dig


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
            if 1902 < date.year < 2038:  # what a FIF file can hold
                return date.replace(tzinfo=date.tzinfo or datetime.UTC).astimezone(
                    datetime.UTC
                )
    return datetime.datetime(2000, 1, 1, tzinfo=datetime.UTC)


def make_info(
    nirs: h5py.Group, channels: pd.DataFrame, positions: np.ndarray, sfreq: float
) -> mne.Info:
    """Describe the channels, the head and the person."""
    info = mne.create_info(channels.name.tolist(), sfreq, channels.type.tolist())
    midpoints = positions.mean(axis=1)
    locs = np.c_[midpoints, positions.reshape(-1, 6), channels.wavelength]
    frame = _frame(nirs)
    for channel, loc in zip(info["chs"], locs, strict=True):
        channel["loc"][:10] = loc
        channel["coord_frame"] = frame
    info["subject_info"] = _subject(nirs)
    return mne.Info({**info, "dig": _digitisation(nirs, midpoints)})
