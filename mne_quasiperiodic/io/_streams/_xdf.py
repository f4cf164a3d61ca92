"""Reading the streams of an XDF file."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pyxdf

from ..._base.files import PathLike
from ..._base.messages import Verbose, applies_verbose, list_names, logger, plural, warn
from ..._utils.docs import fill_doc
from .._clock import even_clock
from .._errors import explained
from .._jitter import comes_in_packets, regular_stream
from .._stamps import mend_wild_stamps
from .._summary import describe_recording
from ._header import StreamHeader

Stream = dict[str, Any]  # as pyxdf returns it
Marker = tuple[float, str]  # the time in seconds, and the label

_MIN_SIGNAL_RATE = 2  # Hz: a slower stream that states no rate holds markers
_MARKER_TYPES = ("marker", "event", "trig")  # words in the type of a marker stream
_SAME_MARKER = 1e-3  # s within which two streams' equal labels are one marker
# A rate may differ from the stated one by this share without a warning.
_RATE_TOLERANCE = 0.01
_UNDATED = datetime(2000, 1, 1, tzinfo=UTC)


@contextmanager
def _warn_of_damage(path: Path) -> Iterator[None]:
    """Turn the errors that pyxdf logs and reads past into one warning."""
    errors: list[str] = []

    def collect_error(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            errors.append(record.getMessage())
        return False  # None of pyxdf's records is printed.

    pyxdf_logger = logging.getLogger("pyxdf.pyxdf")
    pyxdf_logger.addFilter(collect_error)
    try:
        yield
    finally:
        pyxdf_logger.removeFilter(collect_error)
    if errors:
        warn(
            f"{path.name} is truncated or damaged; what could be read is returned ({errors[0]})."
        )


def _child(node: Any, tag: str) -> Any:
    """Return the first child of an XML node, as text or as a node; None if it is absent."""
    if not node or isinstance(node, str):
        return None
    children = node.get(tag)
    return children[0] if children else None


def _stream_name(stream: Stream) -> str:
    return _child(stream["info"], "name") or "stream"


def _nominal_rate(stream: Stream) -> float:
    """Return the rate in hertz that a stream states; 0 stands for an irregular one."""
    return float(_child(stream["info"], "nominal_srate"))


def _stream_header(stream: Stream) -> StreamHeader:
    info = stream["info"]
    channel_list = _child(_child(info, "desc"), "channels") or {}
    channels = []
    for channel in channel_list.get("channel", []):
        channels.append(
            {tag: _child(channel, tag) for tag in ("label", "type", "unit")}
        )
    return StreamHeader(
        name=_stream_name(stream),
        kind=_child(info, "type") or "",
        n_channels=int(_child(info, "channel_count")),
        channels=channels,
    )


def _holds_markers(stream: Stream) -> bool:
    """Tell a stream of markers from one of samples."""
    if _child(stream["info"], "channel_format") == "string":
        return True
    if _nominal_rate(stream):
        return False
    stream_type = (_child(stream["info"], "type") or "").lower()
    if any(word in stream_type for word in _MARKER_TYPES):
        return True
    times = stream["time_stamps"]
    # The percentiles keep wild timestamps out of the span.
    span = np.ptp(np.percentile(times, [1, 99], method="nearest"))
    return bool(len(times) < _MIN_SIGNAL_RATE * max(span, 1))


def _marker_label(values: Any) -> str:
    """Join the values of a marker's channels, which are text or numbers."""
    words = [value if isinstance(value, str) else f"{value:.10g}" for value in values]
    return "/".join(words).strip()


def _collect_markers(streams: list[Stream]) -> list[Marker]:
    """Return the markers of all streams; one that a second stream repeats appears once."""
    markers: list[Marker] = []
    for stream in streams:
        earlier_times = defaultdict(list)
        for time, label in markers:
            earlier_times[label].append(time)
        samples = zip(stream["time_stamps"], stream["time_series"], strict=True)
        for time, values in samples:
            label = _marker_label(values)
            distances = np.abs(np.subtract(earlier_times[label], time))
            is_repeated = (distances < _SAME_MARKER).any()
            if label and not is_repeated:
                markers.append((time, label))
    return markers


def _stream_to_raw(
    stream: Stream, header: StreamHeader, dejitter: bool
) -> tuple[mne.io.BaseRaw, float]:
    """Return a stream's samples, and the time of the first in seconds."""
    stamps = stream["time_stamps"]
    if len(stamps) < 2 or not np.ptp(stamps):
        raise ValueError("its timestamps span no time")

    # 3. Put the samples on an even clock.
    times = mend_wild_stamps(stamps, header.name)
    data = np.array(stream["time_series"].T, float)
    nominal = _nominal_rate(stream)
    if dejitter and (nominal or comes_in_packets(times)):
        data, sfreq, start, gaps = regular_stream(times, data)
    else:
        data, sfreq, gaps = even_clock(times, data)
        start = times[0]
    if nominal and abs(sfreq / nominal - 1) > _RATE_TOLERANCE:
        warn(
            f"{header.name} states {nominal:.4g} Hz, but its timestamps give "
            f"{sfreq:.4g} Hz, which is used."
        )

    # 4. Name, type and scale the channels.
    info = header.info(sfreq)
    data *= header.factors(info, data)[:, None]
    stim_rows = mne.pick_types(info, stim=True)
    data[stim_rows] = np.nan_to_num(data[stim_rows])
    raw = mne.io.RawArray(data, info)
    raw.set_annotations(gaps)
    return raw, start


def _read_signals(
    streams: list[Stream], dejitter: bool
) -> tuple[dict[str, mne.io.BaseRaw], dict[str, float]]:
    """Return each usable stream's samples, and the time of its first, by its name."""
    raws = {}
    starts = {}
    for stream in streams:
        header = _stream_header(stream)
        try:
            raw, start = _stream_to_raw(stream, header, dejitter)
        except ValueError as error:
            warn(f"The stream {header.name} is left out: {error}.")
            continue
        name = header.name
        if name in raws:
            name = f"{name}-{stream['info']['stream_id']}"
        raws[name] = raw
        starts[name] = start
    if not raws:
        raise ValueError("it holds no stream of samples")
    return raws, starts


def _add_markers(raw: mne.io.BaseRaw, start: float, markers: list[Marker]) -> None:
    """Annotate, in place, the markers within a stream that begins at ``start`` seconds."""
    half_sample = 0.5 / raw.info["sfreq"]
    onsets = []
    labels = []
    for time, label in markers:
        onset = time - start
        if -half_sample <= onset < raw.duration:
            onsets.append(max(onset, 0))
            labels.append(label)
    raw.annotations.append(onsets, np.zeros(len(onsets)), labels)


def _file_date(file_header: dict[str, Any]) -> datetime:
    try:
        date = datetime.fromisoformat(_child(file_header["info"], "datetime"))
    except (TypeError, ValueError):
        return _UNDATED
    return date.replace(tzinfo=date.tzinfo or UTC).astimezone(UTC)


@fill_doc
@applies_verbose
def read_xdf(
    path: PathLike, *, dejitter: bool = True, verbose: Verbose = None
) -> dict[str, mne.io.BaseRaw]:
    """Read each stream of samples in an Extensible Data Format (XDF) file as a Raw.

    Parameters
    ----------
    path : path-like
        The file, as LabRecorder writes it from Lab Streaming Layer (LSL) streams.
    dejitter : bool
        Whether a stream that states a rate, or comes in bursts, is taken as regularly sampled
        with timestamps that jitter. If False, its samples are interpolated from the timestamps
        as they are.
    %(verbose)s

    Returns
    -------
    streams : dict of str to mne.io.Raw
        By name, ready for :func:`~mne_quasiperiodic.fusion.synchronize`. Each has the rate that
        its timestamps give, SI units where the file states a unit, NaN under ``BAD_gap`` in
        dropouts, and the markers of its time as annotations. The ``meas_date`` values differ by
        the streams' offsets, and count from the file's date, or else from 1 January 2000.

    See Also
    --------
    mne_quasiperiodic.fusion.synchronize : Join the streams into one recording.
    read_fnirs : Read the file of an optical device.
    read_motion : Read the file of a motion-capture system or a body sensor.

    Notes
    -----
    1. pyxdf loads the streams and corrects the offsets of their clocks. Of a damaged file,
       the readable part is returned with a warning. Empty streams are skipped.
    2. A stream holds markers if it is text. So does one that states no rate, if its type
       names markers, events or triggers, or if it has under two samples a second.
    3. Every other stream is put on an even clock. The rate comes from the timestamps, with
       a warning if it misses the stated one by over 1 percent. With ``dejitter``, a stream
       whose rate is steady keeps its values: each takes the nearest place on the clock.
    4. The stream's header gives the channels' names, types and units. Voltages and
       haemoglobin without a known unit are read as microvolts and micromolar, with a
       warning, if they are too large for SI units.
    5. Each stream gets the markers that fall within it, and the date of its first sample.

    Examples
    --------
    The two streams of this optical device state 7.9 Hz, but ran faster, which gives warnings:

    >>> import warnings
    >>> from mne_quasiperiodic import datasets, io
    >>> name = "fnirs/xdf/sub-001_tomi_ses-001_task-fingertapping_recording.xdf"
    >>> with warnings.catch_warnings(action="ignore"):
    ...     streams = io.read_xdf(datasets.fetch(name))
    >>> for name, raw in streams.items():
    ...     print(name, len(raw.ch_names), round(raw.info["sfreq"], 1))
    Photon_Cap_C2022044_RAW 42 9.1
    Photon_Cap_C2022044_STATS 36 9.1
    """
    path = Path(path).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"{path} is not a file. Check the path.")
    with explained(path, "XDF"):
        # 1. Load the streams.
        with _warn_of_damage(path):
            streams, file_header = pyxdf.load_xdf(path, dejitter_timestamps=False)

        # 2. Tell markers from samples.
        empty_names = []
        marker_streams = []
        signal_streams = []
        for stream in streams:
            if not len(stream["time_stamps"]):
                empty_names.append(_stream_name(stream))
            elif _holds_markers(stream):
                marker_streams.append(stream)
            else:
                signal_streams.append(stream)
        markers = _collect_markers(marker_streams)
        raws, starts = _read_signals(signal_streams, dejitter)

    logger.info(
        f"Read {path.name} as XDF: {plural(len(raws), 'stream')} of samples, and "
        f"{plural(len(markers), 'marker')} in {plural(len(marker_streams), 'other stream')}."
    )
    if empty_names:
        logger.info(f"Empty streams were skipped: {list_names(empty_names)}.")

    # 5. Add the markers and the dates.
    earliest = min(starts.values())
    for name, raw in raws.items():
        _add_markers(raw, starts[name], markers)
        delay = starts[name] - earliest
        raw.set_meas_date(_file_date(file_header) + timedelta(seconds=delay))
        logger.info(f"Stream {name}, from {delay:.3f} s: {describe_recording(raw)}.")
    return raws
