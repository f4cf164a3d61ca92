"""The ``.nir`` files of COBI Studio, for the headbands of Biopac and fNIR Devices."""

from pathlib import Path

import mne
import numpy as np

from ..._base.annotations import add_annotations
from ..._base.messages import warn
from .._clock import even_clock
from .._tables import Rows, Sheet, TableOptions, cell_kind, open_sheet

_WAVELENGTHS = (730, 850)  # nm; the ambient light stands between them
_DISTANCE = 0.025  # m
_SHORT_DISTANCE = 0.01  # m, of the two reference optodes that follow the usual sixteen
_PAD = 16  # optodes: four sources, each with four detectors around it


def is_biopac(head: Rows) -> bool:
    """Tell a file by the lines that open it."""
    text = "\n".join(" ".join(row) for row in head[:40])
    return "Start Code" in text and ("fnirUSB" in text or "Baseline Started" in text)


def _numeric_rows(sheet: Sheet) -> list[list[float]]:
    """Return the rows of numbers that have a time; the others hold the device's states."""
    rows = []
    for row in sheet.rows():
        cells = [cell for cell in row if cell]
        if len(cells) > 1 and cell_kind(cells[0]) == cell_kind(cells[1]) == "number":
            numbers = [float(cell.replace(",", ".")) for cell in cells]
            if numbers[0] > 0:  # the baseline's means stand under the time 0
                rows.append(numbers)
    return rows


def _optode(index: int, n_optodes: int) -> tuple[str, np.ndarray, np.ndarray]:
    """Return the pair's name, and where its source and detector are, for an optode from 0."""
    if n_optodes not in (_PAD, _PAD + 2):
        source = np.array([2 * _DISTANCE * index, 0, 0])
        return f"S{index + 1}_D{index + 1}", source, source + [0, _DISTANCE, 0]
    half = _DISTANCE / np.sqrt(2)
    if index >= _PAD:
        number = 0 if index == _PAD else 3
        source = np.array([(2 * number - 3) * half, 0, 0])
        return f"S{number + 1}_D{index - 5}", source, source + [0, _SHORT_DISTANCE, 0]
    number, corner = divmod(index, 4)
    source = np.array([(2 * number - 3) * half, 0, 0])
    offset = [half if corner > 1 else -half, -half if corner % 2 else half, 0]
    return f"S{number + 1}_D{2 * number + corner + 1}", source, source + offset


def _markers(path: Path, start: float, duration: float) -> mne.Annotations:
    """Read the times and codes in the marker files that have the recording's name."""
    notes = mne.Annotations([], [], [])
    for name in (f"{path.stem}.mrk", f"{path.stem}_C.mrk"):
        file = path.with_name(name)
        if not file.is_file() or not file.stat().st_size:
            continue
        for time, code, *_ in _numeric_rows(open_sheet(file, TableOptions())):
            if code > 0 and 0 <= time - start < duration:
                notes.append(time - start, 0, f"{code:g}")
    return notes


def read_biopac(path: Path, sheet: Sheet) -> mne.io.BaseRaw:
    """Read the two wavelengths of each optode as stored, with the baseline's samples."""
    rows = _numeric_rows(sheet)
    if len(rows) < 2 or len(rows[0]) % 3 != 1:
        raise ValueError("it has no rows of a time and three values for each optode")
    if len(rows[-1]) < len(rows[0]):
        warn("The last line is incomplete, and was left out.")
        rows.pop()
    if len({len(row) for row in rows}) > 1:
        raise ValueError("its rows differ in length, so it is damaged or was edited")
    times, *columns = np.array(rows).T
    optodes = np.reshape(columns, (-1, 3, len(times)))
    data, sfreq, gaps = even_clock(times, optodes[:, [0, 2]].reshape(-1, len(times)))

    names = []
    locs = []
    for index in range(len(optodes)):
        pair, source, detector = _optode(index, len(optodes))
        for wavelength in _WAVELENGTHS:
            names.append(f"{pair} {wavelength}")
            locs.append([*(source + detector) / 2, *source, *detector, wavelength])
    info = mne.create_info(names, sfreq, "fnirs_cw_amplitude")
    for channel, loc in zip(info["chs"], locs, strict=True):
        channel["loc"][:10] = loc
    raw = mne.io.RawArray(data, info)
    add_annotations(raw, gaps + _markers(path, times[0], raw.duration))
    return raw
