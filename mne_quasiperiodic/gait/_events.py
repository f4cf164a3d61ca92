"""What the gait-event detectors share."""

from collections.abc import Iterator
from dataclasses import dataclass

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
from .._base.messages import logger, plural
from .._utils.runs import dilate
from ._annotator import Annotator
from ._inputs import SIDES, Channels, bridged_segments, gap_mask, log_gaps
from ._turns import no_turns

# Seconds beside a gap in which no event counts. The straight line that bridges the gap has
# corners there, which a detector can take for events.
_GAP_MARGIN = 0.1

# The fractional samples of each kind of event. A key such as "heel_strike/left" also states
# the side.
EventSamples = dict[str, np.ndarray]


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
    """Return the fractional sample at which ``x`` passes a level, up to one after ``index``."""
    change = x[index + 1] - x[index]
    if change == 0:
        return float(index)
    fraction = np.clip((level - x[index]) / change, 0, 1)
    return index + float(fraction)


def event_labels(events: pd.DataFrame) -> list[str]:
    """Return labels such as ``heel_strike/left``, or ``heel_strike`` without a side."""
    pairs = zip(events.event, events.side, strict=True)
    return [f"{event}/{side}" if side in SIDES else event for event, side in pairs]


def strike_times(events: pd.DataFrame) -> np.ndarray:
    """Return the times of the heel strikes in a table of events."""
    return events.time[events.event == HEEL_STRIKE].to_numpy()


@dataclass
class _Findings:
    """The result of a detector's search.

    Attributes
    ----------
    events : pandas.DataFrame
        ``time``, ``event`` and ``side``.
    is_gap : ndarray of bool, shape (n_times,)
        Where any sensor is missing.
    sides : list of str
        The legs that were searched, whose older events are out of date.
    turns : pandas.DataFrame | None
        None if the sensors cannot show turns.
    """

    events: pd.DataFrame
    is_gap: np.ndarray
    sides: list[str]
    turns: pd.DataFrame | None


def _describe(findings: _Findings) -> str:
    """Count the events and turns for the log."""
    events = findings.events
    strikes = events[events.event == HEEL_STRIKE]
    text = plural(len(strikes), "heel strike")
    if strikes.side.isin(SIDES).any():
        counts = [f"{(strikes.side == side).sum()} {side}" for side in findings.sides]
        text += f" ({', '.join(counts)})"
    elif len(strikes):
        text += " without a side"

    n_toe_offs = (events.event == TOE_OFF).sum()
    if n_toe_offs:
        text += f", {plural(n_toe_offs, 'toe-off')}"
    if findings.turns is not None:
        text += f", {plural(len(findings.turns), 'turn')}"
    return text


class EventDetector(Annotator):
    """Runs a detector on each sensor, and annotates what it finds."""

    def _sensors(self, raw: mne.io.BaseRaw) -> dict[str, np.ndarray]:
        """Return each sensor's samples, under its side if that is known."""
        raise NotImplementedError

    def _stretches(
        self, raw: mne.io.BaseRaw, data: np.ndarray
    ) -> Iterator[tuple[int, np.ndarray]]:
        """Yield the first sample, and the samples without gaps, of each part to search."""
        return bridged_segments(raw, data)

    def _find(self, data: np.ndarray, sfreq: float) -> EventSamples:
        """Return the events in one stretch of one sensor."""
        raise NotImplementedError

    def _find_turns(
        self, raw: mne.io.BaseRaw, sensors: dict[str, np.ndarray], events: pd.DataFrame
    ) -> pd.DataFrame | None:
        """Return the turns; None if the sensors cannot show them."""
        return None

    def _events_of_sensor(
        self, raw: mne.io.BaseRaw, name: str, data: np.ndarray
    ) -> Iterator[tuple[float, str, str]]:
        """Yield the time, kind and side of each event that is not in or beside a gap."""
        sfreq = raw.info["sfreq"]
        margin = round(_GAP_MARGIN * sfreq)
        is_near_gap = dilate(gap_mask(data, sfreq), margin, margin)
        sensor_side = name if name in SIDES else "unknown"
        for first, stretch in self._stretches(raw, data):
            for label, samples in self._find(stretch, sfreq).items():
                kind, _, stated_side = label.partition("/")
                side = stated_side or sensor_side
                for sample in first + samples:
                    if not is_near_gap[round(sample)]:
                        yield sample / sfreq, kind, side

    def _search(self, raw: mne.io.BaseRaw) -> _Findings:
        sensors = self._sensors(raw)
        sfreq = raw.info["sfreq"]
        rows: list[tuple[float, str, str]] = []
        is_gap = np.zeros(raw.n_times, bool)
        for name, data in sensors.items():
            rows.extend(self._events_of_sensor(raw, name, data))
            is_gap |= gap_mask(data, sfreq)
        events = pd.DataFrame(sorted(rows), columns=["time", "event", "side"])

        # A sensor on the trunk, or a force plate, shows the steps of both legs.
        are_on_legs = set(sensors) <= set(SIDES)
        sides = list(sensors) if are_on_legs else list(SIDES)
        turns = self._find_turns(raw, sensors, events)
        findings = _Findings(events, is_gap, sides, turns)

        owner = type(self).__name__
        logger.info(f"{owner}: found {_describe(findings)}.")
        log_gaps(owner, is_gap, sfreq)
        return findings

    def _keep(self, findings: _Findings) -> None:
        self.events_ = findings.events
        self.turns_ = no_turns() if findings.turns is None else findings.turns

    def _annotate(self, raw: mne.io.BaseRaw, findings: _Findings) -> mne.io.BaseRaw:
        """Return a copy in which the findings replace older ones of the same legs."""
        outdated = {HEEL_STRIKE, TOE_OFF}
        for side in findings.sides:
            outdated |= {f"{HEEL_STRIKE}/{side}", f"{TOE_OFF}/{side}"}

        labels = event_labels(findings.events)
        onsets = findings.events.time.tolist()
        annotations = mne.Annotations(onsets, np.zeros(len(labels)), labels)
        turns = findings.turns
        if turns is not None:
            outdated.add(TURN)
            annotations.append(turns.onset, turns.duration, [TURN] * len(turns))
        gaps = mask_to_annotations(findings.is_gap, raw.info["sfreq"], BAD_GAP)

        out = loaded_copy(raw)
        remove_annotations(out, lambda label: label in outdated)
        add_annotations(out, annotations + gaps)
        return out
