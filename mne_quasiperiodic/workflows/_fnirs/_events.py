"""Giving an fNIRS recording the conditions that were asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import mne

from ...io._bids import replace_events
from ...io._conditions import Definitions, apply_conditions
from .._inputs import apply_event_flags
from ._responses import GaitOfBlocks


@dataclass(frozen=True)
class Body:
    """A body sensor's file, its channels, and the seconds by which it starts later."""

    path: Path
    offset: float
    left: Sequence[str] | None
    right: Sequence[str] | None
    trunk: Sequence[str] | None
    sfreq: float | None


def set_events(
    raw: mne.io.BaseRaw,
    source: Path,
    events: Path | None,
    conditions: Definitions | None,
    find_walking: bool,
    body: Body | None,
) -> GaitOfBlocks | None:
    """Set the conditions in place.

    If the steps are known, return a function that measures the gait in each block.
    """
    if not find_walking and body is None:
        apply_event_flags(raw, source, events, conditions)
        return None

    # The gait methods take a while to import, and most recordings do not need them.
    from ._walks import walks_from_accelerometer, walks_from_body

    if body is None:
        walks = walks_from_accelerometer(raw, source)
    else:
        walks = walks_from_body(body, raw.times[-1])

    if not find_walking:
        apply_event_flags(raw, source, events, conditions)
    elif conditions:  # The rules may name the walks like any other label.
        blocks = walks.blocks()
        raw.annotations.append(
            blocks.onset + raw.first_time, blocks.duration, blocks.description
        )
        apply_conditions(raw, conditions, events, keep_own=True)
    elif events is None:
        replace_events(raw, walks.blocks())
    else:
        apply_conditions(raw, None, events)
    return walks.measure_gait
