"""Several recordings on one clock, in one Raw."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..._base.annotations import (
    BAD_GAP,
    add_annotations,
    is_condition,
    mask_to_annotations,
)
from ..._base.messages import Verbose, list_names, log_level, progress, warn
from ..._utils.checks import check_option, check_positive
from ..._utils.docs import fill_doc
from ._clocks import find_clocks
from ._resampling import resampled, windowed
from ._streams import Stream, as_streams

_PUBLISHED_RATE = 50.0


def _channel_names(streams: Mapping[str, Stream]) -> dict[str, dict[str, str]]:
    """Map each stream's channels to their new names; a shared name gets the stream's before it."""
    counts = Counter(
        name for stream in streams.values() for name in stream.raw.ch_names
    )
    return {
        key: {n: n if counts[n] == 1 else f"{key} {n}" for n in s.raw.ch_names}
        for key, s in streams.items()
    }


def _joint_info(
    streams: Mapping[str, Stream], names: Mapping[str, Mapping[str, str]], sfreq: float
) -> mne.Info:
    stored = mne.create_info(
        [new for own in names.values() for new in own.values()], sfreq
    ).to_json_dict()
    stored["chs"] = []
    for key, stream in streams.items():
        if pending := [p["desc"] for p in stream.raw.info["projs"] if not p["active"]]:
            warn(
                f"The projectors {list_names(pending)} of {key} are left out; call apply_proj() first."
            )
        own = stream.raw.info.to_json_dict()
        stored["chs"] += [
            c | {"ch_name": names[key][c["ch_name"]], "cal": 1.0, "range": 1.0}
            for c in own["chs"]
        ]
        stored["bads"] = [
            *stored["bads"],
            *(names[key][name] for name in stream.raw.info["bads"]),
        ]
        for field in ("dig", "line_freq", "subject_info"):
            stored[field] = stored.get(field) or own.get(field)
    for number, channel in enumerate(stored["chs"], 1):
        channel.update(scanno=number, logno=number)
    return mne.Info.from_json_dict(stored)


def _overlap(
    streams: Mapping[str, Stream], clocks: pd.DataFrame
) -> tuple[float, float]:
    starts = clocks.offset
    stops = starts + (1 + clocks.drift) * [
        (s.raw.n_times - 1) / s.raw.info["sfreq"] for s in streams.values()
    ]
    spans = list_names(
        [f"{name} {starts[name]:.1f} to {stops[name]:.1f} s" for name in streams]
    )
    if stops.min() <= starts.max():
        raise ValueError(
            f"The streams do not overlap in time: {spans}. If their clocks were not set alike, "
            'use align="triggers" or "taps" (--align).'
        )
    if stops.min() - starts.max() < 0.5 * (stops - starts).max():
        warn(
            "Only the time that all streams share is kept, which is under half of "
            f"the longest: {spans}."
        )
    return starts.max(), stops.min()


def _carry_annotations(
    out: mne.io.BaseRaw,
    raw: mne.io.BaseRaw,
    names: Mapping[str, str],
    offset: float,
    scale: float,
    tolerance: float,
) -> None:
    """Add a stream's annotations, except events that an earlier stream has brought."""
    old = raw.annotations
    known = out.annotations
    start = offset + scale * (old.onset - raw.first_time)
    stop = start + scale * old.duration
    keep = (
        (start < out.duration)
        & (stop >= -0.5 / out.info["sfreq"])
        & (old.description != BAD_GAP)
    )
    for i in np.flatnonzero(keep):
        twins = (known.description == old.description[i]) & (
            np.abs(known.onset - max(start[i], 0)) <= tolerance
        )
        keep[i] = not (
            is_condition(str(old.description[i]))
            and not old.ch_names[i]
            and twins.any()
        )
    start, stop = np.clip([start[keep], stop[keep]], 0, out.duration)
    channels = [tuple(names[name] for name in own) for own in old.ch_names[keep]]
    known.append(start, stop - start, old.description[keep], ch_names=channels)


@fill_doc
def synchronize(
    streams: Any,
    *,
    sfreq: float | None = None,
    align: str | pd.DataFrame = "timestamps",
    event: str | Sequence[str] | Mapping[str, Any] | None = None,
    picks: Any = None,
    method: str = "spline",
    verbose: Verbose = None,
) -> mne.io.BaseRaw:
    """Put recordings with different clocks and rates into one Raw.

    Parameters
    ----------
    streams : dict | list
        Raws, as from :func:`~mne_quasiperiodic.io.read_xdf`, by name or in order. Uneven samples
        may be a DataFrame with a column ``time`` in seconds. The first stream's clock is kept.
    sfreq : float | None
        The new rate in hertz; by default the highest one, or 50 for ``"published"``.
    align : {"timestamps", "triggers", "taps"} | pandas.DataFrame
        How to find the offsets and drifts, or a table of them; see :func:`estimate_clocks`.
    event, picks
        The triggers, or the channels that show the taps; see :func:`estimate_clocks`.
    method : {"spline", "published"}
        ``"spline"`` is cubic, after a low-pass wherever the rate falls. ``"published"`` spreads
        each second's samples evenly over it (Abtahi 2018), which can alias and shift them.
    %(verbose)s

    Returns
    -------
    raw : mne.io.Raw
        The time that all streams share, with their channel types, positions, bad channels and
        annotations. Dropouts are NaN under ``BAD_gap``. A channel name that several streams
        have is prefixed by the stream's. The streams' filter settings are not carried over.
    """
    check_option("method", method, ("spline", "published"))
    with log_level(verbose):
        streams = as_streams(streams)
        clocks = (
            align
            if isinstance(align, pd.DataFrame)
            else find_clocks(streams, align, event, picks)
        ).set_index("stream")
        if absent := [name for name in streams if name not in clocks.index]:
            raise ValueError(f"The table of clocks lacks {list_names(absent)}.")
        clocks = clocks.loc[list(streams)]
        rates = [stream.raw.info["sfreq"] for stream in streams.values()]
        usual = max(rates) if method == "spline" else _PUBLISHED_RATE
        sfreq = usual if sfreq is None else check_positive("sfreq", sfreq)
        start, stop = _overlap(streams, clocks)
        if sfreq in rates:  # then that stream's samples stay as they are
            origin = clocks.offset.iloc[rates.index(sfreq)]
            start = origin + np.ceil((start - origin) * sfreq - 1e-3) / sfreq
        times = start + np.arange(int((stop - start) * sfreq + 1e-3) + 1) / sfreq
        if len(times) < 2:
            raise ValueError(
                f"The streams overlap for under two samples at {sfreq:g} Hz."
            )
        names = _channel_names(streams)
        read = resampled if method == "spline" else windowed
        parts = {
            name: read(
                streams[name], (times - clocks.offset[name]) / (1 + clocks.drift[name])
            )
            for name in progress(streams, "Resampling")
        }
        out = mne.io.RawArray(
            np.concatenate(list(parts.values())), _joint_info(streams, names, sfreq)
        )
        for name, stream in streams.items():
            _carry_annotations(
                out,
                stream.raw,
                names[name],
                clocks.offset[name] - start,
                1 + clocks.drift[name],
                1 / min(rates),
            )
        for name, part in parts.items():
            own = [
                new
                for old, new in names[name].items()
                if old not in streams[name].raw.info["bads"]
            ]
            lost = np.isnan(part[[n in own for n in names[name].values()]]).any(axis=0)
            add_annotations(out, mask_to_annotations(lost, sfreq, BAD_GAP, [own]))
    first = next(iter(streams.values())).raw
    date = first.info["meas_date"]
    return out.set_meas_date(
        date and date + timedelta(seconds=first.first_time + start)
    )
