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
    annotated_times,
    is_condition,
    mask_to_annotations,
)
from ..._base.messages import (
    Verbose,
    applies_verbose,
    list_names,
    logger,
    progress,
    warn,
)
from ..._utils.checks import check_option, check_positive
from ..._utils.docs import fill_doc
from ._clocks import find_clocks
from ._resampling import ON_SAMPLE, resample_by_seconds, resample_by_spline
from ._streams import Stream, as_streams

_PUBLISHED_RATE = 50.0  # Hz, that of Abtahi 2018
_MIN_OVERLAP = 0.5  # of the longest stream; if less is shared, there is a warning

Renaming = dict[str, str]  # from a stream's channel names to the joint ones


def _clock_table(
    streams: Mapping[str, Stream], align: str | pd.DataFrame, event: Any, picks: Any
) -> pd.DataFrame:
    """Return the given or estimated clocks, indexed by the streams in their order."""
    if isinstance(align, pd.DataFrame):
        clocks = align.set_index("stream")
    else:
        clocks = find_clocks(streams, align, event, picks).set_index("stream")
    absent = [name for name in streams if name not in clocks.index]
    if absent:
        raise ValueError(
            f"The table of clocks lacks {list_names(absent)}. Give estimate_clocks the "
            "same streams."
        )
    return clocks.loc[list(streams)]


def _overlap(
    streams: Mapping[str, Stream], clocks: pd.DataFrame
) -> tuple[float, float]:
    """Return the start and the end of the time that all streams share, in seconds."""
    lengths = [(stream.raw.n_times - 1) / stream.sfreq for stream in streams.values()]
    starts = clocks.offset
    stops = starts + (1 + clocks.drift) * lengths
    start = starts.max()
    stop = stops.min()

    spans = [f"{name} {starts[name]:.1f} to {stops[name]:.1f} s" for name in streams]
    if stop <= start:
        raise ValueError(
            f"The streams do not overlap in time: {list_names(spans)}. If their clocks were "
            'not set alike, use align="triggers" or "taps" (--align).'
        )
    if stop - start < _MIN_OVERLAP * (stops - starts).max():
        warn(
            "Only the time that all streams share is kept, which is under half of "
            f"the longest: {list_names(spans)}."
        )
    return start, stop


def _joint_times(
    streams: Mapping[str, Stream], clocks: pd.DataFrame, sfreq: float
) -> np.ndarray:
    """Return the new samples' times, in seconds on the first stream's clock."""
    start, stop = _overlap(streams, clocks)
    for name, stream in streams.items():
        if stream.sfreq == sfreq:
            # Start on one of this stream's samples, so that they stay as they are.
            origin = clocks.offset[name]
            n_skipped = np.ceil((start - origin) * sfreq - ON_SAMPLE)
            start = origin + n_skipped / sfreq
            break
    n_times = int((stop - start) * sfreq + ON_SAMPLE) + 1
    if n_times < 2:
        raise ValueError(f"The streams overlap for under two samples at {sfreq:g} Hz.")
    return start + np.arange(n_times) / sfreq


def _renamings(streams: Mapping[str, Stream]) -> dict[str, Renaming]:
    """Name each stream's channels; a name that several have gets the stream's before it."""
    counts: Counter[str] = Counter()
    for stream in streams.values():
        counts.update(stream.raw.ch_names)
    renamings = {}
    for name, stream in streams.items():
        renamings[name] = {
            channel: channel if counts[channel] == 1 else f"{name} {channel}"
            for channel in stream.raw.ch_names
        }
    return renamings


def _joint_info(
    streams: Mapping[str, Stream], renamings: Mapping[str, Renaming], sfreq: float
) -> mne.Info:
    """Describe all the channels, by way of dicts because most fields of an Info are locked."""
    ch_names: list[str] = []
    for renaming in renamings.values():
        ch_names.extend(renaming.values())
    joint = mne.create_info(ch_names, sfreq).to_json_dict()

    channels: list[dict[str, Any]] = []
    bads = []
    for name, stream in streams.items():
        info = stream.raw.info
        pending = [proj["desc"] for proj in info["projs"] if not proj["active"]]
        if pending:
            warn(
                f"The projectors {list_names(pending)} of {name} are left out; call "
                "apply_proj() first."
            )
        fields = info.to_json_dict()
        for channel in fields["chs"]:
            number = len(channels) + 1
            changes = {
                "ch_name": renamings[name][channel["ch_name"]],
                "cal": 1.0,  # the data are already calibrated
                "range": 1.0,
                "scanno": number,
                "logno": number,
            }
            channels.append(channel | changes)
        bads += [renamings[name][bad] for bad in info["bads"]]
        for key in ("dig", "line_freq", "subject_info"):
            if not joint.get(key):  # the first stream that has one gives it
                joint[key] = fields.get(key)
    joint["chs"] = channels
    joint["bads"] = bads
    return mne.Info.from_json_dict(joint)


def _carry_annotations(
    out: mne.io.BaseRaw,
    raw: mne.io.BaseRaw,
    renaming: Renaming,
    offset: float,
    scale: float,
    tolerance: float,
) -> None:
    """Add a stream's annotations, except events that an earlier stream has brought.

    The stream's time ``t`` is ``offset + scale * t`` in ``out``. Two events with one label
    are the same if they lie within ``tolerance`` seconds.
    """
    incoming = raw.annotations
    present = out.annotations
    starts = offset + scale * (incoming.onset - raw.first_time)
    stops = starts + scale * incoming.duration
    half_sample = 0.5 / out.info["sfreq"]
    is_kept = (starts < out.duration) & (stops >= -half_sample)
    is_kept &= incoming.description != BAD_GAP  # gaps are marked afresh, by channel

    for index in np.flatnonzero(is_kept):
        label = incoming.description[index]
        if is_condition(str(label)) and not incoming.ch_names[index]:
            is_near = np.abs(present.onset - max(starts[index], 0)) <= tolerance
            if (is_near & (present.description == label)).any():
                is_kept[index] = False

    starts = np.clip(starts[is_kept], 0, out.duration)
    stops = np.clip(stops[is_kept], 0, out.duration)
    ch_names = []
    for marked in incoming.ch_names[is_kept]:
        ch_names.append(tuple(renaming[channel] for channel in marked))
    labels = incoming.description[is_kept]
    present.append(starts, stops - starts, labels, ch_names=ch_names)


def _mark_gaps(
    out: mne.io.BaseRaw, data: np.ndarray, stream: Stream, renaming: Renaming
) -> None:
    """Annotate a stream's good channels wherever one of them is NaN in its new data."""
    bads = stream.raw.info["bads"]
    is_good = [channel not in bads for channel in renaming]
    good_names = [renaming[channel] for channel in renaming if channel not in bads]
    is_lost = np.isnan(data[is_good]).any(axis=0)
    gaps = mask_to_annotations(is_lost, out.info["sfreq"], BAD_GAP, [good_names])
    add_annotations(out, gaps)


@fill_doc
@applies_verbose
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

    Abtahi 2018 :footcite:`Abtahi2018` joins brain and body signals by their timestamps. Here
    they can also be aligned by triggers or taps, which corrects a drift.

    Parameters
    ----------
    streams : dict | list
        Raws, as from :func:`~mne_quasiperiodic.io.read_xdf`, by name or in order. Uneven samples
        may be a DataFrame with a column ``time`` in seconds. The first stream's clock is kept.
    sfreq : float | None
        The new rate in hertz; by default the highest one, or 50 for ``"published"``.
    align : {"timestamps", "triggers", "taps"} | pandas.DataFrame
        How to find the offsets and drifts, or a table of them; see :func:`estimate_clocks`.
    event : str | list of str | dict | None
        The triggers, as for :func:`estimate_clocks`.
    picks : str | list of str | dict | None
        The channels that show the taps, as for :func:`estimate_clocks`. All channels are
        joined, whatever this is.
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

    See Also
    --------
    estimate_clocks : Find the offsets and drifts, to check them before joining.
    mne_quasiperiodic.io.read_xdf : Read the streams of a Lab Streaming Layer recording.
    FusedFeatures : Describe each second of the joint recording.
    plot_brain_body : Draw the joint recording.

    Notes
    -----
    1. Each stream's offset and drift are found, against the first stream.
    2. Even times are laid over the span that all streams share.
    3. Each stream is read at those times. Stim channels keep their codes.
    4. The annotations are carried over, and the gaps are marked.

    Differences from Abtahi 2018:

    - The default is a cubic spline after a low-pass. Spreading each second's samples evenly
      shifts them, and aliases.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    Three devices at different rates become one recording:

    >>> from mne_quasiperiodic.fusion import synchronize
    >>> from mne_quasiperiodic.simulation import simulate_brain_body
    >>> streams = simulate_brain_body(n_trials=2, random_state=0)
    >>> {name: stream.info["sfreq"] for name, stream in streams.items()}
    {'eeg': 256.0, 'fnirs': 7.8125, 'motion': 50.0}
    >>> raw = synchronize(streams)
    >>> raw.info["sfreq"], raw.get_channel_types(unique=True)
    (256.0, ['eeg', 'hbo', 'misc'])
    >>> raw.annotations.onset.tolist()
    [10.0, 30.0]
    """
    check_option("method", method, ("spline", "published"))
    streams = as_streams(streams)

    # 1. Find the clocks.
    clocks = _clock_table(streams, align, event, picks)
    scales = 1 + clocks.drift

    # 2. Choose the new times.
    rates = [stream.sfreq for stream in streams.values()]
    if sfreq is not None:
        sfreq = check_positive("sfreq", sfreq)
    elif method == "published":
        sfreq = _PUBLISHED_RATE
    else:
        sfreq = max(rates)
    times = _joint_times(streams, clocks, sfreq)
    start = times[0]

    # 3. Read each stream at those times.
    resample = resample_by_spline if method == "spline" else resample_by_seconds
    data = {}
    for name in progress(streams, "Resampling"):
        stream_times = (times - clocks.offset[name]) / scales[name]
        data[name] = resample(streams[name], stream_times)
    renamings = _renamings(streams)
    info = _joint_info(streams, renamings, sfreq)
    out = mne.io.RawArray(np.concatenate(list(data.values())), info)

    # 4. Carry the annotations and the date over, and mark the gaps.
    tolerance = 1 / min(rates)
    for name, stream in streams.items():
        offset = clocks.offset[name] - start
        _carry_annotations(
            out, stream.raw, renamings[name], offset, scales[name], tolerance
        )
    for name, stream in streams.items():
        _mark_gaps(out, data[name], stream, renamings[name])
    first = next(iter(streams.values())).raw
    date = first.info["meas_date"]
    if date is not None:
        date += timedelta(seconds=first.first_time + start)
    out.set_meas_date(date)

    n_lost = annotated_times(out, lambda label: label == BAD_GAP).sum()
    logger.info(
        f"Synchronize: {len(streams)} streams share {out.duration:.1f} s, now "
        f"{len(out.ch_names)} channels at {sfreq:g} Hz. Gaps: {n_lost / sfreq:.1f} s."
    )
    return out
