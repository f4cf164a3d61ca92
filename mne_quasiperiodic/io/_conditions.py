"""Making a study's conditions out of a recording's triggers."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from .._base.annotations import is_condition, stim_annotations
from .._base.containers import require_raw
from .._base.messages import list_names, warn
from ._bids import read_events, replace_events

Definitions = Mapping[str, str | Sequence[str]] | Sequence[str] | str
_FORMS = "NAME=LABEL, NAME=START..STOP or NAME=LABEL+SECONDS"


class NoTrialError(ValueError):
    """No rule matches a label of the recording."""


def named_values(definitions: Definitions, forms: str) -> list[tuple[str, str]]:
    """Return (name, value) pairs from a dict, or from strings such as ``"walk=2"``."""
    if isinstance(definitions, Mapping):
        return [
            (str(name), str(value))
            for name, own in definitions.items()
            for value in np.ravel(own)
        ]
    pairs = []
    for text in [definitions] if isinstance(definitions, str) else definitions:
        name, _, value = text.partition("=")
        if not name.strip() or not value.strip():
            raise ValueError(f"Cannot read {text!r}. Write {forms}.")
        pairs.append((name.strip(), value.strip()))
    return pairs


def _plain(label: str) -> str:
    """Spell a label so that ``2``, ``2.0`` and BrainVision's ``S  2`` match what is typed."""
    words = " ".join(label.split())
    return str(int(float(words))) if re.fullmatch(r"\d+(\.0*)?", words) else words


def _as_table(notes: mne.Annotations, origin: float = 0.0) -> pd.DataFrame:
    labels = pd.Series(
        [_plain(str(label)) for label in notes.description], dtype=object
    )
    return pd.DataFrame(
        {"onset": notes.onset - origin, "duration": notes.duration, "label": labels}
    )


def _between(marks: pd.DataFrame, start: str, stop: str) -> pd.DataFrame:
    """Pair each start with the stop that follows it; one label for both switches on and off."""
    starts = np.unique(marks.onset[marks.label == start])
    stops = np.unique(marks.onset[marks.label == stop])
    if start == stop:
        starts = starts[::2]
    ends = np.r_[stops, np.inf][np.searchsorted(stops, starts, "right")]
    is_closed = np.isfinite(ends) & (ends <= np.r_[starts[1:], np.inf])
    if not is_closed.all():
        times = list_names([f"{time:.1f}" for time in starts[~is_closed]])
        warn(
            f"The trigger {start} at {times} s has no {stop} before the next, and is left out."
        )
    return pd.DataFrame({"onset": starts, "duration": ends - starts})[is_closed]


def _trials(marks: pd.DataFrame, rule: str) -> pd.DataFrame:
    """Return the onsets and durations that one rule picks."""
    rule = _plain(rule)
    own = marks[marks.label == rule]
    if len(own):  # a label may itself hold dots or a plus
        return own[["onset", "duration"]]
    if timed := re.fullmatch(r"(.+)\+ ?(\d+\.?\d*|\.\d+) ?s?", rule):
        own = marks[marks.label == _plain(timed[1])]
        return own[["onset"]].assign(duration=float(timed[2]))
    if span := re.fullmatch(r"(.+?)\.\.(.+)", rule):
        return _between(marks, _plain(span[1]), _plain(span[2]))
    return own[["onset", "duration"]]


def _defined(marks: pd.DataFrame, conditions: Definitions) -> mne.Annotations:
    notes = mne.Annotations([], [], [])
    unmatched = []
    for name, rule in named_values(conditions, _FORMS):
        if not is_condition(name):
            raise ValueError(
                f"{name!r} would be taken for an artifact. Choose another name."
            )
        trials = _trials(marks, rule).drop_duplicates()
        notes.append(trials.onset, trials.duration, [name] * len(trials))
        if trials.empty:
            unmatched.append(f"{name}={rule}")
    if unmatched:
        counts = marks.label[marks.label.map(is_condition).astype(bool)].value_counts(
            sort=False
        )
        found = (
            list_names([f"{label} ({count})" for label, count in counts.items()], 20)
            or "none"
        )
        problem = f"No trial matches {', '.join(unmatched)}. The labels are: {found}."
        if not len(notes):
            raise NoTrialError(
                f"{problem} Write {_FORMS}, where START and STOP are labels."
            )
        warn(problem)
    return notes


def apply_conditions(
    raw: mne.io.BaseRaw,
    conditions: Definitions | None,
    events: Path | None,
    *,
    keep_own: bool = False,
) -> None:
    """Do :func:`set_conditions` in place; ``keep_own`` lets rules see the recording's labels."""
    table = None if events is None else read_events(events, both=bool(conditions))
    if conditions:
        marks = [] if table is None else [_as_table(table)]
        if table is None or keep_own:
            marks += [
                _as_table(raw.annotations, raw.first_time),
                _as_table(stim_annotations(raw)),
            ]
        table = _defined(pd.concat(marks), conditions)
    if table is None:
        return
    if not np.any(table.onset <= raw.times[-1]):
        raise ValueError(
            f"No event lies within the recording's {raw.times[-1]:.0f} s. Onsets must be in "
            "seconds from its first sample."
        )
    replace_events(raw, table)


def set_conditions(
    raw: mne.io.BaseRaw,
    conditions: Definitions | None = None,
    *,
    events: str | Path | None = None,
) -> mne.io.BaseRaw:
    """Turn triggers into named conditions.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording, with triggers as annotations or on a stim channel. It is not changed.
    conditions : dict | list of str | None
        A rule, or a list of them, for each name: ``{"walk": "2..4"}`` or ``["walk=2..4"]``.
        ``"LABEL"`` takes those events as they are. ``"START..STOP"`` makes a block from each
        label ``START`` to the next ``STOP``. ``"LABEL+30"`` makes blocks of 30 s. If None, all
        events of the table are conditions.
    events : path-like | None
        A table of events to use in place of the recording's: ``onset`` and ``duration`` in
        seconds from the first sample, and ``trial_type`` or ``value``.

    Returns
    -------
    out : mne.io.Raw
        A copy whose annotations are the conditions and the artifact marks. Labels that no rule
        names are left out.
    """
    require_raw(raw, "set_conditions")
    out = raw.copy()
    apply_conditions(out, conditions, None if events is None else Path(events))
    return out
