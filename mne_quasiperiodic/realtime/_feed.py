"""From the streams' chunks to a model's results."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import mne
import numpy as np

from .._base.streaming import Result, Stream
from ._inlet import Inlet
from ._models import open_stream

# An unbroken stretch ends where two timestamps are further apart than both of these.
_GAP_TIME = 0.5  # s
_GAP_SAMPLES = 3  # sampling periods, which is longer only for very slow streams
_LONGEST_WAIT = 2.0  # s for another stream's samples


def _joint_info(infos: list[mne.Info]) -> mne.Info:
    """Describe the channels of all streams as one recording; a repeated name gets a number."""
    if len(infos) == 1:
        return infos[0]
    names = []
    kinds = []
    for info in infos:
        names += info["ch_names"]
        kinds += info.get_channel_types()
    unique_names = []
    for index, name in enumerate(names):
        is_repeated = name in names[:index]
        unique_names.append(f"{name} ({index})" if is_repeated else name)
    return mne.create_info(unique_names, infos[0]["sfreq"], kinds)


def _open_model(
    model: Any, inlets: Sequence[Inlet]
) -> tuple[Stream, list[Inlet], list[int]]:
    """Set the model to work at the rate of the stream that has its first channel.

    Returns
    -------
    processor : Stream
        The model at work on the channels of all inlets.
    ordered : list of Inlet
        The inlets in the order of those channels, with the leading stream first.
    needed : list of int
        The places in that list of the other inlets that the model reads.
    """
    errors = []
    for leader in inlets:
        followers = [inlet for inlet in inlets if inlet is not leader]
        ordered = [leader, *followers]
        infos = [inlet.header.info(leader.sfreq) for inlet in ordered]
        joint_info = _joint_info(infos)
        try:
            processor = open_stream(model, joint_info)
        except ValueError as error:
            errors.append(error)
            continue
        n_channels = [info["nchan"] for info in infos]
        inlet_of_channel = np.repeat(np.arange(len(ordered)), n_channels)
        used = inlet_of_channel[processor.rows].tolist()
        if used[0] == 0:
            return processor, ordered, sorted(set(used) - {0})
    raise errors[0]


class _Backlog:
    """One stream's samples, in SI units, that the model has not yet been given."""

    def __init__(self, inlet: Inlet) -> None:
        self.inlet = inlet
        self._info = inlet.header.info(inlet.sfreq)
        self._factors: np.ndarray | None = None
        self.stamps = np.empty(0)
        self.samples = np.empty((0, self._info["nchan"]))

    def _unit_factors(self, x: np.ndarray) -> np.ndarray:
        """Return the factors to SI units, which the first informative chunk settles."""
        if self._factors is not None:
            return self._factors
        header = self.inlet.header
        is_informative = header.can_scale(self._info, x)  # zeros do not show their unit
        factors = header.factors(self._info, x)
        if is_informative:
            self._factors = factors
        return factors

    def append(self, samples: np.ndarray, stamps: np.ndarray) -> None:
        """Add samples, shape (n_times, n_channels), in the stream's own units."""
        scaled = samples * self._unit_factors(samples.T)
        self.samples = np.concatenate([self.samples, scaled])
        self.stamps = np.concatenate([self.stamps, stamps])

    def keep(self, selection: np.ndarray | slice) -> None:
        """Forget all but some of the samples."""
        self.samples = self.samples[selection]
        self.stamps = self.stamps[selection]

    def latest_stamp(self) -> float:
        """Return the time that the stream has reached."""
        return self.stamps[-1] if len(self.stamps) else -np.inf

    def interpolate(self, stamps: np.ndarray) -> np.ndarray:
        """Return the channels at other times, (n_channels, n_times); NaN outside the backlog."""
        x = np.full((self._info["nchan"], len(stamps)), np.nan)
        if len(self.stamps):
            for row, signal in enumerate(self.samples.T):
                x[row] = np.interp(
                    stamps, self.stamps, signal, left=np.nan, right=np.nan
                )
        return x


class Feed:
    """Joins the streams at the leading one's timestamps, and restarts the model after a gap.

    Attributes
    ----------
    origin : float | None
        The timestamp of the first sample, from which onsets count; None before it.
    """

    def __init__(
        self,
        model: Any,
        inlets: Sequence[Inlet],
        max_delay: float,
        emit: Callable[[Result], None],
    ) -> None:
        self._processor, ordered, needed = _open_model(model, inlets)
        backlogs = [_Backlog(inlet) for inlet in ordered]
        self._leader = backlogs[0]
        self._followers = backlogs[1:]
        self._needed = [backlogs[index] for index in needed]
        self._sfreq = ordered[0].sfreq
        self._max_delay = max_delay
        self._emit = emit
        self.origin: float | None = None
        self._last_stamp = -np.inf  # of the last sample that the model was given

    def add(self, inlet: Inlet, samples: np.ndarray, stamps: np.ndarray) -> None:
        """Keep a stream's chunk for the next :meth:`process`, if the model reads it."""
        if inlet is self._leader.inlet:
            self._leader.append(samples, stamps)
        for backlog in self._needed:
            if inlet is backlog.inlet:
                backlog.append(samples, stamps)
                # This bounds the memory while the leading stream is silent.
                oldest_useful = stamps[-1] - self._max_delay - _LONGEST_WAIT
                backlog.keep(backlog.stamps >= oldest_useful)

    def _count_ready(self) -> int:
        """Count the leading samples that the other streams have reached, or are too late for."""
        latest_stamps = [backlog.latest_stamp() for backlog in self._needed]
        reached_by_all = min(latest_stamps, default=np.inf)
        overdue = self._leader.latest_stamp() - _LONGEST_WAIT
        return int(
            np.count_nonzero(self._leader.stamps <= max(reached_by_all, overdue))
        )

    def _take(self, n_samples: int) -> tuple[np.ndarray, np.ndarray]:
        """Remove the oldest samples; return their timestamps and the model's channels."""
        stamps = self._leader.stamps[:n_samples]
        channels = [self._leader.samples[:n_samples].T]
        self._leader.keep(slice(n_samples, None))
        for backlog in self._followers:
            channels.append(backlog.interpolate(stamps))
        for backlog in self._needed:
            # The next interpolation needs one sample from before its first time.
            n_earlier = int(np.searchsorted(backlog.stamps, stamps[-1]))
            backlog.keep(slice(max(n_earlier - 1, 0), None))
        return stamps, np.concatenate(channels)[self._processor.rows]

    def _report(self, status: str, onset: float, duration: float) -> None:
        name = self._leader.inlet.name
        self._emit(
            {"status": status, "stream": name, "onset": onset, "duration": duration}
        )

    def _push_stretches(self, stamps: np.ndarray, x: np.ndarray, origin: float) -> None:
        """Give the model each unbroken stretch, and restart it after each gap."""
        longest_interval = max(_GAP_TIME, _GAP_SAMPLES / self._sfreq)
        intervals = np.diff(stamps, prepend=self._last_stamp)
        follows_gap = np.abs(intervals) > longest_interval
        edges = np.unique(np.r_[0, np.flatnonzero(follows_gap), len(stamps)])
        for start, stop in pairwise(edges):
            if follows_gap[start]:
                if np.isfinite(self._last_stamp):
                    duration = stamps[start] - self._last_stamp
                    self._report("gap", self._last_stamp - origin, duration)
                self._processor.restart(stamps[start] - origin)
            for result in self._processor.push(x[:, start:stop]):
                self._emit(result)
            self._last_stamp = stamps[stop - 1]

    def process(self) -> None:
        """Hand the model what is ready; of too long a backlog, only the newest part."""
        n_ready = self._count_ready()
        if not n_ready:
            return
        stamps, x = self._take(n_ready)
        if self.origin is None:
            self.origin = stamps[0]
        origin = self.origin
        most_samples = self._max_delay * self._sfreq
        if n_ready > most_samples:
            n_kept = max(round(most_samples / 2), 1)
            n_dropped = n_ready - n_kept
            self._report("dropped", stamps[0] - origin, n_dropped / self._sfreq)
            stamps = stamps[n_dropped:]
            x = x[:, n_dropped:]
            self._last_stamp = -np.inf  # restarts the model without reporting a gap
        self._push_stretches(stamps, x, origin)

    def finish(self) -> None:
        """Give out the results that were waiting for later samples."""
        for result in self._processor.finish():
            self._emit(result)
