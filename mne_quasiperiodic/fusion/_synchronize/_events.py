"""The moments that several streams can share: triggers, and taps on the sensors."""

from collections.abc import Mapping
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy.ndimage import median_filter
from scipy.signal import find_peaks

from ..._base.annotations import condition_table, stim_annotations
from ..._base.channels import match_patterns
from ..._base.messages import list_names
from ..._utils.runs import bridge
from ._streams import Stream

# In robust standard deviations. The highest tap must reach it, and every tap half of it.
_TAP_HEIGHT = 8.0
_MIN_TAP_SHARE = 0.3  # of the highest tap, which every tap must reach too
_TAP_SPACING = 0.5  # s; of peaks that are closer, only the highest is a tap
_MEDIAN_WINDOW = 1  # s of the running median, from which a tap stands out
_MIN_MEDIAN_SAMPLES = 5
# Nine tenths of Gaussian noise lie within 1.64 standard deviations of its median.
_NOISE_QUANTILE = 0.9
_NOISE_QUANTILE_SDS = 1.64
_TINY = 1e-300  # keeps a flat channel from being divided by zero


def _for_stream(option: Any, name: str) -> Any:
    """Return a stream's entry if an option is a dict, or else the option itself."""
    return option.get(name) if isinstance(option, Mapping) else option


def _triggers(raw: mne.io.BaseRaw) -> pd.DataFrame:
    """List the ``trial_type`` and ``onset`` of the annotations and of the stim codes."""
    annotated = condition_table(raw)[["trial_type", "onset"]]
    codes = stim_annotations(raw)
    labels = [str(label) for label in codes.description]
    coded = pd.DataFrame({"trial_type": labels, "onset": codes.onset})
    return pd.concat([annotated, coded]).drop_duplicates()


def trigger_times(streams: Mapping[str, Stream], event: Any) -> dict[str, np.ndarray]:
    """Return each stream's triggers, in sorted seconds from its first sample."""
    tables = {name: _triggers(stream.raw) for name, stream in streams.items()}
    labels = {name: set(table.trial_type) for name, table in tables.items()}
    shared = set.intersection(*labels.values())
    times = {}
    for name, table in tables.items():
        wanted = _for_stream(event, name) or shared or labels[name]
        if isinstance(wanted, str):
            wanted = [wanted]
        onsets = table.onset[table.trial_type.isin(wanted)]
        if onsets.empty:
            raise ValueError(
                f"{name} has none of the triggers; its events are: "
                f"{list_names(table.trial_type.unique().tolist()) or 'none'}."
            )
        times[name] = np.unique(onsets.to_numpy(float))
    return times


def _tap_channels(raw: mne.io.BaseRaw, picks: Any) -> list[str]:
    """Return the picked channels, or else the good ones that are not stim channels."""
    if picks:
        return match_patterns(picks, raw.ch_names)
    names = []
    for name, ch_type in zip(raw.ch_names, raw.get_channel_types(), strict=True):
        if ch_type != "stim" and name not in raw.info["bads"]:
            names.append(name)
    return names


def _sharpness(raw: mne.io.BaseRaw, names: list[str]) -> np.ndarray:
    """Return the distance from the running median, as a root mean square over channels.

    Each channel's distance is in its own robust standard deviations.
    """
    window = max(round(_MEDIAN_WINDOW * raw.info["sfreq"]), _MIN_MEDIAN_SAMPLES)
    if window % 2 == 0:
        window += 1
    mean_square = np.zeros(raw.n_times)
    for name in names:
        x = bridge(raw.get_data([raw.ch_names.index(name)])[0])
        distances = np.abs(x - median_filter(x, window, mode="nearest"))
        spread = np.quantile(distances, _NOISE_QUANTILE) / _NOISE_QUANTILE_SDS
        # The mean takes over if a channel is constant between its taps.
        spread = max(spread, distances.mean(), _TINY)
        mean_square += (distances / spread) ** 2 / len(names)
    return np.sqrt(mean_square)


def _taps(name: str, raw: mne.io.BaseRaw, picks: Any) -> np.ndarray:
    """Return the centres of a stream's sharpest peaks, in seconds."""
    sfreq = raw.info["sfreq"]
    sharpness = _sharpness(raw, _tap_channels(raw, picks))
    highest = sharpness.max()
    peaks, _ = find_peaks(
        sharpness,
        height=max(_TAP_HEIGHT / 2, _MIN_TAP_SHARE * highest),
        distance=max(_TAP_SPACING * sfreq, 1),
    )
    if not len(peaks) or highest < _TAP_HEIGHT:
        raise ValueError(
            f"No tap stands out in {name}. Name the channels that show the taps with picks=."
        )
    # The weighted mean of a peak and its two neighbours times it to within a sample.
    around = np.clip(peaks[:, None] + [-1, 0, 1], 0, len(sharpness) - 1)
    return np.average(around, axis=1, weights=sharpness[around]) / sfreq


def tap_times(streams: Mapping[str, Stream], picks: Any) -> dict[str, np.ndarray]:
    """Return each stream's taps, in sorted seconds from its first sample."""
    return {
        name: _taps(name, stream.raw, _for_stream(picks, name))
        for name, stream in streams.items()
    }
