"""Reading markers, inertial sensors and other body signals."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..._base.annotations import BAD_GAP, add_annotations, mask_to_annotations
from ..._base.channels import match_patterns
from ..._base.files import PathLike
from ..._base.messages import Verbose, log_level
from ..._utils.checks import check_option, check_positive
from .._clock import even_clock
from .._errors import explained
from .._units import convert_to_si
from ._c3d import Stream, at_rate, is_c3d, read_c3d
from ._dialects import apply_dialect
from ._table import read_text_table, read_workbook
from ._table_clock import row_times

MAX_BYTES = 4 * 2**30
_BRIDGED = 0.15  # s without samples: less than any phase of a step


def _chosen(streams: list[Stream], columns: str | Sequence[str] | None) -> list[Stream]:
    """Add a number to names that occur twice, and keep the wanted columns."""
    seen: Counter[str] = Counter()
    for stream in streams:
        for i, name in enumerate(stream.names):
            seen[name] += 1
            stream.names[i] = name if seen[name] == 1 else f"{name}_{seen[name]}"
    if columns is None:
        return streams
    wanted = set(match_patterns(columns, [name for s in streams for name in s.names]))
    kept = []
    for names, units, data, sfreq in streams:
        if rows := [i for i, name in enumerate(names) if name in wanted]:
            kept.append(
                Stream(
                    [names[i] for i in rows],
                    [units[i] for i in rows],
                    data[rows],
                    sfreq,
                )
            )
    return kept


def _read_table(
    path: Path, head: bytes, sfreq: float | None, options: dict[str, Any]
) -> tuple[list[Stream], mne.Annotations]:
    if head.startswith(b"PK"):
        table = read_workbook(path, options["sheet"], options["decimal"])
    elif head.startswith((b"\xd0\xcf", b"MATLAB", b"\x89HDF", b"\x1f\x8b")):
        raise ValueError("it is not C3D, xlsx or text; save it as CSV or xlsx")
    else:
        table = read_text_table(path, options["decimal"])
    apply_dialect(table, path)
    times, nominal, clocks = row_times(
        table, sfreq, options["time_column"], options["time_unit"]
    )
    rows = [i for i in range(len(table.columns)) if i not in clocks]
    if not rows:
        raise ValueError("it has no column of numbers besides the time")
    data = np.array([table.columns[i] for i in rows])
    data, rate, gaps = even_clock(times, data, sfreq=nominal, bridged=_BRIDGED)
    return [
        Stream(
            [table.titles[i] for i in rows], [table.units[i] for i in rows], data, rate
        )
    ], gaps


def _mark_gaps(raw: mne.io.BaseRaw, data: np.ndarray) -> None:
    """Annotate NaN once for all channels that share it; an empty channel becomes bad."""
    missing = np.isnan(data)
    empty = missing.all(axis=1)
    raw.info["bads"] = [
        name for name, bad in zip(raw.ch_names, empty, strict=True) if bad
    ]
    shared = np.logical_and.reduce(missing)
    groups: dict[bytes, list[int]] = {}
    for row in np.flatnonzero(~empty & (missing & ~shared).any(axis=1)):
        groups.setdefault(np.packbits(missing[row]).tobytes(), []).append(int(row))
    masks = np.array(
        [shared] + [missing[rows[0]] & ~shared for rows in groups.values()]
    )
    everywhere: list[str] = []
    names = [everywhere] + [
        [raw.ch_names[row] for row in rows] for rows in groups.values()
    ]
    add_annotations(raw, mask_to_annotations(masks, raw.info["sfreq"], BAD_GAP, names))


def read_motion(
    path: PathLike,
    *,
    sfreq: float | None = None,
    units: str | Mapping[str, str] | None = None,
    columns: str | Sequence[str] | None = None,
    time_column: str | bool | None = None,
    time_unit: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    verbose: Verbose = None,
) -> mne.io.BaseRaw:
    """Read a motion-capture or body-sensor file of up to 4 GiB.

    Parameters
    ----------
    path : path-like
        C3D, TRC, MOT, Xsens text, GENEActiv CSV, a BIDS ``*_motion.tsv``, or any CSV,
        TSV or xlsx table. See :ref:`motion-files`.
    sfreq : float | None
        The sampling rate in hertz, for a table that does not give it. For C3D, the rate
        to resample to; by default the higher of the points' and the analog channels'.
    units : str | dict | None
        The unit of all channels, or a dict from names or patterns to units, such as
        ``{"acc*": "g", "gyr*": "deg/s"}``. It overrides the file.
    columns : str | list of str | None
        Names or patterns of the channels to keep; by default all.
    time_column : str | False | None
        The column of timestamps, if it is not recognised. False ignores all timestamps.
    time_unit : {"s", "ms", "us", "ns"} | None
        Their unit, if the file does not state it.
    decimal : {".", ","} | None
        The decimal mark, if it is ambiguous.
    sheet : str | None
        The sheet of a workbook that has several tables.
    verbose : bool | str | int | None
        MNE log level.

    Returns
    -------
    raw : mne.io.Raw
        ``misc`` channels in SI units, on an even clock. A channel whose unit cannot be
        known stays as stored, with a warning. Missing samples are NaN under ``BAD_gap``.
        A C3D file's events are annotations such as ``heel_strike/left``.
    """
    path = Path(path).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"{path} is not a file. Check the path.")
    if (size := path.stat().st_size) > MAX_BYTES:
        raise ValueError(
            f"{path} has {size / 2**30:.1f} GiB, and the limit is {MAX_BYTES // 2**30} GiB. "
            "Split it, or export fewer columns."
        )
    sfreq = None if sfreq is None else check_positive("sfreq", sfreq)
    check_option("decimal", decimal, (None, ".", ","))
    with path.open("rb") as file:
        head = file.read(1024)
    binary = is_c3d(head) or path.suffix.lower() == ".c3d"
    with log_level(verbose), explained(path, "C3D" if binary else "a table"):
        if not head.strip():
            raise ValueError("it is empty")
        if binary:
            streams, notes = read_c3d(path)
        else:
            options = {"sheet": sheet, "decimal": decimal}
            options |= {"time_column": time_column, "time_unit": time_unit}  # type: ignore[dict-item]
            streams, notes = _read_table(path, head, sfreq, options)
        streams = _chosen(streams, columns)
        rate = sfreq if binary and sfreq else max(s.sfreq for s in streams)
        n_times = round(streams[0].data.shape[1] * rate / streams[0].sfreq)
        parts = [
            s.data if s.sfreq == rate else at_rate(s, rate, n_times) for s in streams
        ]
        data = parts[0] if len(parts) == 1 else np.concatenate(parts)
        names = [name for s in streams for name in s.names]
        convert_to_si(names, data, [unit for s in streams for unit in s.units], units)
        raw = mne.io.RawArray(data, mne.create_info(names, rate, "misc"))
        add_annotations(raw, notes)
        _mark_gaps(raw, data)
    return raw
