"""Morlet power of a continuous recording, warped to the gait cycle."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from numpy.typing import ArrayLike

from .._base.annotations import continuous_segments
from .._base.channels import resolve_picks
from .._base.containers import require_raw
from .._base.messages import list_names, progress, warn
from .._utils.checks import check_integer
from .._utils.runs import bridge
from ._outliers import OUTLYING, are_outlying, without_drift
from ._strides import stride_trials
from ._trials import Trials, describe_drops

# Power changes no faster than a wavelet's bandwidth allows, so it is computed at only this
# many times the largest bandwidth, which is a frequency over its number of cycles.
_OVERSAMPLING = 20
_WAVELET_SPAN = 10  # standard deviations of its envelope that MNE's wavelet spans
_SPARE_SAMPLES = 3  # beyond that span, so that rounding cannot make the wavelet longer
_MIN_POINTS = 8  # in the cycle


@dataclass(frozen=True)
class ChannelPower:
    """One channel's power at some samples of a recording."""

    name: str
    samples: np.ndarray  # (n_samples,)
    power: np.ndarray  # (n_freqs, n_samples), NaN where the channel is


@dataclass(frozen=True)
class GaitCycle:
    """The points of the median stride, and where they lie in each usable stride."""

    times: np.ndarray  # (n_times,), in seconds from the stride's start
    places: np.ndarray  # (n_strides, n_times), in samples of the recording
    drop_log: list[list[str]]

    def describe(self) -> str:
        """Say how many strides are used, and why the others are not."""
        return (
            f"{len(self.places)} of {len(self.drop_log)} strides are used. "
            f"{describe_drops(self.drop_log)}"
        )

    def warp(self, channel: ChannelPower) -> np.ndarray:
        """Return the power in the strides without NaN, (n_freqs, n_strides, n_times)."""
        n_samples = len(channel.samples)
        columns = np.interp(self.places, channel.samples, np.arange(n_samples))
        left = np.minimum(columns.astype(int), n_samples - 2)
        right = left + 1
        warped = channel.power[:, left] * (right - columns)
        warped += channel.power[:, right] * (columns - left)

        is_complete = np.isfinite(warped[0]).all(axis=1)
        if not is_complete.any():
            raise ValueError(f"{channel.name} is NaN in every stride; mark it bad.")
        if is_complete.all():
            return warped  # without a copy
        return warped[:, is_complete]


class MorletPower:
    """Morlet power of the good picked channels, one channel at a time."""

    def __init__(
        self, raw: mne.io.BaseRaw, freqs: ArrayLike, n_cycles: ArrayLike, picks: Any
    ) -> None:
        require_raw(raw, "A gait spectrum")
        sfreq = raw.info["sfreq"]
        self.freqs = np.array(freqs, float, ndmin=1)
        is_valid = (self.freqs > 0) & (self.freqs < sfreq / 2)
        if not self.freqs.size or not is_valid.all():
            raise ValueError(
                f"freqs must lie between 0 and {sfreq / 2:g} Hz, the Nyquist frequency."
            )
        self.n_cycles = np.broadcast_to(np.asarray(n_cycles, float), self.freqs.shape)

        picked = resolve_picks(raw.info, picks)
        rows = [row for row in picked if raw.ch_names[row] not in raw.info["bads"]]
        if not rows:
            raise ValueError("All the picked channels are bad. Pick a good one.")
        self.names = [raw.ch_names[row] for row in rows]
        self.info = mne.pick_info(raw.info, rows)

        bandwidth = np.max(self.freqs / self.n_cycles)
        self.decim = max(int(sfreq / (_OVERSAMPLING * bandwidth)), 1)

    def _of_segment(self, x: np.ndarray, sfreq: float) -> np.ndarray:
        """Return the decimated power of an unbroken signal, (n_freqs, n_samples)."""
        n_samples = len(x[:: self.decim])
        x = bridge(x)

        # MNE refuses a signal that is shorter than its longest wavelet, so pad it.
        span = _WAVELET_SPAN * np.max(self.n_cycles / self.freqs) / (2 * np.pi) * sfreq
        n_lacking = max(int(span) + _SPARE_SAMPLES - len(x), 0)
        padded = np.pad(x - x.mean(), (0, n_lacking))
        power = mne.time_frequency.tfr_array_morlet(
            padded[None, None],
            sfreq,
            self.freqs,
            self.n_cycles,
            zero_mean=True,
            decim=self.decim,
            output="power",
            verbose=False,
        )
        return power[0, 0, :, :n_samples]

    def of_channel(self, raw: mne.io.BaseRaw, name: str) -> ChannelPower:
        """Return a channel's power; no wavelet reaches across a cut."""
        x = raw.get_data([name])[0]
        segments = continuous_segments(raw)
        samples = np.concatenate(
            [np.arange(part.start, part.stop, self.decim) for part in segments]
        )
        sfreq = raw.info["sfreq"]
        power = np.hstack([self._of_segment(x[part], sfreq) for part in segments])
        power[:, ~np.isfinite(x[samples])] = np.nan
        return ChannelPower(name, samples, power)

    def of_each_channel(self, raw: mne.io.BaseRaw) -> Iterator[ChannelPower]:
        """Yield the power of each channel, with a progress bar."""
        for name in progress(self.names, "Wavelets"):
            yield self.of_channel(raw, name)


def _drop_outlying(
    trials: Trials, raw: mne.io.BaseRaw, names: list[str], reject: float
) -> None:
    """Drop the strides of outlying peak-to-peak amplitude, with a warning."""
    sfreq = raw.info["sfreq"]
    kept = trials.kept
    edges = trials.landmarks[kept][:, [0, -1]]
    spans = np.rint(edges * sfreq).astype(int)
    ranges = np.empty((len(kept), len(names)))
    for column, name in enumerate(names):
        x = without_drift(raw.get_data([name])[0], sfreq)
        ranges[:, column] = [np.ptp(x[start:stop]) for start, stop in spans]

    is_dropped = np.zeros(len(trials.labels), bool)
    is_dropped[kept] = are_outlying(ranges, reject)
    trials.drop(is_dropped, OUTLYING)
    trials.require(1, "strides", raw)
    if is_dropped.any():
        onsets = [f"{onset:.0f}" for onset in trials.landmarks[is_dropped, 0]]
        warn(
            f"Dropped {is_dropped.sum()} of {len(kept)} strides for {OUTLYING}, "
            f"at {list_names(onsets)} s."
        )


def find_gait_cycle(
    raw: mne.io.BaseRaw,
    names: list[str],
    strides: Mapping[str, Any] | None,
    n_times: int,
    reject: float | None = None,
) -> GaitCycle:
    """Choose the strides, and find where each point of each lies in the recording."""
    trials = stride_trials(raw, names, **(strides or {}))
    if reject is not None:
        _drop_outlying(trials, raw, names, reject)
    latencies = trials.median_latencies()
    points = np.arange(check_integer("n_times", n_times, _MIN_POINTS))
    times = points * latencies[-1] / n_times
    stride_marks = trials.landmarks[trials.kept] * raw.info["sfreq"]
    places = np.array([np.interp(times, latencies, marks) for marks in stride_marks])
    return GaitCycle(times, places, trials.reasons)
