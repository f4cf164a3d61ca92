"""Counting and averaging the trials of a cleaned fNIRS recording."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._base.annotations import annotated_runs, is_bad
from ...fnirs import CleanResult
from ...fnirs._design import trials_of
from ...fnirs._layout import find_layout
from ...viz.averages import BlockAverage

BEFORE = 2.0  # s of baseline
AFTER = 10.0  # s after the stimulus ends
_SHORTEST = 5.0  # s allowed for a brief stimulus
_MOST_PANELS = 12


@dataclass
class Condition:
    """A condition's trials, in samples."""

    name: str
    offsets: np.ndarray  # the window, from the onset
    onsets: np.ndarray
    cut: np.ndarray  # the window leaves the recording
    flagged: np.ndarray  # the window touches a BAD annotation


def find_conditions(result: CleanResult, duration: float | None) -> list[Condition]:
    """Judge each trial as ``mne.Epochs`` would."""
    raw = result.raw
    sfreq = raw.info["sfreq"]
    bad = np.array([run[:2] for run in annotated_runs(raw, is_bad)]).reshape(-1, 2)
    conditions = []
    for name, own in trials_of(raw, duration).groupby("trial_type"):
        end = max(own.duration.median(), _SHORTEST) + AFTER
        offsets = np.arange(-round(BEFORE * sfreq), round(end * sfreq) + 1)
        onsets = np.rint(own.onset.to_numpy() * sfreq).astype(int)
        first = onsets + offsets[0]
        last = onsets + offsets[-1]
        cut = (first < 0) | (last >= raw.n_times)
        touches = (bad[:, 0] <= last[:, None]) & (bad[:, 1] > first[:, None])
        conditions.append(
            Condition(name, offsets, onsets, cut, touches.any(axis=1) & ~cut)
        )
    return conditions


def trial_table(conditions: list[Condition]) -> pd.DataFrame:
    """Count the trials of each condition, and those lost to each cause."""
    rows = [(c.name, len(c.onsets), c.flagged.sum(), c.cut.sum()) for c in conditions]
    return pd.DataFrame(rows, columns=["condition", "trials", "flagged", "cut_off"])


def block_averages(
    result: CleanResult, conditions: list[Condition]
) -> list[BlockAverage]:
    """Cut the good long pairs into trials; flagged ones only if no others are left."""
    raw = result.raw
    integrity = result.integrity
    shown = integrity.good & ~integrity.measures["short"]
    rows = find_layout(raw.info).rows[shown]
    lost = integrity.lost[shown]
    if not rows.size:
        return []
    data = {
        k: raw.get_data(r) * 1e6 for k, r in zip(("hbo", "hbr"), rows.T, strict=False)
    }
    averages = []
    for condition in sorted(conditions, key=lambda c: -len(c.onsets))[:_MOST_PANELS]:
        use = ~condition.cut & ~condition.flagged
        which = "unflagged"
        if not use.any():
            use = ~condition.cut
            which = "FLAGGED"
        if not use.any():
            continue
        samples = condition.onsets[use, None] + condition.offsets
        spoiled = lost[:, samples].any(axis=-1).T  # (n_trials, n_pairs)
        if which == "FLAGGED" or spoiled.all():
            which = "FLAGGED"
            spoiled[:] = False
        trials = {}
        for kind, values in data.items():
            cuts = values[:, samples].swapaxes(0, 1)
            cuts[spoiled] = np.nan
            trials[kind] = cuts - cuts[..., condition.offsets <= 0].mean(
                -1, keepdims=True
            )
        title = (
            f"{condition.name}: {use.sum()} {which} trial{'s' * (use.sum() > 1).item()}"
        )
        averages.append(
            BlockAverage(title, condition.offsets / raw.info["sfreq"], trials)
        )
    return sorted(averages, key=lambda average: average.title)
