"""The ``demo`` command: clean a simulated recording, or analyse a simulated study."""

import shutil
import tempfile
from pathlib import Path
from typing import Any

from .._base.files import refuse_existing, staged
from ..simulation import simulate_fnirs
from ..simulation._study import write_study
from . import batch, fnirs, group
from ._outputs import Announce, Outcome

_DEFAULT_FOLDER = "mne_quasiperiodic_demo"
_RECORDING = "simulated_raw.fif"
# Trigger 1 starts usual walking, 2 starts the dual task, and 9 ends either.
_CONDITIONS = ["walk=1..9", "dual=2..9"]
_L_FREQ = 0.004  # Hz; it is fixed so that all people get the same band


def _unused_folder() -> Path:
    """Return the default folder, with a number if that name is taken."""
    folder = Path(_DEFAULT_FOLDER)
    number = 1
    while folder.exists():
        number += 1
        folder = Path(f"{_DEFAULT_FOLDER}_{number}")
    return folder


def _run_study(folder: Path, overwrite: bool, announce: Announce) -> Outcome:
    """Simulate twelve people, run both batches, and compare the groups."""
    refuse_existing(
        [folder / name for name in ("study", "brain", "gait", "group")], overwrite
    )
    announce(
        "Simulating six patients and six controls in usual and dual-task walking ..."
    )
    with tempfile.TemporaryDirectory() as temporary:
        write_study(Path(temporary), random_state=0)
        shutil.copytree(temporary, folder / "study", dirs_exist_ok=True)

    general: dict[str, Any] = {"overwrite": overwrite, "announce": announce}
    brain = batch.run(
        folder / "study/nirs",
        folder / "brain",
        over="fnirs",
        condition=_CONDITIONS,
        glm=True,
        l_freq=_L_FREQ,
        **general,
    )
    gait = batch.run(folder / "study/gait", folder / "gait", over="gait", **general)
    for outcome in (brain, gait):
        if outcome.failures:
            return outcome
    results = [folder / "brain", folder / "gait"]
    return group.run(results, folder / "group", between="group", **general)


def _run_recording(folder: Path, overwrite: bool, announce: Announce) -> Outcome:
    """Simulate one fNIRS recording and clean it; it is saved only if that succeeds."""
    refuse_existing([folder / _RECORDING], overwrite)
    announce(
        "Simulating a recording with responses, motion, spikes and three bad pairs ..."
    )
    raw = simulate_fnirs(random_state=0).raw
    with tempfile.TemporaryDirectory() as temporary:
        source = Path(temporary, _RECORDING)
        raw.save(source)
        outcome = fnirs.run(
            source, folder, glm=True, overwrite=overwrite, announce=announce
        )
    with staged(folder, overwrite) as scratch:
        raw.save(scratch / _RECORDING)
    return outcome


def run(
    folder: Path | None, *, overwrite: bool, announce: Announce, study: bool = False
) -> Outcome:
    """Write a simulated recording or study, and its results; by default into a new folder."""
    if folder is None:
        folder = _unused_folder()
    if study:
        return _run_study(folder, overwrite, announce)
    return _run_recording(folder, overwrite, announce)
