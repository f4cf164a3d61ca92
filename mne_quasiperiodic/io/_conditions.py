"""Making a study's conditions out of a recording's triggers."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from .._base.annotations import is_condition, stim_annotations
from .._base.containers import require_raw
from .._base.messages import Verbose, applies_verbose, list_names, logger, warn
from .._utils.docs import fill_doc
from ._bids import read_events, replace_events
from ._summary import count_each

Definitions = Mapping[str, str | Sequence[str]] | Sequence[str] | str
_FORMS = "NAME=LABEL, NAME=START..STOP or NAME=LABEL+SECONDS"
_TIMED_RULE = re.compile(r"(?P<label>.+)\+ ?(?P<seconds>\d+\.?\d*|\.\d+) ?s?")
_SPAN_RULE = re.compile(r"(?P<start>.+?)\.\.(?P<stop>.+)")


class NoTrialError(ValueError):
    """No rule matches a label of the recording."""


def named_values(definitions: Definitions, forms: str) -> list[tuple[str, str]]:
    """Return (name, value) pairs from a dict, or from strings such as ``"walk=2"``.

    ``forms`` tells the user what to write instead of a string that cannot be read.
    """
    pairs = []
    if isinstance(definitions, Mapping):
        for name, values in definitions.items():
            pairs += [(str(name), str(value)) for value in np.ravel(values)]
        return pairs
    if isinstance(definitions, str):
        definitions = [definitions]
    for text in definitions:
        name, _, value = text.partition("=")
        if not name.strip() or not value.strip():
            raise ValueError(f"Cannot read {text!r}. Write {forms}.")
        pairs.append((name.strip(), value.strip()))
    return pairs


def _normalise_label(label: str) -> str:
    """Spell a label so that ``2``, ``2.0`` and BrainVision's ``S  2`` match what is typed."""
    label = " ".join(label.split())
    if re.fullmatch(r"\d+(\.0*)?", label):
        return str(int(float(label)))
    return label


def _trigger_table(annotations: mne.Annotations, origin: float = 0.0) -> pd.DataFrame:
    """Return ``onset`` in seconds from ``origin``, ``duration`` and ``label``."""
    labels = [_normalise_label(str(label)) for label in annotations.description]
    return pd.DataFrame(
        {
            "onset": annotations.onset - origin,
            "duration": annotations.duration,
            "label": pd.Series(labels, dtype=object),
        }
    )


def _blocks_between(triggers: pd.DataFrame, start: str, stop: str) -> pd.DataFrame:
    """Pair each start with the stop that follows it; one label for both switches on and off."""
    starts = np.unique(triggers.onset[triggers.label == start])
    stops = np.unique(triggers.onset[triggers.label == stop])
    if start == stop:
        starts = starts[::2]
    next_stop = np.searchsorted(stops, starts, "right")
    ends = np.append(stops, np.inf)[next_stop]
    next_starts = np.append(starts[1:], np.inf)
    is_closed = np.isfinite(ends) & (ends <= next_starts)
    if not is_closed.all():
        times = list_names([f"{time:.1f}" for time in starts[~is_closed]])
        warn(
            f"The trigger {start} at {times} s has no {stop} before the next, and is left out."
        )
    blocks = pd.DataFrame({"onset": starts, "duration": ends - starts})
    return blocks[is_closed]


def _trials_of_rule(triggers: pd.DataFrame, rule: str) -> pd.DataFrame:
    """Return the onsets and durations that one rule picks."""
    rule = _normalise_label(rule)
    exact_matches = triggers.loc[triggers.label == rule, ["onset", "duration"]]
    if len(exact_matches):  # This comes first, since a label may hold dots or a plus.
        return exact_matches
    if timed := _TIMED_RULE.fullmatch(rule):
        matches = triggers[triggers.label == _normalise_label(timed["label"])]
        return matches[["onset"]].assign(duration=float(timed["seconds"]))
    if span := _SPAN_RULE.fullmatch(rule):
        start = _normalise_label(span["start"])
        stop = _normalise_label(span["stop"])
        return _blocks_between(triggers, start, stop)
    return exact_matches


def _list_labels(triggers: pd.DataFrame) -> str:
    """List the labels that a rule could name, with their counts."""
    is_usable = triggers.label.map(is_condition).astype(bool)
    counts = triggers.label[is_usable].value_counts(sort=False)
    entries = [f"{label} ({count})" for label, count in counts.items()]
    return list_names(entries, limit=20) or "none"


def _apply_rules(triggers: pd.DataFrame, conditions: Definitions) -> mne.Annotations:
    """Return the trials of all rules, each under the name of its condition."""
    annotations = mne.Annotations([], [], [])
    unmatched = []
    for name, rule in named_values(conditions, _FORMS):
        if not is_condition(name):
            raise ValueError(
                f"{name!r} would be taken for an artifact. Choose another name."
            )
        trials = _trials_of_rule(triggers, rule).drop_duplicates()
        annotations.append(trials.onset, trials.duration, [name] * len(trials))
        if trials.empty:
            unmatched.append(f"{name}={rule}")
    if unmatched:
        problem = (
            f"No trial matches {', '.join(unmatched)}. "
            f"The labels are: {_list_labels(triggers)}."
        )
        if not len(annotations):
            raise NoTrialError(
                f"{problem} Write {_FORMS}, where START and STOP are labels."
            )
        warn(problem)
    return annotations


def apply_conditions(
    raw: mne.io.BaseRaw,
    conditions: Definitions | None,
    events: Path | None,
    *,
    keep_own: bool = False,
) -> None:
    """Do :func:`set_conditions` in place.

    With ``keep_own``, the rules see the recording's triggers as well as those of ``events``.
    """
    # 1. Collect the triggers.
    trials = None
    sources = []
    if events is not None:
        trials = read_events(events, both=bool(conditions))
        sources.append(events.name)
    if conditions:
        triggers = []
        if trials is not None:
            triggers.append(_trigger_table(trials))
        if trials is None or keep_own:
            triggers.append(_trigger_table(raw.annotations, raw.first_time))
            triggers.append(_trigger_table(stim_annotations(raw)))
            sources.append("the recording's triggers")
        # 2. Apply the rules.
        trials = _apply_rules(pd.concat(triggers), conditions)
    if trials is None:
        return

    # 3. Replace the recording's events.
    if not np.any(trials.onset <= raw.times[-1]):
        raise ValueError(
            f"No event lies within the recording's {raw.times[-1]:.0f} s. Onsets must be in "
            "seconds from its first sample."
        )
    replace_events(raw, trials)
    kept = filter(is_condition, raw.annotations.description)
    logger.info(
        f"Conditions from {' and '.join(sources)}: {count_each(kept) or 'none'}."
    )


@fill_doc
@applies_verbose
def set_conditions(
    raw: mne.io.BaseRaw,
    conditions: Definitions | None = None,
    *,
    events: str | Path | None = None,
    verbose: Verbose = None,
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
    %(verbose)s

    Returns
    -------
    out : mne.io.Raw
        A copy whose annotations are the conditions and the artifact marks. Labels that no rule
        names are left out.

    See Also
    --------
    read_fnirs : Read a recording with its triggers.
    mne_quasiperiodic.fnirs.run_glm : Estimate the response to each condition.
    mne.events_from_annotations : Turn the conditions into events for epochs.

    Notes
    -----
    1. The triggers are the rows of ``events`` or, without it, the recording's annotations
       and the codes on its stim channels. ``2`` matches ``2.0``, and a run of spaces
       matches one space.
    2. Each rule picks its trials. A ``START`` that has no ``STOP`` before the next ``START``
       is left out with a warning. If both are the same label, it switches the condition on
       and off in turn. A rule that picks nothing gives a warning, and it is an error if no
       rule picks anything.
    3. The trials replace the recording's events. Marks such as ``BAD_motion`` stay.

    Examples
    --------
    Trigger 1 starts a walk and trigger 9 ends it. Trigger 2 starts 15 s of rest:

    >>> import mne
    >>> import numpy as np
    >>> from mne_quasiperiodic.io import set_conditions
    >>> raw = mne.io.RawArray(np.zeros((1, 1000)), mne.create_info(1, 10.0))
    >>> triggers = mne.Annotations([10, 30, 40, 60, 85], 0, ["1", "9", "2", "1", "9"])
    >>> raw = raw.set_annotations(triggers)
    >>> out = set_conditions(raw, {"walk": "1..9", "rest": "2+15"})
    >>> for trial in out.annotations:
    ...     print(trial["description"], trial["onset"], trial["duration"])
    walk 10.0 20.0
    rest 40.0 15.0
    walk 60.0 25.0
    """
    require_raw(raw, "set_conditions")
    out = raw.copy()
    events_path = None if events is None else Path(events)
    apply_conditions(out, conditions, events_path)
    return out
