"""Reading markers, inertial sensors and other body signals."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from ..._base.annotations import BAD_GAP, add_annotations, mask_to_annotations
from ..._base.channels import match_patterns
from ..._base.files import PathLike
from ..._base.messages import Verbose, applies_verbose, logger
from ..._utils.docs import fill_doc
from .._bids import apply_sidecars, sidecar
from .._channels import join_groups, number_duplicates
from .._errors import explained
from .._snirf import is_hdf5, read_snirf_sensors
from .._summary import describe_recording
from .._tables import (
    ChannelGroup,
    Sheet,
    Table,
    TableOptions,
    on_even_clock,
    open_sheet,
    read_table,
)
from .._units import convert_to_si
from ._bids import read_bids_motion
from ._c3d import read_c3d
from ._c3d_file import is_c3d
from ._dialects import apply_dialect
from ._mocap import read_motive, read_qualisys, read_trc
from ._vicon import is_vicon, read_vicon
from ._wearables import is_cwa, is_gt3x, read_cwa, read_gt3x

MAX_BYTES = (
    4 * 2**30
)  # A larger file is refused, since it would be read into memory whole.
_HEAD_BYTES = 1024  # from which the format is told
_TABLE = "a table"
_BIDS_ENDING = "_motion.tsv"


def _detect_format(path: Path) -> str:
    """Name the format from the content, or else from the ending."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    ending = path.suffix.lower()
    if head.startswith(b"XDF:") or ending == ".xdfz":
        raise ValueError(
            f"{path} is an XDF file, which can hold several streams, but the file of one "
            "recording system is needed here. Save the body sensor's stream as a table, and "
            "pass that. In Python, mne_quasiperiodic.io.read_xdf(path) gives the streams by "
            'name, and stream.to_data_frame().to_csv("walk.csv", index=False) saves one.'
        )
    if is_c3d(head) or ending == ".c3d":
        return "C3D"
    if is_cwa(head) or ending == ".cwa":
        return "Axivity"
    if is_gt3x(path):
        return "ActiGraph"
    if is_hdf5(head) and not head.startswith(b"MATLAB"):
        return "SNIRF"
    return _TABLE


def _read_binary(path: Path, file_format: str) -> list[ChannelGroup]:
    if file_format == "C3D":
        return read_c3d(path)
    if file_format == "Axivity":
        return [read_cwa(path)]
    if file_format == "ActiGraph":
        return [read_gt3x(path)]
    return read_snirf_sensors(path)


def _read_single_table(
    path: Path, sheet: Sheet, options: TableOptions
) -> tuple[Table, str]:
    """Return the table of a sheet that holds only one, and the name of its format."""
    if path.name.endswith(_BIDS_ENDING):
        channels_path = sidecar(path, "channels")
        if channels_path:
            return read_bids_motion(path, channels_path, sheet, options), "BIDS motion"
    if table := read_trc(sheet, options):
        return table, "TRC"
    if table := read_qualisys(sheet, options):
        return table, "a table of Qualisys"
    if table := read_motive(sheet, options):
        return table, "a table of OptiTrack Motive"
    table = read_table(sheet, options)
    if dialect := apply_dialect(table):
        return table, f"a table of {dialect}"
    return table, _TABLE


def _read_groups(
    path: Path, file_format: str, options: TableOptions
) -> tuple[list[ChannelGroup], float | None, str]:
    """Read a file's channels.

    Returns
    -------
    groups : list of ChannelGroup
        One for each clock in the file.
    new_sfreq : float | None
        The rate in hertz to resample to, if the user asks for one.
    exact_format : str
        The format, with the device if that is a table's.
    """
    if file_format != _TABLE:
        return _read_binary(path, file_format), options.sfreq, file_format
    sheet = open_sheet(path, options)
    if is_vicon(sheet):
        return read_vicon(sheet, options), options.sfreq, "a table of Vicon Nexus"
    # For all other tables, the user's rate is that of the rows, so nothing is resampled.
    table, exact_format = _read_single_table(path, sheet, options)
    return on_even_clock(table, options), None, exact_format


def _select_columns(
    groups: list[ChannelGroup], columns: str | Sequence[str] | None
) -> list[ChannelGroup]:
    """Add a number to names that occur twice, and keep the wanted columns."""
    all_names = number_duplicates([name for group in groups for name in group.names])
    wanted = set(all_names)
    if columns is not None:
        wanted = set(match_patterns(columns, all_names))
        logger.info(f"columns= keeps {len(wanted)} of {len(all_names)} channels.")

    kept = []
    # The events of a group that is dropped still hold for the other groups.
    orphaned_events = mne.Annotations([], [], [])
    first_row = 0
    for group in groups:
        names = all_names[first_row : first_row + len(group.names)]
        first_row += len(names)
        rows = [row for row, name in enumerate(names) if name in wanted]
        if len(rows) == len(names):
            kept.append(replace(group, names=names))
        elif rows:
            units = [group.units[row] for row in rows]
            names = [names[row] for row in rows]
            kept.append(replace(group, names=names, units=units, data=group.data[rows]))
        else:
            for event in group.annotations:
                label = event["description"]
                if label != BAD_GAP:
                    onset = event["onset"] + group.start
                    orphaned_events.append(onset, event["duration"], label)
    orphaned_events.onset -= kept[0].start
    kept[0].annotations += orphaned_events
    return kept


def _mark_gaps(raw: mne.io.BaseRaw, data: np.ndarray) -> None:
    """Annotate NaN once for all channels that share it; an empty channel becomes bad."""
    is_missing = np.isnan(data)
    is_empty = is_missing.all(axis=1)
    raw.info["bads"] = [raw.ch_names[row] for row in np.flatnonzero(is_empty)]

    is_missing_in_all = is_missing.all(axis=0)
    has_further_gaps = ~is_empty & (is_missing & ~is_missing_in_all).any(axis=1)
    rows_by_pattern = defaultdict(list)
    for row in np.flatnonzero(has_further_gaps):
        pattern = np.packbits(is_missing[row]).tobytes()
        rows_by_pattern[pattern].append(row)

    masks = [is_missing_in_all]
    ch_names: list[list[str]] = [[]]  # An annotation that names no channel covers all.
    for rows in rows_by_pattern.values():
        masks.append(is_missing[rows[0]] & ~is_missing_in_all)
        ch_names.append([raw.ch_names[row] for row in rows])
    gaps = mask_to_annotations(np.array(masks), raw.info["sfreq"], BAD_GAP, ch_names)
    add_annotations(raw, gaps)


@fill_doc
@applies_verbose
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
    r"""Read a motion-capture or body-sensor file of up to 4 GiB.

    Parameters
    ----------
    path : path-like
        A C3D (Coordinate 3D), Axivity ``.cwa`` or ActiGraph ``.gt3x`` file, the sensors of a
        Shared Near Infrared Spectroscopy Format (SNIRF) file, a ``*_motion.tsv`` of the Brain
        Imaging Data Structure (BIDS), a device's text export, or any table with comma- or
        tab-separated values (CSV, TSV) or in xlsx. See :ref:`motion-files`.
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

    See Also
    --------
    read_fnirs : Read the file of an optical device.
    read_xdf : Read a file of several streams.
    mne_quasiperiodic.gait.MarkerEvents : Find gait events in the markers that were read.
    mne_quasiperiodic.preprocessing.GapFiller : Fill the missing samples.

    Notes
    -----
    1. The format is told from the file's content. In a table, the encoding, the separator,
       the decimal mark and the header are found, and the header may reveal the device.
    2. The samples are put on an even clock. A table's rate comes from its most even time
       column or, without one, from ``sfreq`` or a line of its header. Columns of times and
       counters do not become channels. Uneven samples are interpolated, and losses of up
       to 0.15 s are bridged under ``gap_filled``.
    3. The wanted columns are kept, and channels of different rates are brought to one.
    4. The channels are converted to SI units: by ``units``, else by the file's units, else
       by their size. Gravity tells g from m/s², and a rotation too fast for radians is in
       degrees.
    5. Events and gaps are annotated, and a channel without any value is marked bad. A BIDS
       recording also gets the events and the bad channels of its sidecars.

    The log states the format, the rate, the time column, the units and what was skipped.
    :ref:`motion-files` lists what is put right on reading.

    Examples
    --------
    A table with semicolons and decimal commas, in milliseconds and millimetres:

    >>> from pathlib import Path
    >>> from mne_quasiperiodic.io import read_motion
    >>> lines = ["time (ms);heel (mm)", "0;12,5", "20;14,0", "40;15,5", "60;17,0"]
    >>> _ = Path("walk.csv").write_text("\n".join(lines))
    >>> raw = read_motion("walk.csv")
    >>> raw.ch_names, raw.info["sfreq"]
    (['heel'], 50.0)
    >>> raw.get_data()
    array([[0.0125, 0.014 , 0.0155, 0.017 ]])
    """
    path = Path(path).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"{path} is not a file. Check the path.")
    size = path.stat().st_size
    if size > MAX_BYTES:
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

    # 1. Tell the format.
    file_format = _detect_format(path)
    with explained(path, file_format):
        # 2. Read the samples, each group of channels on its own even clock.
        groups, new_sfreq, exact_format = _read_groups(path, file_format, options)
        # 3. Bring the wanted channels to one rate.
        channels = join_groups(_select_columns(groups, columns), new_sfreq)
        # 4. Convert them to SI units.
        convert_to_si(channels.names, channels.data, channels.units, units)

    # 5. Annotate the events and the gaps.
    info = mne.create_info(channels.names, channels.sfreq, "misc")
    raw = mne.io.RawArray(channels.data, info)
    add_annotations(raw, channels.annotations)
    _mark_gaps(raw, channels.data)
    if path.name.endswith(_BIDS_ENDING):
        apply_sidecars(raw, path, skip_unknown=True)
    logger.info(f"Read {path.name} as {exact_format}: {describe_recording(raw)}.")
    return raw
