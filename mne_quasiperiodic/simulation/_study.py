"""A small study of usual and dual-task walking, in patients and controls."""

from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
import pandas as pd

from ._fnirs import add_blocks, simulate_fnirs

_AGES = (58, 80)  # years: the lowest, and one above the highest

_N_PAIRS = 8
_N_BLOCKS = 8
_BLOCK = 30.0  # s of walking, and then of standing
_WALK_TRIGGER = "1"
_DUAL_TRIGGER = "2"
_END_TRIGGER = "9"
_WALK_HBO = 0.4e-6  # mol/l in usual walking
_WALK_HBO_SD = 0.16e-6  # mol/l between people
_DUAL_RISE = 0.3e-6  # mol/l more in the dual task, in controls
_DUAL_RISE_SD = 0.08e-6  # mol/l between people

_MARKER_SFREQ = 100  # Hz
_MARKER_DURATION = 60  # s
_MARKER_NOISE = 3e-4  # m
_N_STRIDES = 100  # more than fit into the recording
_STANCE = 0.6  # of a stride
_USUAL_STRIDE_TIME = 1.1  # s, at the usual speed
_USUAL_SPEED = 1.25  # m/s
_SPEED_SD = 0.08  # m/s between people
_SLOWING_SD = 0.025  # of the speed, between people
_VARIABILITY_PER_SLOWING = 3  # a tenth less speed makes strides vary three tenths more


class _Gait(NamedTuple):
    """How a group walks on average."""

    speed: float  # m/s
    slowing: float  # the share of the speed that the dual task costs
    variability: float  # the stride time's standard deviation over its mean


_GAITS = {
    "control": _Gait(speed=1.3, slowing=0.07, variability=0.02),
    "patient": _Gait(speed=1.05, slowing=0.18, variability=0.03),
}


def _headband(
    rng: np.random.Generator, walk_hbo: float, dual_hbo: float
) -> mne.io.BaseRaw:
    """Return an fNIRS recording, with a trigger at each block's start and end."""
    simulation = simulate_fnirs(
        n_pairs=_N_PAIRS,
        duration=2 * _BLOCK * _N_BLOCKS + _BLOCK,
        amplitude=0,
        random_state=rng,
        verbose="warning",
    )
    raw = simulation.raw
    onsets = _BLOCK + 2 * _BLOCK * np.arange(_N_BLOCKS)
    is_dual = rng.permutation(_N_BLOCKS) % 2 == 1  # half of the blocks
    add_blocks(raw, onsets[~is_dual], _BLOCK, walk_hbo)
    add_blocks(raw, onsets[is_dual], _BLOCK, dual_hbo)

    start_labels = np.where(is_dual, _DUAL_TRIGGER, _WALK_TRIGGER).tolist()
    end_labels = [_END_TRIGGER] * _N_BLOCKS
    trigger_times = np.concatenate([onsets, onsets + _BLOCK])
    triggers = mne.Annotations(trigger_times, 0, start_labels + end_labels)
    return raw.set_annotations(triggers)


def _heels(rng: np.random.Generator, speed: float, variability: float) -> pd.DataFrame:
    """Return both heels' forward positions in metres."""
    times = np.arange(_MARKER_DURATION * _MARKER_SFREQ) / _MARKER_SFREQ
    stride_time = _USUAL_STRIDE_TIME * (_USUAL_SPEED / speed) ** 0.5
    stride_length = speed * stride_time
    stride_times = stride_time * (1 + rng.normal(0, variability, _N_STRIDES))
    # The walk is under way when the recording starts.
    strikes = np.cumsum(stride_times) - 2 * stride_time
    cycles = np.interp(times, strikes, np.arange(_N_STRIDES))

    columns = {"time (s)": times}
    for marker, lead in {"LHEE": 0, "RHEE": 0.5}.items():  # in strides
        n_finished, phase = np.divmod(cycles + lead, 1)
        swing = np.clip((phase - _STANCE) / (1 - _STANCE), 0, 1)
        # The sine lets the heel start and stop smoothly.
        easing = np.sin(2 * np.pi * swing) / (2 * np.pi)
        strides_covered = n_finished - lead + swing - easing
        noise = rng.normal(0, _MARKER_NOISE, len(times))
        columns[f"{marker} (m)"] = stride_length * strides_covered + noise
    return pd.DataFrame(columns)


def _walks(
    rng: np.random.Generator, gait: _Gait, effort: float
) -> dict[str, pd.DataFrame]:
    """Return one person's heels in the tasks ``walk`` and ``dual``."""
    speed = rng.normal(gait.speed, _SPEED_SD)
    slowing = gait.slowing + _SLOWING_SD * effort
    dual_speed = speed * (1 - slowing)
    dual_variability = gait.variability * (1 + _VARIABILITY_PER_SLOWING * slowing)
    return {
        "walk": _heels(rng, speed, gait.variability),
        "dual": _heels(rng, dual_speed, dual_variability),
    }


def write_study(
    folder: Path,
    *,
    n_people: int = 12,
    difference: float = 0.5e-6,
    random_state: int | np.random.Generator | None = None,
) -> None:
    """Write ``participants.tsv``, and the folders ``nirs`` and ``gait``.

    Trigger 1 starts usual walking, 2 starts the dual task, and 9 ends either. In patients the
    dual task raises HbO by ``difference`` mol/l more than in controls, and slows them more.
    """
    rng = np.random.default_rng(random_state)
    for name in ("nirs", "gait"):
        (folder / name).mkdir(parents=True)
    rows = []
    for number in range(1, n_people + 1):
        person = f"sub-{number:02}"
        group = "patient" if number % 2 == 0 else "control"
        age = rng.integers(*_AGES)
        rows.append((person, group, age))

        # A person whose brain works harder in the dual task also slows down more.
        effort = rng.normal()
        walk_hbo = rng.normal(_WALK_HBO, _WALK_HBO_SD)
        rise = _DUAL_RISE + _DUAL_RISE_SD * effort
        if group == "patient":
            rise += difference
        raw = _headband(rng, walk_hbo, walk_hbo + rise)
        raw.save(folder / "nirs" / f"{person}_raw.fif", verbose="error")

        for task, heels in _walks(rng, _GAITS[group], effort).items():
            path = folder / "gait" / f"{person}_task-{task}.csv"
            heels.to_csv(path, index=False, float_format="%.4f")
    people = pd.DataFrame(rows, columns=["participant_id", "group", "age"])
    people.to_csv(folder / "participants.tsv", sep="\t", index=False)
