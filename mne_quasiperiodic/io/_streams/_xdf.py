"""Reading the streams of an XDF file."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pyxdf

from ..._base.files import PathLike
from ..._base.messages import Verbose, log_level, warn
from ..._utils.docs import fill_doc
from .._clock import even_clock
from .._errors import explained
from .._jitter import comes_in_packets, regular_stream
from .._stamps import without_wild
from ._header import StreamHeader

_SLOWEST_SIGNAL = 2  # Hz: a slower stream without a rate holds markers
_UNDATED = datetime(2000, 1, 1, tzinfo=UTC)


@contextmanager
def _damage_reported(path: Path) -> Iterator[None]:
    """Turn the errors that pyxdf logs and reads past into one warning."""
    errors: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        errors.extend([record.getMessage()] * (record.levelno >= logging.ERROR))
        return False

    logger = logging.getLogger("pyxdf.pyxdf")
    logger.addFilter(keep)
    try:
        yield
    finally:
        logger.removeFilter(keep)
    if errors:
        warn(
            f"{path.name} is truncated or damaged; what could be read is returned ({errors[0]})."
        )


def _text(node: Any, key: str) -> Any:
    return ((node or {}).get(key) or [None])[0] if not isinstance(node, str) else None


def _header(stream: dict[str, Any]) -> StreamHeader:
    info = stream["info"]
    listed = _text(_text(info, "desc"), "channels")
    channels = [
        {key: _text(c, key) for key in ("label", "type", "unit")}
        for c in (listed or {}).get("channel", [])
    ]
    return StreamHeader(
        _text(info, "name") or "stream",
        _text(info, "type") or "",
        int(_text(info, "channel_count")),
        channels,
    )


def _is_markers(stream: dict[str, Any]) -> bool:
    info = stream["info"]
    times = stream["time_stamps"]
    if _text(info, "channel_format") == "string":
        return True
    named = any(
        word in (_text(info, "type") or "").lower()
        for word in ("marker", "event", "trig")
    )
    span = np.ptp(
        np.percentile(times, [1, 99], method="nearest")
    )  # without wild stamps
    is_sparse = len(times) < _SLOWEST_SIGNAL * max(span, 1)
    return not float(_text(info, "nominal_srate")) and (named or is_sparse)


def _markers(streams: list[dict[str, Any]]) -> list[tuple[float, str]]:
    """Return each marker's time and label; one that a second stream repeats appears once."""
    found: list[tuple[float, str]] = []
    for stream in streams:
        earlier: dict[str, list[float]] = {}
        for time, label in found:
            earlier.setdefault(label, []).append(time)
        for time, values in zip(
            stream["time_stamps"], stream["time_series"], strict=True
        ):
            label = "/".join(
                v if isinstance(v, str) else f"{v:.10g}" for v in values
            ).strip()
            if (
                label
                and not (np.abs(np.subtract(earlier.get(label, []), time)) < 1e-3).any()
            ):
                found.append((time, label))
    return found


def _as_raw(stream: dict[str, Any], dejitter: bool) -> tuple[mne.io.BaseRaw, float]:
    """Return a stream's samples, and the time of the first."""
    header = _header(stream)
    times = without_wild(stream["time_stamps"], header.name)
    data = np.array(stream["time_series"].T, float)
    nominal = float(_text(stream["info"], "nominal_srate"))
    if dejitter and (nominal or comes_in_packets(times)):
        data, sfreq, start, gaps = regular_stream(times, data)
    else:
        (data, sfreq, gaps) = even_clock(times, data)
        start = times[0]
    if nominal and abs(sfreq / nominal - 1) > 0.01:
        warn(
            f"{header.name} states {nominal:.4g} Hz, but its timestamps give "
            f"{sfreq:.4g} Hz, which is used."
        )
    info = header.info(sfreq)
    data *= header.factors(info, data)[:, None]
    stim = mne.pick_types(info, stim=True)
    data[stim] = np.nan_to_num(data[stim])
    return mne.io.RawArray(data, info).set_annotations(gaps), start


def _date(header: dict[str, Any]) -> datetime:
    try:
        date = datetime.fromisoformat(_text(header["info"], "datetime"))
    except (TypeError, ValueError):
        return _UNDATED
    return date.replace(tzinfo=date.tzinfo or UTC).astimezone(UTC)


@fill_doc
def read_xdf(
    path: PathLike, *, dejitter: bool = True, verbose: Verbose = None
) -> dict[str, mne.io.BaseRaw]:
    """Read each stream of samples in an XDF file as a Raw.

    Parameters
    ----------
    path : path-like
        As LabRecorder writes it.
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
    """
    path = Path(path).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"{path} is not a file. Check the path.")
    with log_level(verbose), explained(path, "XDF"):
        with _damage_reported(path):
            streams, header = pyxdf.load_xdf(path, dejitter_timestamps=False)
        streams = [s for s in streams if len(s["time_stamps"])]
        markers = _markers([s for s in streams if _is_markers(s)])
        found: dict[str, tuple[mne.io.BaseRaw, float]] = {}
        for stream in (s for s in streams if not _is_markers(s)):
            name = _header(stream).name
            try:
                if len(stream["time_stamps"]) < 2 or not np.ptp(stream["time_stamps"]):
                    raise ValueError("its timestamps span no time")
                found[
                    f"{name}-{stream['info']['stream_id']}" if name in found else name
                ] = _as_raw(stream, dejitter)
            except ValueError as error:
                warn(f"The stream {name} is left out: {error}.")
        if not found:
            raise ValueError("it holds no stream of samples")
    earliest = min(start for _, start in found.values())
    for raw, start in found.values():
        inside = [
            (time - start, label)
            for time, label in markers
            if -0.5 / raw.info["sfreq"] <= time - start < raw.duration
        ]
        raw.annotations.append(
            [max(time, 0) for time, _ in inside],
            np.zeros(len(inside)),
            [label for _, label in inside],
        )
        raw.set_meas_date(_date(header) + timedelta(seconds=start - earliest))
    return {name: raw for name, (raw, _) in found.items()}
