"""The real fNIRS recordings, and which of them the default was tuned on."""

import mne
from _measure import data_folder

from mne_quasiperiodic.io import read_fnirs

TUNING = (
    "homer3_tapping/subj1/Fingertapping_08192013.nirs",
    "hu_3cond/test1.nirs",
    "homer3_motion/neuro_run01.snirf",
    "homer3_motion/neuro_run03.snirf",
    "vendor/aurora_accelerometers.snirf",
    "walking/walk_blocks.snirf",
)
HELD_OUT = (
    "homer3_tapping/subj2/20130904_FingerTapping.nirs",
    "hu_3cond/test2.nirs",
    "hitachi/sample_MES_Probe1.csv",
    "homer3_motion/s2_neuro_run06.nirs",
    "homer3_motion/s2_neuro_run07.nirs",
    "vendor/aurora_bad_pair.snirf",
)
WITH_SHORT_PAIRS = (*TUNING[:2], TUNING[4], *HELD_OUT[:2])


def load(name: str) -> mne.io.BaseRaw:
    """Read without the first and last 2 s, whose transients would handicap MNE."""
    raw = read_fnirs(data_folder() / "fnirs" / name)
    return raw.crop(2, raw.times[-1] - 2)
