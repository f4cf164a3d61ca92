"""The ``demo`` command: clean a simulated recording."""

import itertools
import tempfile
from pathlib import Path

from .._base.files import refuse_existing, staged
from ..simulation import simulate_fnirs
from . import fnirs
from ._outputs import Announce, Outcome

_FOLDER = "mne_quasiperiodic_demo"


def run(folder: Path | None, *, overwrite: bool, announce: Announce) -> Outcome:
    """Write a simulated recording and its results; by default into a new folder."""
    if folder is None:
        names = (f"{_FOLDER}_{i}" if i > 1 else _FOLDER for i in itertools.count(1))
        folder = next(Path(name) for name in names if not Path(name).exists())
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
