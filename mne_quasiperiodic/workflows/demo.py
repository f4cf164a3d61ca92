"""The ``demo`` command: clean a simulated recording, or analyse a simulated study."""

import itertools
import shutil
import tempfile
from pathlib import Path
from typing import Any

from .._base.files import refuse_existing, staged
from ..simulation import simulate_fnirs
from ..simulation._study import write_study
from . import batch, fnirs, group
from ._outputs import Announce, Outcome

_FOLDER = "mne_quasiperiodic_demo"


def _study(folder: Path, overwrite: bool, announce: Announce) -> Outcome:
    """Simulate twelve people, run both batches, and compare the groups."""
    refuse_existing(
        [folder / name for name in ("study", "brain", "gait", "group")], overwrite
    )
    announce(
        "Simulating six patients and six controls in usual and dual-task walking ..."
    )
    with tempfile.TemporaryDirectory() as elsewhere:
        write_study(Path(elsewhere), random_state=0)
        shutil.copytree(elsewhere, folder / "study", dirs_exist_ok=True)
    common: dict[str, Any] = {"overwrite": overwrite, "announce": announce}
    design: dict[str, Any] = {
        "condition": ["walk=1..9", "dual=2..9"],
        "glm": True,
        "l_freq": 0.004,
    }
    batches = [
        batch.run(
            folder / "study/nirs", folder / "brain", over="fnirs", **design, **common
        ),
        batch.run(folder / "study/gait", folder / "gait", over="gait", **common),
    ]
    for outcome in batches:
        if outcome.failures:
            return outcome
    return group.run(
        [folder / "brain", folder / "gait"], folder / "group", between="group", **common
    )


def run(
    folder: Path | None, *, overwrite: bool, announce: Announce, study: bool = False
) -> Outcome:
    """Write a simulated recording and its results; by default into a new folder."""
    if folder is None:
        names = (f"{_FOLDER}_{i}" if i > 1 else _FOLDER for i in itertools.count(1))
        folder = next(Path(name) for name in names if not Path(name).exists())
    if study:
        return _study(folder, overwrite, announce)
    name = "simulated_raw.fif"
    refuse_existing([folder / name], overwrite)
    announce(
        "Simulating a recording with responses, motion, spikes and three bad pairs ..."
    )
    raw = simulate_fnirs(random_state=0).raw
    with tempfile.TemporaryDirectory() as elsewhere:
        raw.save(Path(elsewhere, name))
        outcome = fnirs.run(
            Path(elsewhere, name),
            folder,
            glm=True,
            overwrite=overwrite,
            announce=announce,
        )
    with staged(folder, overwrite) as scratch:
        raw.save(scratch / name)
    return outcome
