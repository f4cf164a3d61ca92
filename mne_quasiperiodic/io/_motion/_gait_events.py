"""The events that motion-capture files store."""

from collections.abc import Iterable
from typing import NamedTuple

import mne

from ..._base.annotations import HEEL_STRIKE, TOE_OFF
from ..._base.messages import warn

_LABELS = {
    **dict.fromkeys(("foot strike", "heel strike", "hs", "ic"), HEEL_STRIKE),
    **dict.fromkeys(("foot off", "toe off", "to", "fo"), TOE_OFF),
}
_SIDES = {"l": "left", "r": "right"}
_ROUNDING = 1e-4  # s by which a stored time may precede the first sample


class StoredEvent(NamedTuple):
    """An event as a file spells it."""

    time: float  # s from the capture's first frame
    name: str
    context: str  # usually the side


def _event_label(event: StoredEvent) -> str:
    """Return a label like ``heel_strike/left``; a name that is not known is kept."""
    name = event.name.strip()
    side = event.context.strip().lower()
    key = name.lower()
    begins_with_side = key[:1] in _SIDES and key[1:] in _LABELS  # as in "LHS"
    if begins_with_side:
        side = _SIDES[key[0]]
        key = key[1:]
    label = _LABELS.get(key, name) or "event"
    return f"{label}/{side}" if side in _SIDES.values() else label


def gait_events(
    events: Iterable[StoredEvent], start: float, duration: float
) -> mne.Annotations:
    """Annotate the events within a recording that begins at ``start`` seconds."""
    annotations = mne.Annotations([], [], [])
    n_outside = 0
    for event in events:
        onset = event.time - start
        if -_ROUNDING <= onset < duration:
            annotations.append(max(onset, 0), 0, _event_label(event))
        else:
            n_outside += 1
    if n_outside:
        warn(f"{n_outside} events lie outside the recording, and were left out.")
    return annotations
