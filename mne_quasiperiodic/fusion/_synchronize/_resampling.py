"""Reading a stream at the ticks of another clock."""

import numpy as np

from ..._base.annotations import continuous_segments
from ..._utils.runs import bridge
from ...signal._warp import warp, warp_taps
from ._streams import Stream


def _codes(x: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Resample event codes, so that even the briefest survives."""
    x = np.nan_to_num(x)
    out = x[np.clip(np.rint(places).astype(int), 0, len(x) - 1)]
    onsets = np.flatnonzero((np.diff(x, prepend=0) != 0) & (x != 0))
    onsets = onsets[(onsets >= places[0] - 0.5) & (onsets <= places[-1] + 0.5)]
    out[np.rint(np.interp(onsets, places, np.arange(len(places)))).astype(int)] = x[
        onsets
    ]
    return out


def _spline(x: np.ndarray, places: np.ndarray, step: float) -> np.ndarray:
    """Interpolate one unbroken signal, low-passed if the places are over a sample apart."""
    if abs(step - 1) < 1e-9 and np.abs(places - np.rint(places)).max() < 1e-3:
        return x[np.rint(places).astype(int)]
    table = warp_taps(0.5 if step < 1.002 else 0.5 / step)
    out = np.empty((1, len(places)))
    margin = table.shape[1] // 2 + 2
    warp(
        np.pad(bridge(x), margin, "reflect", reflect_type="odd")[None],
        places + margin,
        table,
        out,
    )
    lost = np.r_[0, np.cumsum(~np.isfinite(x))]
    reach = max(step / 2, 0.99)
    first, last = (
        np.clip(edge, 0, len(x)).astype(int)
        for edge in (np.ceil(places - reach), places + reach + 1)
    )
    return np.where(lost[last] > lost[first], np.nan, out[0])


def resampled(stream: Stream, times: np.ndarray) -> np.ndarray:
    """Return the channels at even times from the stream's first sample; NaN where unknown."""
    raw = stream.raw
    places = times * raw.info["sfreq"]
    out = np.full((len(raw.ch_names), len(times)), np.nan)
    segments = continuous_segments(raw)
    for row, kind in enumerate(raw.get_channel_types()):
        x = raw.get_data([row])[0]
        if kind == "stim":
            out[row] = _codes(x, places)
            continue
        for part in segments:
            if (
                inside := (places >= part.start - 0.5) & (places < part.stop - 0.5)
            ).any():
                out[row, inside] = _spline(
                    x[part], places[inside] - part.start, places[1] - places[0]
                )
    return out


def windowed(stream: Stream, times: np.ndarray) -> np.ndarray:
    """Spread each second's samples evenly over it, and join them by lines (Abtahi 2018)."""
    if stream.table is None:
        stamps = stream.raw.times
        data = stream.raw.get_data()
    else:
        stamps = stream.table["time"].to_numpy(float) - stream.start
        data = stream.table.drop(columns="time").to_numpy(float).T
    second = np.floor(stamps - times[0] + 1e-9).astype(int)
    _, first, index, counts = np.unique(
        second, return_index=True, return_inverse=True, return_counts=True
    )
    spread = times[0] + second + (np.arange(len(stamps)) - first[index]) / counts[index]
    out = np.array([np.interp(times, spread, x) for x in data])
    out[:, ~np.isin(np.floor(times - times[0] + 1e-9), second)] = np.nan
    for row in np.flatnonzero(np.array(stream.raw.get_channel_types()) == "stim"):
        out[row] = _codes(data[row], times * stream.raw.info["sfreq"])
    return out
