"""Estimating each stream's offset and drift."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from ..._base.messages import Verbose, applies_verbose, list_names, logger, warn
from ..._utils.checks import check_option
from ..._utils.docs import fill_doc
from ._event_matching import Clock, match_clocks
from ._events import tap_times, trigger_times
from ._streams import Stream, as_streams


def _check_stream_names(option: Any, streams: Mapping[str, Stream]) -> None:
    """Refuse an option that is a dict with a key that names no stream."""
    if not isinstance(option, Mapping):
        return
    unknown = [name for name in option if name not in streams]
    if unknown:
        raise ValueError(
            f"There is no stream {list_names(unknown)}; there are {list_names(list(streams))}."
        )


def _clocks_by_timestamps(streams: Mapping[str, Stream]) -> dict[str, Clock]:
    n_dated = sum(1 for stream in streams.values() if stream.is_dated)
    if 0 < n_dated < len(streams):
        warn(
            "Only some streams have a date, so all are taken to have started "
            "together. Align by triggers or taps if not."
        )
        starts = {name: stream.raw.first_time for name, stream in streams.items()}
    else:
        starts = {name: stream.start for name, stream in streams.items()}
    origin = next(iter(starts.values()))
    return {
        name: Clock(offset=start - origin, drift=0.0, n_events=0, error=np.nan)
        for name, start in starts.items()
    }


def _clocks_by_events(
    streams: Mapping[str, Stream], times: dict[str, np.ndarray], align: str
) -> dict[str, Clock]:
    first, *others = streams
    clocks = {
        first: Clock(offset=0.0, drift=0.0, n_events=len(times[first]), error=0.0)
    }
    for name in others:
        resolution = 1 / min(streams[first].sfreq, streams[name].sfreq)
        try:
            clocks[name] = match_clocks(times[first], times[name], resolution)
        except ValueError as error:
            raise ValueError(
                f"{first} and {name} cannot be aligned by {align}: {error}. Crop them to the "
                "events that they share, or choose those with event= or picks=."
            ) from None
    return clocks


def _log_clocks(clocks: dict[str, Clock], align: str) -> None:
    first, *others = clocks
    described = []
    for name in others:
        clock = clocks[name]
        text = f"{name} starts at {clock.offset:.3f} s"
        if clock.n_events:
            text += (
                f" and drifts by {1e6 * clock.drift:.0f} ppm ({clock.n_events} events)"
            )
        described.append(text)
    logger.info(
        f"Clocks by {align}, against {first}: {list_names(described) or 'no other stream'}."
    )


def find_clocks(
    streams: Mapping[str, Stream], align: str, event: Any, picks: Any
) -> pd.DataFrame:
    """Return the table of :func:`estimate_clocks` for streams that are already checked."""
    check_option("align", align, ("timestamps", "triggers", "taps"))
    _check_stream_names(event, streams)
    _check_stream_names(picks, streams)
    if align == "timestamps":
        clocks = _clocks_by_timestamps(streams)
    elif align == "triggers":
        clocks = _clocks_by_events(streams, trigger_times(streams, event), align)
    else:
        clocks = _clocks_by_events(streams, tap_times(streams, picks), align)
    _log_clocks(clocks, align)
    rows = [{"stream": name, **asdict(clock)} for name, clock in clocks.items()]
    return pd.DataFrame(rows)


@fill_doc
@applies_verbose
def estimate_clocks(
    streams: Any,
    *,
    align: str = "timestamps",
    event: str | Sequence[str] | Mapping[str, Any] | None = None,
    picks: Any = None,
    verbose: Verbose = None,
) -> pd.DataFrame:
    """Measure each stream's clock against the first one's.

    Parameters
    ----------
    streams : dict | list
        Raws by name or in order, or DataFrames of uneven samples, as for :func:`synchronize`.
    align : {"timestamps", "triggers", "taps"}
        ``"timestamps"`` trusts ``meas_date`` and the first sample's number. The others pair
        events that the streams share, also if a few are missing or extra, and correct a rate
        that is up to 30 percent wrong. Taps are sharp peaks in the signals themselves.
    event : str | list of str | dict | None
        The triggers' annotations or stim codes, or those of each stream. By default the labels
        that all streams have or, without any, all events.
    picks : str | list of str | dict | None
        Names or patterns of the channels that show the taps, or those of each stream; by
        default all.
    %(verbose)s

    Returns
    -------
    clocks : pandas.DataFrame
        For each ``stream``: a time ``t`` from its first sample is ``offset + (1 + drift) * t``
        from the first stream's, in seconds. ``n_events`` were paired, with a root-mean-square
        ``error`` in seconds. A drift too small for the events to show is zero.

    See Also
    --------
    synchronize : Join the streams; it takes this table as ``align``.
    mne.preprocessing.realign_raw : Align two recordings whose events are already paired.

    Notes
    -----
    The pairing of triggers or taps is this package's own. For each stream:

    1. Straight lines from its clock to the first stream's are proposed: at equal rates, from
       the offsets that most events share, and at other rates, through early and late events.
    2. Each line pairs the events that it brings within two samples, or 50 ms if that is more,
       and is fitted again to those pairs.
    3. The line with the most pairs wins. It is an error if it pairs under half the events of
       the stream that has fewer, or if a line at another offset fits as well.

    Evenly spaced events fit at several offsets once one is lost, so send them at uneven
    intervals.

    Examples
    --------
    A second device starts 2 s late, its clock is slow by 500 parts per million, and it misses
    the first trigger:

    >>> import mne
    >>> import numpy as np
    >>> from mne_quasiperiodic.fusion import estimate_clocks
    >>> def recording(triggers):
    ...     raw = mne.io.RawArray(np.zeros((1, 10000)), mne.create_info(1, 100))
    ...     return raw.set_annotations(mne.Annotations(triggers, 0, "sync"))
    >>> sent = np.array([1.0, 5.0, 12.0, 41.0, 80.0, 93.0])
    >>> streams = {"eeg": recording(sent), "imu": recording((sent[1:] - 2) / 1.0005)}
    >>> estimate_clocks(streams, align="triggers").round(4)
      stream  offset   drift  n_events  error
    0    eeg     0.0  0.0000         6    0.0
    1    imu     2.0  0.0005         5    0.0
    """
    return find_clocks(as_streams(streams), align, event, picks)
