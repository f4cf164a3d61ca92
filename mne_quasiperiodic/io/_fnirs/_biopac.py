"""The ``.nir`` files of COBI Studio, for the headbands of Biopac and fNIR Devices."""

from pathlib import Path

import mne
import numpy as np

from ..._base.annotations import add_annotations
from ..._base.messages import logger, warn
from .._clock import even_clock
from .._tables import Rows, Sheet, TableOptions, cell_kind, filled_cells, open_sheet

_WAVELENGTHS = (730, 850)  # nm
# These are the first wavelength, the ambient light and the second wavelength.
_VALUES_PER_OPTODE = 3
_N_OPENING_ROWS = 40  # by which a file is recognised
# The usual pad has a row of four sources, each with four detectors around it, of which
# neighbours share two. The device calls each such pair an optode.
_N_PAD_SOURCES = 4
_N_PAD_DETECTORS = 10
_N_PAD_OPTODES = 16
_DISTANCE = 0.025  # m
_HALF_SPACING = _DISTANCE / np.sqrt(2)  # m: half the distance between two sources
_CORNERS = (
    (-1, 1),
    (-1, -1),
    (1, 1),
    (1, -1),
)  # the detectors' directions from a source
# Two short reference optodes may follow, at the first and the last source.
_REFERENCE_SOURCES = (0, 3)
_REFERENCE_DISTANCE = 0.01  # m


def is_biopac(head: Rows) -> bool:
    """Tell a file by the lines that open it."""
    text = "\n".join(" ".join(row) for row in head[:_N_OPENING_ROWS])
    return "Start Code" in text and ("fnirUSB" in text or "Baseline Started" in text)


def _timed_rows(sheet: Sheet) -> list[list[float]]:
    """Return the rows of numbers that have a time; the others hold the device's states."""
    rows = []
    for row in sheet.rows():
        cells = filled_cells(row)
        if [cell_kind(cell) for cell in cells[:2]] != ["number", "number"]:
            continue
        numbers = [float(cell.replace(",", ".")) for cell in cells]
        if numbers[0] > 0:  # The baseline's means stand under the time 0.
            rows.append(numbers)
    return rows


def _pad_source_position(source: int) -> np.ndarray:
    """Return where a source, counted from 0, lies from the middle of the pad, in metres."""
    half_spacings = 2 * source - (_N_PAD_SOURCES - 1)
    return np.array([half_spacings * _HALF_SPACING, 0, 0])


def _optode_geometry(index: int, n_optodes: int) -> tuple[str, np.ndarray, np.ndarray]:
    """Return the pair's name, and where its source and detector are, for an optode from 0."""
    if n_optodes not in (_N_PAD_OPTODES, _N_PAD_OPTODES + len(_REFERENCE_SOURCES)):
        # The layout is unknown, so the pairs are put in a row.
        source = index
        detector = index
        position = np.array([2 * _DISTANCE * index, 0, 0])
        offset = [0, _DISTANCE, 0]
    elif index < _N_PAD_OPTODES:
        source, corner = divmod(index, len(_CORNERS))
        detector = 2 * source + corner
        position = _pad_source_position(source)
        x_sign, y_sign = _CORNERS[corner]
        offset = [x_sign * _HALF_SPACING, y_sign * _HALF_SPACING, 0]
    else:
        reference = index - _N_PAD_OPTODES
        source = _REFERENCE_SOURCES[reference]
        detector = _N_PAD_DETECTORS + reference
        position = _pad_source_position(source)
        offset = [0, _REFERENCE_DISTANCE, 0]
    return f"S{source + 1}_D{detector + 1}", position, position + offset


def _make_info(n_optodes: int, sfreq: float) -> mne.Info:
    names = []
    locs = []
    for index in range(n_optodes):
        pair, source, detector = _optode_geometry(index, n_optodes)
        midpoint = (source + detector) / 2
        for wavelength in _WAVELENGTHS:
            names.append(f"{pair} {wavelength}")
            locs.append([*midpoint, *source, *detector, wavelength])
    info = mne.create_info(names, sfreq, "fnirs_cw_amplitude")
    for channel, loc in zip(info["chs"], locs, strict=True):
        channel["loc"][:10] = loc
    return info


def _read_markers(path: Path, start: float, duration: float) -> mne.Annotations:
    """Read the times and codes in the marker files that have the recording's name."""
    annotations = mne.Annotations([], [], [])
    for name in (f"{path.stem}.mrk", f"{path.stem}_C.mrk"):
        file = path.with_name(name)
        if not file.is_file() or not file.stat().st_size:
            continue
        logger.info(f"Events come from {name}.")
        for time, code, *_ in _timed_rows(open_sheet(file, TableOptions())):
            onset = time - start
            if code > 0 and 0 <= onset < duration:
                annotations.append(onset, 0, f"{code:g}")
    return annotations


def read_biopac(path: Path, sheet: Sheet) -> mne.io.BaseRaw:
    """Read the two wavelengths of each optode as stored, with the baseline's samples."""
    rows = _timed_rows(sheet)
    if len(rows) < 2 or (len(rows[0]) - 1) % _VALUES_PER_OPTODE:
        raise ValueError("it has no rows of a time and three values for each optode")
    if len(rows[-1]) < len(rows[0]):
        warn("The last line is incomplete, and was left out.")
        rows.pop()
    if len({len(row) for row in rows}) > 1:
        raise ValueError("its rows differ in length, so it is damaged or was edited")
    times, *columns = np.array(rows).T
    optodes = np.reshape(columns, (-1, _VALUES_PER_OPTODE, len(times)))
    without_ambient = optodes[:, [0, 2]].reshape(-1, len(times))
    data, sfreq, gaps = even_clock(times, without_ambient)
    raw = mne.io.RawArray(data, _make_info(len(optodes), sfreq))
    add_annotations(raw, gaps + _read_markers(path, times[0], raw.duration))
    return raw
