"""The events in a table's trigger columns."""

import re

import mne
import numpy as np

_TITLE = re.compile(
    r"\W*(?:(?:ext(?:ernal)?|digital|event|sync|ttl)[ _]?)?"
    r"(?:trig(?:ger)?|trg|mark(?:er)?|event|stim(?:ulus)?|sync|ttl|annotation|condition)s?"
    r"(?:[ _]?(?:channel|code|id|value|name|type|label|in|input|pulse|marker))?[ _]?\d?\W*",
    re.IGNORECASE,
)
_IDLE = ("", "0", "false")


def is_event_title(title: str) -> bool:
    """Tell whether a column is named like a trigger."""
    return bool(_TITLE.fullmatch(title))


def codes_as_labels(values: np.ndarray) -> np.ndarray | None:
    """Return whole numbers as text; None if the values are an analogue signal."""
    codes = np.nan_to_num(values)
    levels, places = np.unique(codes, return_inverse=True)
    has_one_level = np.count_nonzero(levels) == 1  # such as pulses of 3.3 V
    if (levels != np.rint(levels)).any() and not has_one_level:
        return None
    n_changes = np.count_nonzero(np.diff(codes))
    if len(levels) > 2 and n_changes > len(codes) / 2 > 10:
        return None
    return np.array([f"{level + 0.0:.12g}" for level in levels], object)[places]


def column_events(
    columns: dict[str, np.ndarray], times: np.ndarray, period: float
) -> mne.Annotations:
    """Give an event for each change to a label; one that is held has a duration.

    With events in several columns, a label begins with its column's title.
    """
    found = {}
    for title, labels in columns.items():
        starts = np.flatnonzero(np.r_[True, labels[1:] != labels[:-1]])
        stops = np.r_[starts[1:], len(labels)]
        is_event = np.array([label.lower() not in _IDLE for label in labels[starts]])
        if len(starts) > 1 and is_event.any():
            found[title] = (starts[is_event], stops[is_event])
    notes = mne.Annotations([], [], [])
    for title, (starts, stops) in found.items():
        held = times[stops - 1] - times[starts] + period
        durations = np.where(stops - starts > 1, held, 0)
        prefix = f"{title}/" if len(found) > 1 else ""
        names = [prefix + label for label in columns[title][starts]]
        notes.append(times[starts], durations, names)
    return notes
