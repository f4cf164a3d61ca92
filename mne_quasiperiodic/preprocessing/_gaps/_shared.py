"""What the two gap-filling transformers share."""

from collections.abc import Callable, Sequence
from typing import Any

import mne
import numpy as np

from ..._base.annotations import BAD_GAP, FILLED, add_annotations, mask_to_annotations
from ..._base.containers import Instance, Signals, extract, live_channels, restore
from ..._base.messages import warn
from ..._base.parallel import map_threads
from ...signal._gaps import Recipe, fill_all, fillable, longest_gap, mark_missing

# Given a channel's name, one of its stretches and the gaps in it: a recipe for each gap.
Planner = Callable[[str, np.ndarray, np.ndarray], Sequence[Recipe]]


def gappy_signals(
    inst: Instance, picks: Any, sfreq: float | None, missing: str | Sequence[str]
) -> tuple[Signals, list[int]]:
    """Return the signals with NaN at all that is missing, and the channels that vary."""
    signals = extract(inst, picks, sfreq)
    live = live_channels(inst, signals)
    for channel in live:
        for x in signals.stretches(channel):
            x[:] = mark_missing(x, missing)
    return signals, live


def _annotate(
    raw: mne.io.BaseRaw, signals: Signals, was: np.ndarray, live: list[int]
) -> None:
    """Mark what was filled and what was left, in place of marks that no longer hold."""
    left = np.isnan(signals.data[0])
    rows = {name: i for i, name in enumerate(signals.names)}
    stale = []
    for i, note in enumerate(raw.annotations):
        if note["description"] == BAD_GAP:
            start = round((note["onset"] - raw.first_time) * signals.sfreq)
            part = slice(start, start + round(note["duration"] * signals.sfreq))
            names = note.get("ch_names") or raw.ch_names
            own = [rows[name] for name in names if name in rows]
            if (
                was[own, part].any()
                and not np.isnan(raw.get_data(list(names), part.start, part.stop)).any()
            ):
                stale.append(i)
    raw.annotations.delete(stale)
    groups = [[signals.names[i]] for i in live]
    for label, mask in ((FILLED, was & ~left), (BAD_GAP, left)):
        add_annotations(
            raw, mask_to_annotations(mask[live], signals.sfreq, label, groups)
        )


def fill_signals(
    inst: Instance,
    signals: Signals,
    live: list[int],
    max_gap: float,
    plan: Planner,
    n_jobs: int | None,
) -> Instance:
    """Fill the gaps, and return a new object like ``inst``."""
    longest = longest_gap(max_gap, signals.sfreq)
    was = np.isnan(signals.data[0])

    def fill(channel: int) -> None:
        for x in signals.stretches(channel):
            if len(gaps := fillable(x, longest)):
                fill_all(x, gaps, plan(signals.names[channel], x, gaps))

    map_threads(fill, live, n_jobs, "Filling gaps")
    out = restore(inst, signals)
    if isinstance(out, mne.io.BaseRaw):
        if live:
            _annotate(out, signals, was, live)
    elif n_left := int(np.isnan(signals.data[:, live]).sum()):
        warn(f"{n_left} samples stay NaN: their gaps exceed max_gap, or touch an end.")
    return out
