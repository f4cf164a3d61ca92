"""The recordings to be joined, each with its place on a clock."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd

from ...io._clock import even_clock

_MAX_BRIDGED = 0.25  # s; a longer pause between uneven samples becomes a gap
_MIN_UNIX_TIME = 1e9  # s, in the year 2001; larger timestamps are taken to be dates


@dataclass(frozen=True)
class Stream:
    """A Raw, and when its first sample was by its own timestamps."""

    raw: mne.io.BaseRaw
    start: float  # in seconds; counted from 1970 if the stream is dated
    is_dated: bool
    table: pd.DataFrame | None = None  # the uneven samples that it was made from

    @property
    def sfreq(self) -> float:
        """The sampling rate in hertz."""
        return self.raw.info["sfreq"]


def _from_raw(raw: mne.io.BaseRaw) -> Stream:
    date = raw.info["meas_date"]
    if date is None:
        return Stream(raw, raw.first_time, is_dated=False)
    return Stream(raw, raw.first_time + date.timestamp(), is_dated=True)


def _from_table(name: str, table: pd.DataFrame) -> Stream:
    """Put uneven samples on an even clock, as misc channels."""
    times = table["time"].to_numpy(float)
    values = table.drop(columns="time")
    try:
        uneven = np.array(values.to_numpy(float).T)
        data, sfreq, gaps = even_clock(times, uneven, bridged=_MAX_BRIDGED)
    except ValueError as error:
        raise ValueError(f"The stream {name} cannot be used: {error}.") from None
    info = mne.create_info([str(column) for column in values], sfreq, "misc")
    raw = mne.io.RawArray(data, info).set_annotations(gaps)
    return Stream(raw, times[0], is_dated=times[0] > _MIN_UNIX_TIME, table=table)


def _as_stream(name: str, given: Any) -> Stream:
    if isinstance(given, mne.io.BaseRaw):
        return _from_raw(given)
    if isinstance(given, pd.DataFrame) and "time" in given:
        return _from_table(name, given)
    raise TypeError(
        f"The stream {name} must be a Raw, or a DataFrame with a column 'time' in seconds."
    )


def as_streams(streams: Any) -> dict[str, Stream]:
    """Take a dict or a list; the items of a list are named by their place, from 1."""
    if isinstance(streams, list | tuple):
        streams = {f"stream{i}": given for i, given in enumerate(streams, 1)}
    if not isinstance(streams, Mapping) or not streams:
        raise TypeError(
            "streams must be a dict or a list of recordings, and not empty."
        )
    return {str(name): _as_stream(name, given) for name, given in streams.items()}
