"""A small study of usual and dual-task walking, in patients and controls."""

from pathlib import Path

import mne
import numpy as np
import pandas as pd

from ._fnirs import add_blocks, simulate_fnirs

_BLOCK = 30.0  # s of walking, and then of standing
_N_BLOCKS = 8
_WALK = 0.4e-6  # mol/l of HbO
_DUAL_MORE = 0.3e-6  # in controls
_BETWEEN_PEOPLE = 0.08e-6  # the standard deviation of that rise
_STANCE = 0.6  # of a stride


def _brain(rng: np.random.Generator, walk: float, dual: float) -> mne.io.BaseRaw:
    """Return a headband of eight pairs, with a trigger at each block's start and end."""
    raw = simulate_fnirs(
        n_pairs=8,
        duration=2 * _BLOCK * _N_BLOCKS + _BLOCK,
        amplitude=0,
        random_state=rng,
    ).raw
    onsets = _BLOCK + 2 * _BLOCK * np.arange(_N_BLOCKS)
    is_dual = rng.permutation(_N_BLOCKS) % 2 == 1
    add_blocks(raw, onsets[~is_dual], _BLOCK, walk)
    add_blocks(raw, onsets[is_dual], _BLOCK, dual)
    labels = [*np.where(is_dual, "2", "1"), *["9"] * _N_BLOCKS]
    return raw.set_annotations(
        mne.Annotations(np.r_[onsets, onsets + _BLOCK], 0, labels)
    )


def _heels(rng: np.random.Generator, speed: float, variability: float) -> pd.DataFrame:
    """Return a minute of both heels' forward positions in metres, at 100 Hz."""
    times = np.arange(6000) / 100
    stride = 1.1 * (1.25 / speed) ** 0.5
    strikes = np.cumsum(stride * (1 + rng.normal(0, variability, 100))) - 2 * stride
    cycles = np.interp(times, strikes, np.arange(len(strikes)))
    columns = {"time (s)": times}
    for name, lag in (("LHEE", 0), ("RHEE", 0.5)):
        whole, phase = np.divmod(cycles + lag, 1)
        swing = np.clip((phase - _STANCE) / (1 - _STANCE), 0, 1)
        way = whole - lag + swing - np.sin(2 * np.pi * swing) / (2 * np.pi)
        columns[f"{name} (m)"] = speed * stride * way + rng.normal(0, 3e-4, len(times))
    return pd.DataFrame(columns)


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
    for number in range(n_people):
        person = f"sub-{number + 1:02}"
        is_patient = number % 2 == 1
        rows.append(
            (person, "patient" if is_patient else "control", rng.integers(58, 80))
        )
        effort = rng.normal()  # who works harder in the dual task also slows down more
        walk = rng.normal(_WALK, 2 * _BETWEEN_PEOPLE)
        more = _DUAL_MORE + _BETWEEN_PEOPLE * effort + (difference if is_patient else 0)
        _brain(rng, walk, walk + more).save(
            folder / "nirs" / f"{person}_raw.fif", verbose="error"
        )
        speed = rng.normal(1.05 if is_patient else 1.3, 0.08)
        slowing = (0.18 if is_patient else 0.07) + 0.025 * effort
        variability = 0.03 if is_patient else 0.02
        for task, heels in (
            ("walk", _heels(rng, speed, variability)),
            (
                "dual",
                _heels(rng, speed * (1 - slowing), variability * (1 + 3 * slowing)),
            ),
        ):
            heels.to_csv(
                folder / "gait" / f"{person}_task-{task}.csv",
                index=False,
                float_format="%.4f",
            )
    people = pd.DataFrame(rows, columns=["participant_id", "group", "age"])
    people.to_csv(folder / "participants.tsv", sep="\t", index=False)
