"""What the two gap-filling transformers share."""

from collections.abc import Callable, Sequence
from typing import Any

import mne
import numpy as np

from ..._base.annotations import BAD_GAP, FILLED, add_annotations, mask_to_annotations
from ..._base.containers import Instance, Signals, extract, live_channels, restore
from ..._base.messages import logger, plural, warn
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


def _filled_gap_marks(
    raw: mne.io.BaseRaw, signals: Signals, was_missing: np.ndarray
) -> list[int]:
    """Return the indices of the ``BAD_gap`` annotations under which all is now filled."""
    row_of = {name: row for row, name in enumerate(signals.names)}
    indices = []
    for index, annotation in enumerate(raw.annotations):
        if annotation["description"] != BAD_GAP:
            continue
        start = round((annotation["onset"] - raw.first_time) * signals.sfreq)
        stop = start + round(annotation["duration"] * signals.sfreq)
        names = annotation.get("ch_names") or raw.ch_names
        picked_rows = [row_of[name] for name in names if name in row_of]
        if not was_missing[picked_rows, start:stop].any():
            continue
        if not np.isnan(raw.get_data(list(names), start, stop)).any():
            indices.append(index)
    return indices


def _annotate(
    raw: mne.io.BaseRaw, signals: Signals, was_missing: np.ndarray, live: list[int]
) -> None:
    """Mark what was filled and what was left, in place of marks that no longer hold."""
    raw.annotations.delete(_filled_gap_marks(raw, signals, was_missing))
    is_missing = np.isnan(signals.data[0])
    is_filled = was_missing & ~is_missing
    ch_names = [[signals.names[channel]] for channel in live]
    for label, mask in ((FILLED, is_filled), (BAD_GAP, is_missing)):
        annotations = mask_to_annotations(mask[live], signals.sfreq, label, ch_names)
        add_annotations(raw, annotations)


def fill_signals(
    inst: Instance,
    signals: Signals,
    live: list[int],
    max_gap: float,
    plan: Planner,
    n_jobs: int | None,
    owner: str,
) -> Instance:
    """Fill the gaps, and return a new object like ``inst``; ``owner`` is for the log."""
    longest = longest_gap(max_gap, signals.sfreq)
    was_missing = np.isnan(signals.data[0])

    def fill_channel(channel: int) -> int:
        n_gaps = 0
        for x in signals.stretches(channel):
            gaps = fillable(x, longest)
            if len(gaps):
                fill_all(x, gaps, plan(signals.names[channel], x, gaps))
                n_gaps += len(gaps)
        return n_gaps

    gap_counts = map_threads(fill_channel, live, n_jobs, "Filling gaps")
    n_left = int(np.isnan(signals.data)[:, live].sum())
    logger.info(
        f"{owner}: filled {plural(sum(gap_counts), 'gap')} in "
        f"{plural(int(np.count_nonzero(gap_counts)), 'channel')}, and left "
        f"{plural(n_left, 'sample')} as NaN."
    )
    out = restore(inst, signals)
    if isinstance(out, mne.io.BaseRaw):
        if live:
            _annotate(out, signals, was_missing, live)
    elif n_left:
        warn(
            f"{n_left} samples stay NaN: their gaps are longer than {max_gap:.3g} s, or "
            "touch an end."
        )
    return out
