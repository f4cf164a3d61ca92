"""The events that motion-capture files store."""

from collections.abc import Iterable

import mne

from ..._base.annotations import HEEL_STRIKE, TOE_OFF
from ..._base.messages import warn

_EVENTS = {
    **dict.fromkeys(("foot strike", "heel strike", "hs", "ic"), HEEL_STRIKE),
    **dict.fromkeys(("foot off", "toe off", "to", "fo"), TOE_OFF),
}
_SIDES = {"l": "left", "r": "right"}
_ROUNDING = 1e-4  # s by which a stored time may precede the first sample


def _label(name: str, context: str) -> str:
    side = context.strip().lower()
    key = name.strip().lower()
    if key not in _EVENTS and key[1:] in _EVENTS and key[0] in _SIDES:
        side = _SIDES[key[0]]
        key = key[1:]
    label = _EVENTS.get(key, name.strip()) or "event"
    return f"{label}/{side}" if side in _SIDES.values() else label


def gait_events(
    events: Iterable[tuple[float, str, str]], duration: float
) -> mne.Annotations:
    """Turn each onset in seconds, name and side into a label like ``heel_strike/left``."""
    notes = mne.Annotations([], [], [])
    n_outside = 0
    for onset, name, context in events:
        if -_ROUNDING <= onset < duration:
            notes.append(max(onset, 0), 0, _label(name, context))
        else:
            n_outside += 1
    if n_outside:
        warn(f"{n_outside} events lie outside the recording, and were left out.")
    return notes
