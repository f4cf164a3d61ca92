"""The real Bonn segments."""

import io
import zipfile

import mne
import numpy as np

SFREQ = 173.61


def load(real):
    """Return 500 single-channel Raws, the ictal ones annotated, and which those are."""
    with zipfile.ZipFile(real / "eeg/seizure_bonn/Bonn EEG dataset.zip") as archive:
        names = sorted(n for n in archive.namelist() if n.lower().endswith(".txt"))
        segments = [np.loadtxt(io.BytesIO(archive.read(name))) for name in names]
    info = mne.create_info(["EEG"], SFREQ, "eeg")
    raws = [mne.io.RawArray([1e-6 * x], info) for x in segments]
    ictal = np.array([name.startswith("E_S") for name in names])
    for i in np.flatnonzero(ictal):
        raws[i].annotations.append(0, raws[i].duration, "seizure")
    return raws, ictal
