"""From the streams' chunks to a model's results."""

from collections.abc import Callable, Sequence
from typing import Any

import mne
import numpy as np

from .._base.streaming import Result, Stream
from ._inlet import Inlet
from ._models import open_stream

_GAP = 0.5  # s between two timestamps, which ends an unbroken stretch
_LONGEST_WAIT = 2.0  # s for another stream's samples


def _arranged(
    model: Any, inlets: Sequence[Inlet]
) -> tuple[list[Inlet], Stream, list[int]]:
    """Put the stream with the model's first channel first, and list the others that it needs."""
    errors = []
    for first in inlets:
        order = [first, *(inlet for inlet in inlets if inlet is not first)]
        infos = [inlet.header.info(first.sfreq) for inlet in order]
        info = infos[0]
        names = [name for own in infos for name in own["ch_names"]]
        if len(infos) > 1:
            unique = [
                name if name not in names[:i] else f"{name} ({i})"
                for i, name in enumerate(names)
            ]
            info = mne.create_info(
                unique,
                first.sfreq,
                [kind for own in infos for kind in own.get_channel_types()],
            )
        try:
            processor = open_stream(model, info)
        except ValueError as error:
            errors.append(error)
            continue
        owners = np.repeat(np.arange(len(infos)), [own["nchan"] for own in infos])[
            processor.rows
        ]
        if owners[0] == 0:
            return order, processor, sorted(set(owners.tolist()) - {0})
    raise errors[0]


class Feed:
    """Joins the streams on one's samples, and restarts the model after a gap."""

    def __init__(
        self,
        model: Any,
        inlets: Sequence[Inlet],
        max_delay: float,
        emit: Callable[[Result], None],
    ) -> None:
        inlets, self._processor, self._others = _arranged(model, inlets)
        infos = [inlet.header.info(inlet.sfreq) for inlet in inlets]
        self._inlets = inlets
        self._infos = infos
        self._max_delay = max_delay
        self._emit = emit
        self._held = [
            np.empty((0, 1 + own["nchan"])) for own in infos
        ]  # a timestamp, then the samples
        self._factors: dict[int, np.ndarray] = {}
        self.origin: float | None = None
        self._last = -np.inf

    def add(self, inlet: Inlet, samples: np.ndarray, stamps: np.ndarray) -> None:
        """Keep a stream's chunk for the next :meth:`process`."""
        if inlet in self._inlets and (i := self._inlets.index(inlet)) in (
            0,
            *self._others,
        ):
            info = self._infos[i]
            if i not in self._factors and inlet.header.can_scale(info, samples.T):
                self._factors[i] = inlet.header.factors(info, samples.T)
            factors = self._factors.get(i)
            if factors is None:  # what has no stated unit is still zero
                factors = inlet.header.factors(info, samples.T)
            held = np.r_[self._held[i], np.c_[stamps, samples * factors]]
            self._held[i] = (
                held[held[:, 0] >= stamps[-1] - self._max_delay - _LONGEST_WAIT]
                if i
                else held
            )

    def _ready(self) -> tuple[np.ndarray, np.ndarray]:
        """Take the samples that the other streams have reached, or are too late for."""
        first = self._held[0]
        reached = min(
            (
                self._held[i][-1, 0] if len(self._held[i]) else -np.inf
                for i in self._others
            ),
            default=np.inf,
        )
        n = np.count_nonzero(first[:, 0] <= max(reached, first[-1, 0] - _LONGEST_WAIT))
        stamps = first[:n, 0]
        columns = [first[:n, 1:].T]
        self._held[0] = first[n:]
        for held in self._held[1:]:
            columns.append(np.full((held.shape[1] - 1, n), np.nan))
            if len(held):
                columns[-1][:] = [
                    np.interp(stamps, held[:, 0], x, np.nan, np.nan)
                    for x in held[:, 1:].T
                ]
        for i in self._others if n else ():
            self._held[i] = self._held[i][
                max(np.searchsorted(self._held[i][:, 0], stamps[-1]) - 1, 0) :
            ]
        return stamps, np.concatenate(columns)[self._processor.rows]

    def process(self) -> None:
        """Hand the model what is ready; of too long a backlog, only the newest part."""
        if not len(self._held[0]):
            return
        (stamps, x) = self._ready()
        sfreq = self._inlets[0].sfreq
        if not len(stamps):
            return
        origin = self.origin = stamps[0] if self.origin is None else self.origin
        if len(stamps) > self._max_delay * sfreq:
            n = len(stamps) - max(round(self._max_delay * sfreq / 2), 1)
            self._emit(
                {
                    "status": "dropped",
                    "stream": self._inlets[0].name,
                    "onset": stamps[0] - origin,
                    "duration": n / sfreq,
                }
            )
            stamps = stamps[n:]
            x = x[:, n:]
            self._last = -np.inf
        broken = np.abs(np.diff(stamps, prepend=self._last)) > max(_GAP, 3 / sfreq)
        edges = np.unique(np.r_[0, np.flatnonzero(broken), len(stamps)])
        for start, stop in zip(edges, edges[1:], strict=False):
            if broken[start]:
                if np.isfinite(self._last):
                    self._emit(
                        {
                            "status": "gap",
                            "stream": self._inlets[0].name,
                            "onset": self._last - origin,
                            "duration": stamps[start] - self._last,
                        }
                    )
                self._processor.restart(stamps[start] - origin)
            for result in self._processor.push(x[:, start:stop]):
                self._emit(result)
            self._last = stamps[stop - 1]

    def finish(self) -> None:
        """Give out the results that were waiting for later samples."""
        for result in self._processor.finish():
            self._emit(result)
