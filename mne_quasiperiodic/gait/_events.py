"""What the gait-event detectors share."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._base.annotations import (
    BAD_GAP,
    HEEL_STRIKE,
    TOE_OFF,
    TURN,
    add_annotations,
    mask_to_annotations,
    remove_annotations,
)
from .._base.containers import loaded_copy
from .._base.messages import log_level
from .._base.transformer import Transformer
from .._utils.docs import fill_doc
from .._utils.runs import dilate
from ._inputs import SIDES, Channels, bridged_segments, gap_mask
from ._turns import no_turns

_MARGIN = 0.1  # s
# Each kind of event in fractional samples. A key such as "heel_strike/left" states the side.
Found = dict[str, np.ndarray]


def given_sides(
    left: Channels | None, right: Channels | None, owner: str
) -> Iterator[tuple[str, Channels]]:
    """Yield the sides that have channels."""
    if left is None and right is None:
        raise ValueError(
            f"{owner} needs the channels of at least one leg: pass left= or right=."
        )
    for side, picks in zip(SIDES, (left, right), strict=True):
        if picks is not None:
            yield side, picks


def crossing(x: np.ndarray, index: int, level: float = 0.0) -> float:
    """Return where ``x`` passes a level between a sample and the next."""
    step = x[index + 1] - x[index]
    return index + (float(np.clip((level - x[index]) / step, 0, 1)) if step else 0.0)


def event_labels(events: pd.DataFrame) -> list[str]:
    """Return labels such as ``heel_strike/left``, or ``heel_strike`` without a side."""
    pairs = zip(events.event, events.side, strict=True)
    return [f"{event}/{side}" if side in SIDES else event for event, side in pairs]


@dataclass
class Findings:
    """A search's events and turns, and the samples that a sensor lacks."""

    events: pd.DataFrame
    gaps: np.ndarray
    sides: list[str]
    turns: pd.DataFrame | None = field(default=None)


class EventDetector(Transformer):
    """Runs a detector on each sensor, and annotates what it finds."""

    _learns = False

    def _sensors(self, raw: mne.io.BaseRaw) -> dict[str, np.ndarray]:
        """Return each sensor's samples, under its side if that is known."""
        raise NotImplementedError

    def _stretches(
        self, raw: mne.io.BaseRaw, data: np.ndarray
    ) -> Iterator[tuple[int, np.ndarray]]:
        """Yield the first sample, and the samples without gaps, of each part to search."""
        return bridged_segments(raw, data)

    def _find(self, data: np.ndarray, sfreq: float) -> Found:
        raise NotImplementedError

    def _find_turns(
        self, raw: mne.io.BaseRaw, sensors: dict[str, np.ndarray], events: pd.DataFrame
    ) -> pd.DataFrame | None:
        """Return the turns; None if the sensors cannot tell them."""
        return None

    def _events(
        self, raw: mne.io.BaseRaw, sensors: dict[str, np.ndarray]
    ) -> pd.DataFrame:
        sfreq = raw.info["sfreq"]
        margin = round(_MARGIN * sfreq)
        rows = []
        for name, data in sensors.items():
            # The corners of a bridge can pass for events.
            is_blind = dilate(gap_mask(data, sfreq), margin, margin)
            for first, stretch in self._stretches(raw, data):
                for label, samples in self._find(stretch, sfreq).items():
                    kind, _, side = label.partition("/")
                    side = side or (name if name in SIDES else "unknown")
                    seen = [s for s in first + samples if not is_blind[round(s)]]
                    rows += [(sample / sfreq, kind, side) for sample in seen]
        return pd.DataFrame(sorted(rows), columns=["time", "event", "side"])

    def _search(self, raw: mne.io.BaseRaw) -> Findings:
        sensors = self._sensors(raw)
        events = self._events(raw, sensors)
        gaps = np.logical_or.reduce(
            [gap_mask(x, raw.info["sfreq"]) for x in sensors.values()]
        )
        sides = list(sensors) if set(sensors) <= set(SIDES) else list(SIDES)
        return Findings(events, gaps, sides, self._find_turns(raw, sensors, events))

    def _keep(self, found: Findings) -> None:
        self.events_ = found.events
        self.turns_ = no_turns() if found.turns is None else found.turns

    def _fit(self, inst: mne.io.BaseRaw) -> None:
        self._keep(self._search(inst))

    def _transform(self, inst: mne.io.BaseRaw) -> mne.io.BaseRaw:
        return _annotated(inst, self._search(inst))

    @fill_doc
    def fit_transform(self, inst: mne.io.BaseRaw, y: Any = None) -> mne.io.BaseRaw:
        """Search a recording once, keep the events, and annotate a copy.

        Parameters
        ----------
        inst : mne.io.Raw
            The recording. It is not changed.
        %(y_ignored)s

        Returns
        -------
        out : mne.io.Raw
            A copy with the annotations.
        """
        with log_level(self.verbose):
            found = self._search(inst)
            self._keep(found)
            return _annotated(inst, found)


def _annotated(raw: mne.io.BaseRaw, found: Findings) -> mne.io.BaseRaw:
    """Return a copy in which the findings replace older ones of the same legs."""
    out = loaded_copy(raw)
    stale = {HEEL_STRIKE, TOE_OFF}
    stale |= {f"{kind}/{side}" for kind in stale for side in found.sides}
    labels = event_labels(found.events)
    notes = mne.Annotations(found.events.time.tolist(), np.zeros(len(labels)), labels)
    if found.turns is not None:
        stale.add(TURN)
        notes.append(found.turns.onset, found.turns.duration, [TURN] * len(found.turns))
    remove_annotations(out, stale.__contains__)
    add_annotations(
        out, notes + mask_to_annotations(found.gaps, raw.info["sfreq"], BAD_GAP)
    )
    return out
