"""Reading markers, inertial sensors and other body signals."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from ..._base.annotations import BAD_GAP, add_annotations, mask_to_annotations
from ..._base.channels import match_patterns
from ..._base.files import PathLike
from ..._base.messages import Verbose, log_level
from ..._utils.docs import fill_doc
from .._bids import apply_sidecars, sidecar
from .._channels import joined, numbered
from .._errors import explained
from .._snirf import is_hdf5, read_snirf_sensors
from .._tables import Sampled, TableOptions, on_even_clock, open_sheet, read_table
from .._units import convert_to_si
from ._bids import read_bids_motion
from ._c3d import read_c3d
from ._c3d_file import is_c3d
from ._dialects import apply_dialect
from ._mocap import read_motive, read_qualisys, read_trc
from ._vicon import is_vicon, read_vicon
from ._wearables import is_cwa, is_gt3x, read_cwa, read_gt3x

MAX_BYTES = 4 * 2**30
_TABLE = "a table"


def _format(path: Path) -> str:
    """Name the format from the content, or else from the ending."""
    with path.open("rb") as file:
        head = file.read(1024)
    ending = path.suffix.lower()
    if is_c3d(head) or ending == ".c3d":
        return "C3D"
    if is_cwa(head) or ending == ".cwa":
        return "Axivity"
    if is_gt3x(path):
        return "ActiGraph"
    if is_hdf5(head) and not head.startswith(b"MATLAB"):
        return "SNIRF"
    return _TABLE


def _read_sheet(
    path: Path, options: TableOptions
) -> tuple[list[Sampled], float | None]:
    """Return the groups of channels, and the rate to bring them to if one is asked for."""
    sheet = open_sheet(path, options)
    if is_vicon(sheet):
        return read_vicon(sheet, options), options.sfreq
    if path.name.endswith("_motion.tsv") and (channels := sidecar(path, "channels")):
        return on_even_clock(
            read_bids_motion(path, channels, sheet, options), options
        ), None
    for read in (read_trc, read_qualisys, read_motive):
        if table := read(sheet, options):
            return on_even_clock(table, options), None
    table = read_table(sheet, options)
    apply_dialect(table)
    return on_even_clock(table, options), None


def _read_groups(
    path: Path, kind: str, options: TableOptions
) -> tuple[list[Sampled], float | None]:
    if kind == "C3D":
        return read_c3d(path), options.sfreq
    if kind == "Axivity":
        return [read_cwa(path)], options.sfreq
    if kind == "ActiGraph":
        return [read_gt3x(path)], options.sfreq
    if kind == "SNIRF":
        return read_snirf_sensors(path), options.sfreq
    return _read_sheet(path, options)


def _chosen(
    groups: list[Sampled], columns: str | Sequence[str] | None
) -> list[Sampled]:
    """Add a number to names that occur twice, and keep the wanted columns."""
    all_names = numbered([name for group in groups for name in group.names])
    wanted = set(all_names if columns is None else match_patterns(columns, all_names))
    kept = []
    events = mne.Annotations([], [], [])
    for group in groups:
        names = all_names[: len(group.names)]
        del all_names[: len(group.names)]
        rows = [i for i, name in enumerate(names) if name in wanted]
        if len(rows) == len(names):
            kept.append(replace(group, names=names))
        elif rows:
            units = [group.units[i] for i in rows]
            names = [names[i] for i in rows]
            kept.append(replace(group, names=names, units=units, data=group.data[rows]))
        else:  # its events still hold for the other groups
            for note in group.notes:
                if note["description"] != BAD_GAP:
                    onset = note["onset"] + group.start
                    events.append(onset, note["duration"], note["description"])
    events.onset -= kept[0].start
    kept[0].notes += events
    return kept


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


@fill_doc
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
        C3D, Axivity ``.cwa``, ActiGraph ``.gt3x``, the sensors of a SNIRF file, a BIDS
        ``*_motion.tsv``, a device's text export, or any CSV, TSV or xlsx table. See
        :ref:`motion-files`.
    sfreq : float | None
        The sampling rate in hertz, for a table that does not give it. For Vicon's CSV and
        the binary formats, the rate to resample to; by default the highest in the file.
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
    %(verbose)s

    Returns
    -------
    raw : mne.io.Raw
        ``misc`` channels in SI units, on an even clock. A channel whose unit cannot be
        known stays as stored, with a warning. Missing samples are NaN under ``BAD_gap``.
        Stored events and trigger columns become annotations, such as ``heel_strike/left``.
    """
    path = Path(path).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"{path} is not a file. Check the path.")
    if (size := path.stat().st_size) > MAX_BYTES:
        raise ValueError(
            f"{path} has {size / 2**30:.1f} GiB, and the limit is {MAX_BYTES // 2**30} GiB. "
            "Split it, or export fewer columns."
        )
    options = TableOptions(
        sfreq=sfreq,
        time_column=time_column,
        time_unit=time_unit,
        decimal=decimal,
        sheet=sheet,
    )
    kind = _format(path)
    with log_level(verbose):
        with explained(path, kind):
            groups, new_sfreq = _read_groups(path, kind, options)
            found = joined(_chosen(groups, columns), new_sfreq)
            convert_to_si(found.names, found.data, found.units, units)
        raw = mne.io.RawArray(
            found.data, mne.create_info(found.names, found.sfreq, "misc")
        )
        add_annotations(raw, found.notes)
        _mark_gaps(raw, found.data)
        if path.name.endswith("_motion.tsv"):
            apply_sidecars(raw, path, skip_unknown=True)
    return raw
