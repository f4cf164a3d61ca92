"""The recordings to be joined, each with its place on a clock."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd

from ...io._clock import even_clock


@dataclass(frozen=True)
class Stream:
    """A Raw, and when its first sample was by its own timestamps, in seconds."""

    raw: mne.io.BaseRaw
    start: float
    dated: bool
    table: pd.DataFrame | None = None  # the uneven samples that it was made from


def _stream(name: str, given: Any) -> Stream:
    if isinstance(given, mne.io.BaseRaw):
        date = given.info["meas_date"]
        return Stream(
            given,
            given.first_time + (date.timestamp() if date else 0),
            date is not None,
        )
    if not isinstance(given, pd.DataFrame) or "time" not in given:
        raise TypeError(
            f"The stream {name} must be a Raw, or a DataFrame with a column 'time' in seconds."
        )
    times = given["time"].to_numpy(float)
    values = given.drop(columns="time")
    try:
        data, sfreq, gaps = even_clock(
            times, np.array(values.to_numpy(float).T), bridged=0.25
        )
    except ValueError as error:
        raise ValueError(f"The stream {name} cannot be used: {error}.") from None
    raw = mne.io.RawArray(
        data, mne.create_info([str(c) for c in values], sfreq, "misc")
    )
    return Stream(raw.set_annotations(gaps), times[0], times[0] > 1e9, given)


def as_streams(streams: Any) -> dict[str, Stream]:
    """Take a dict or a list; the items of a list are named by their place, from 1."""
    if isinstance(streams, list | tuple):
        streams = {f"stream{i}": given for i, given in enumerate(streams, 1)}
    if not isinstance(streams, Mapping) or not streams:
        raise TypeError(
            "streams must be a dict or a list of recordings, and not empty."
        )
    return {str(name): _stream(name, given) for name, given in streams.items()}
