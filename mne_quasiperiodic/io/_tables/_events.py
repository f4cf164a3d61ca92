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
_IDLE_LABELS = ("", "0", "false")
_MAX_SHORT_COLUMN = 20  # rows, among which even codes may change from most to the next


def is_event_title(title: str) -> bool:
    """Tell whether a column is named like a trigger."""
    return bool(_TITLE.fullmatch(title))


def codes_as_labels(values: np.ndarray) -> np.ndarray | None:
    """Return whole numbers as text; None if the values are an analogue signal."""
    codes = np.nan_to_num(values)
    levels, level_of_row = np.unique(codes, return_inverse=True)
    has_fractions = (levels != np.rint(levels)).any()
    has_one_level = np.count_nonzero(levels) == 1  # such as pulses of 3.3 V
    if has_fractions and not has_one_level:
        return None
    mostly_changes = np.count_nonzero(np.diff(codes)) > len(codes) / 2
    if len(levels) > 2 and mostly_changes and len(codes) > _MAX_SHORT_COLUMN:
        return None
    # The format option "z" writes a negative zero as "0".
    labels = np.array([f"{float(level):z.12g}" for level in levels], object)
    return labels[level_of_row]


def _event_runs(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the first row of each event, and the row after its last.

    A column that never changes has no events.
    """
    changes = np.flatnonzero(labels[1:] != labels[:-1]) + 1
    if not len(changes):
        return np.empty(0, int), np.empty(0, int)
    starts = np.r_[0, changes]
    stops = np.r_[changes, len(labels)]
    is_event = np.array([label.lower() not in _IDLE_LABELS for label in labels[starts]])
    return starts[is_event], stops[is_event]


def column_events(
    columns: dict[str, np.ndarray], times: np.ndarray, period: float
) -> mne.Annotations:
    """Give an event for each change to a label; one that is held has a duration.

    With events in several columns, a label begins with its column's title.
    """
    runs = {}
    for title, labels in columns.items():
        starts, stops = _event_runs(labels)
        if len(starts):
            runs[title] = (starts, stops)
    annotations = mne.Annotations([], [], [])
    for title, (starts, stops) in runs.items():
        lengths = times[stops - 1] - times[starts] + period
        durations = np.where(stops - starts > 1, lengths, 0)
        prefix = f"{title}/" if len(runs) > 1 else ""
        descriptions = [prefix + label for label in columns[title][starts]]
        annotations.append(times[starts], durations, descriptions)
    return annotations
