"""Estimating each stream's offset and drift."""

from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy.ndimage import median_filter
from scipy.signal import find_peaks

from ..._base.annotations import condition_table, stim_annotations
from ..._base.channels import match_patterns
from ..._base.messages import Verbose, list_names, log_level, warn
from ..._utils.checks import check_option
from ..._utils.docs import fill_doc
from ..._utils.runs import bridge
from ._event_matching import match_clocks
from ._streams import Stream, as_streams

_TAP_HEIGHT = 8.0  # robust standard deviations
_TAP_SPACING = 0.5  # s


def _triggers(raw: mne.io.BaseRaw) -> pd.DataFrame:
    codes = stim_annotations(raw)
    coded = pd.DataFrame(
        {"trial_type": [str(s) for s in codes.description], "onset": codes.onset}
    )
    return pd.concat(
        [condition_table(raw)[["trial_type", "onset"]], coded]
    ).drop_duplicates()


def _trigger_times(streams: Mapping[str, Stream], event: Any) -> dict[str, np.ndarray]:
    tables = {name: _triggers(stream.raw) for name, stream in streams.items()}
    shared = set.intersection(*(set(table.trial_type) for table in tables.values()))
    found = {}
    for name, table in tables.items():
        wanted = (
            (event.get(name) if isinstance(event, Mapping) else event)
            or shared
            or set(table.trial_type)
        )
        found[name] = np.unique(
            table.onset[
                table.trial_type.isin([wanted] if isinstance(wanted, str) else wanted)
            ].to_numpy(float)
        )
        if not len(found[name]):
            raise ValueError(
                f"{name} has none of the triggers; its events are: "
                f"{list_names(table.trial_type.unique().tolist()) or 'none'}."
            )
    return found


def _tap_times(name: str, raw: mne.io.BaseRaw, picks: Any) -> np.ndarray:
    """Return the centres of the sharpest peaks that stand out from the running median."""
    kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    names = (
        match_patterns(picks, raw.ch_names)
        if picks
        else [n for n, k in kinds if k != "stim" and n not in raw.info["bads"]]
    )
    sfreq = raw.info["sfreq"]
    energy = np.zeros(raw.n_times)
    for channel in names:
        x = bridge(raw.get_data([raw.ch_names.index(channel)])[0])
        x = np.abs(x - median_filter(x, max(round(sfreq), 5) | 1, mode="nearest"))
        energy += (x / max(np.quantile(x, 0.9) / 1.64, x.mean(), 1e-300)) ** 2 / len(
            names
        )
    size = np.sqrt(energy)
    peaks = find_peaks(
        size,
        height=max(_TAP_HEIGHT / 2, 0.3 * size.max()),
        distance=max(_TAP_SPACING * sfreq, 1),
    )[0]
    if not len(peaks) or size.max() < _TAP_HEIGHT:
        raise ValueError(
            f"No tap stands out in {name}. Name the channels that show the taps with picks=."
        )
    near = np.clip(peaks[:, None] + np.arange(-1, 2), 0, len(size) - 1)
    return np.average(near, axis=1, weights=size[near]) / sfreq


def find_clocks(
    streams: Mapping[str, Stream], align: str, event: Any, picks: Any
) -> pd.DataFrame:
    """See :func:`estimate_clocks`."""
    check_option("align", align, ("timestamps", "triggers", "taps"))
    for option in (event, picks):
        if isinstance(option, Mapping) and (
            unknown := [name for name in option if name not in streams]
        ):
            raise ValueError(
                f"There is no stream {list_names(unknown)}; there are {list_names(list(streams))}."
            )
    first, reference = next(iter(streams.items()))
    if align == "timestamps":
        dated = [stream.dated for stream in streams.values()]
        if mixed := any(dated) and not all(dated):
            warn(
                "Only some streams have a date, so all are taken to have started "
                "together. Align by triggers or taps if not."
            )
        starts = {n: s.raw.first_time if mixed else s.start for n, s in streams.items()}
        rows = [
            (name, start - starts[first], 0.0, 0, np.nan)
            for name, start in starts.items()
        ]
    else:
        if align == "triggers":
            times = _trigger_times(streams, event)
        else:
            times = {
                n: _tap_times(
                    n, s.raw, picks.get(n) if isinstance(picks, Mapping) else picks
                )
                for n, s in streams.items()
            }
        rows = [(first, 0.0, 0.0, len(times[first]), 0.0)]
        for name, stream in list(streams.items())[1:]:
            resolution = 1 / min(reference.raw.info["sfreq"], stream.raw.info["sfreq"])
            try:
                rows.append(
                    (name, *match_clocks(times[first], times[name], resolution))
                )
            except ValueError as error:
                raise ValueError(
                    f"{first} and {name} cannot be aligned by {align}: {error}. Crop them to the "
                    "events that they share, or choose those with event= or picks=."
                ) from None
    return pd.DataFrame(
        rows, columns=["stream", "offset", "drift", "n_events", "error"]
    )


@fill_doc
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
        See :func:`synchronize`.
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
    """
    with log_level(verbose):
        return find_clocks(as_streams(streams), align, event, picks)
