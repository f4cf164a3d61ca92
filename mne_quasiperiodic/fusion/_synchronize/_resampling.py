"""Reading a stream at the ticks of another clock."""

import numpy as np

from ..._base.annotations import continuous_segments
from ..._utils.runs import bridge
from ...signal._warp import warp, warp_taps
from ._streams import Stream

_NYQUIST = 0.5  # cycles a sample
_ROUNDING = 1e-9  # of a step in samples, or of a time in seconds
ON_SAMPLE = 1e-3  # samples; a tick that is this near to a sample counts as lying on it
_UNFILTERED_STEP = 1.002  # samples; up to it, a step needs no low-pass
# In samples. A tick is lost if a missing sample lies within this reach, or within half a
# step. It is just under one, so that a tick on a sample does not depend on its neighbours.
_MIN_REACH = 0.99


def _resample_codes(codes: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Read event codes at places in samples, so that even the briefest survives."""
    codes = np.nan_to_num(codes)
    nearest = np.clip(np.rint(places).astype(int), 0, len(codes) - 1)
    out = codes[nearest]

    # A code can lie between two places, so each onset is also written to the nearest one.
    is_onset = (np.diff(codes, prepend=0) != 0) & (codes != 0)
    onsets = np.flatnonzero(is_onset)
    onsets = onsets[(onsets >= places[0] - 0.5) & (onsets <= places[-1] + 0.5)]
    new_onsets = np.interp(onsets, places, np.arange(len(places)))
    out[np.rint(new_onsets).astype(int)] = codes[onsets]
    return out


def _is_near_missing(x: np.ndarray, places: np.ndarray, reach: float) -> np.ndarray:
    """Flag the places that have a missing sample within a reach, both in samples."""
    n_missing_before = np.r_[0, np.cumsum(~np.isfinite(x))]
    starts = np.clip(np.ceil(places - reach), 0, len(x)).astype(int)
    stops = np.clip(places + reach + 1, 0, len(x)).astype(int)
    return n_missing_before[stops] > n_missing_before[starts]


def _interpolate(x: np.ndarray, places: np.ndarray, step: float) -> np.ndarray:
    """Interpolate one unbroken signal, low-passed if the places are over a sample apart."""
    nearest = np.rint(places)
    is_same_rate = abs(step - 1) < _ROUNDING
    if is_same_rate and np.abs(places - nearest).max() < ON_SAMPLE:
        return x[nearest.astype(int)]

    taps = warp_taps(_NYQUIST if step < _UNFILTERED_STEP else _NYQUIST / step)
    margin = taps.shape[1] // 2 + 2
    padded = np.pad(bridge(x), margin, "reflect", reflect_type="odd")
    out = np.empty((1, len(places)))
    warp(padded[None], places + margin, taps, out)
    is_lost = _is_near_missing(x, places, max(step / 2, _MIN_REACH))
    return np.where(is_lost, np.nan, out[0])


def resample_by_spline(stream: Stream, times: np.ndarray) -> np.ndarray:
    """Return the channels at even times from the stream's first sample; NaN where unknown."""
    raw = stream.raw
    places = times * stream.sfreq
    step = places[1] - places[0]
    segments = continuous_segments(raw)
    out = np.full((len(raw.ch_names), len(times)), np.nan)
    for row, ch_type in enumerate(raw.get_channel_types()):
        x = raw.get_data([row])[0]
        if ch_type == "stim":
            out[row] = _resample_codes(x, places)
            continue
        for part in segments:
            is_inside = (places >= part.start - 0.5) & (places < part.stop - 0.5)
            if is_inside.any():
                places_in_part = places[is_inside] - part.start
                out[row, is_inside] = _interpolate(x[part], places_in_part, step)
    return out


def resample_by_seconds(stream: Stream, times: np.ndarray) -> np.ndarray:
    """Spread each second's samples evenly over it, and join them by lines (Abtahi 2018)."""
    if stream.table is None:
        stamps = stream.raw.times
        data = stream.raw.get_data()
    else:
        stamps = stream.table["time"].to_numpy(float) - stream.start
        data = stream.table.drop(columns="time").to_numpy(float).T

    # The seconds are counted from the first of the new times.
    origin = times[0]
    seconds = np.floor(stamps - origin + _ROUNDING).astype(int)
    _, first_samples, groups, counts = np.unique(
        seconds, return_index=True, return_inverse=True, return_counts=True
    )
    rank_in_second = np.arange(len(stamps)) - first_samples[groups]
    even_stamps = origin + seconds + rank_in_second / counts[groups]
    out = np.array([np.interp(times, even_stamps, x) for x in data])

    has_samples = np.isin(np.floor(times - origin + _ROUNDING), seconds)
    out[:, ~has_samples] = np.nan
    for row, ch_type in enumerate(stream.raw.get_channel_types()):
        if ch_type == "stim":
            out[row] = _resample_codes(data[row], times * stream.sfreq)
    return out
