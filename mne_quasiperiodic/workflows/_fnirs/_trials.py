"""Counting and averaging the trials of a cleaned fNIRS recording."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._base.annotations import annotated_runs, is_bad
from ..._base.messages import plural
from ...fnirs import CleanResult
from ...fnirs._design import trials_of
from ...fnirs._layout import find_layout
from ...viz.averages import BlockAverage

BEFORE = 2.0  # s of baseline before a trial's onset
AFTER = 10.0  # s after a trial's end that its window includes
_MIN_DURATION = 5.0  # s; a briefer trial counts as this long
_MAX_PANELS = 12  # conditions in the figure of block averages


@dataclass
class Condition:
    """A condition's trials, in samples."""

    name: str
    offsets: np.ndarray  # the samples of a trial's window, counted from its onset
    onsets: np.ndarray
    is_cut_off: np.ndarray  # the window leaves the recording
    is_flagged: np.ndarray  # the window is whole, but touches a BAD annotation


def find_conditions(result: CleanResult, duration: float | None) -> list[Condition]:
    """Judge each trial as ``mne.Epochs`` would."""
    raw = result.raw
    sfreq = raw.info["sfreq"]
    bad_runs = annotated_runs(raw, is_bad)
    bad_spans = np.array([run[:2] for run in bad_runs]).reshape(-1, 2)
    bad_starts, bad_stops = bad_spans.T
    conditions = []
    for name, trials in trials_of(raw, duration).groupby("trial_type"):
        tmax = max(trials.duration.median(), _MIN_DURATION) + AFTER
        offsets = np.arange(-round(BEFORE * sfreq), round(tmax * sfreq) + 1)
        onsets = np.rint(trials.onset.to_numpy() * sfreq).astype(int)
        first = onsets + offsets[0]
        last = onsets + offsets[-1]
        is_cut_off = (first < 0) | (last >= raw.n_times)
        touches_bad = (bad_starts <= last[:, None]) & (bad_stops > first[:, None])
        is_flagged = touches_bad.any(axis=1) & ~is_cut_off
        conditions.append(Condition(name, offsets, onsets, is_cut_off, is_flagged))
    return conditions


def trial_table(conditions: list[Condition]) -> pd.DataFrame:
    """Count the trials of each condition, and those lost to each cause."""
    rows = []
    for condition in conditions:
        n_flagged = condition.is_flagged.sum()
        n_cut_off = condition.is_cut_off.sum()
        rows.append((condition.name, len(condition.onsets), n_flagged, n_cut_off))
    return pd.DataFrame(rows, columns=["condition", "trials", "flagged", "cut_off"])


def _block_average(
    condition: Condition,
    traces: dict[str, np.ndarray],
    is_lost: np.ndarray,
    sfreq: float,
) -> BlockAverage:
    """Cut each chromophore's traces into trials, and subtract their baselines.

    Flagged trials are used only if there are no others, and then the title says so.
    """
    is_used = ~condition.is_cut_off & ~condition.is_flagged
    shows_flagged = not is_used.any()
    if shows_flagged:
        is_used = ~condition.is_cut_off
    samples = condition.onsets[is_used, None] + condition.offsets
    is_spoiled = is_lost[:, samples].any(axis=-1).T  # (n_trials, n_pairs)
    if is_spoiled.all():
        shows_flagged = True

    is_baseline = condition.offsets <= 0
    trials = {}
    for chromophore, values in traces.items():
        windows = values[:, samples].swapaxes(0, 1)
        if not shows_flagged:
            windows[is_spoiled] = np.nan
        baselines = windows[..., is_baseline].mean(axis=-1, keepdims=True)
        trials[chromophore] = windows - baselines
    noun = "FLAGGED trial" if shows_flagged else "unflagged trial"
    title = f"{condition.name}: {plural(is_used.sum(), noun)}"
    return BlockAverage(title, condition.offsets / sfreq, trials)


def block_averages(
    result: CleanResult, conditions: list[Condition]
) -> list[BlockAverage]:
    """Cut the good long pairs into trials, for the conditions with the most trials."""
    raw = result.raw
    integrity = result.integrity
    is_shown = integrity.good & ~integrity.measures["short"]
    rows = find_layout(raw.info).rows[is_shown]
    if not rows.size:
        return []
    traces = {
        chromophore: raw.get_data(picks) * 1e6
        for chromophore, picks in zip(("hbo", "hbr"), rows.T, strict=False)
    }
    is_lost = integrity.lost[is_shown]
    by_size = sorted(conditions, key=lambda condition: -len(condition.onsets))
    averages = [
        _block_average(condition, traces, is_lost, raw.info["sfreq"])
        for condition in by_size[:_MAX_PANELS]
        if not condition.is_cut_off.all()
    ]
    return sorted(averages, key=lambda average: average.title)
