"""Real EEG for simulated slips."""

import mne
import numpy as np

ELECTRODES = [
    "F3..",
    "Fz..",
    "F4..",
    "C3..",
    "Cz..",
    "C4..",
    "Cp5.",
    "Cp1.",
    "Cp2.",
    "Cp6.",
    "P3..",
    "Pz..",
    "P4..",
]
DEVELOPED_ON = ("S001", "S015", "S002")
HELD_OUT = ("S003", "S004", "S005", "S006", "bi2012")


def _read_run(real, person, run):
    path = real / f"eeg/eegmmidb/{person}R{run:02d}.edf"
    raw = mne.io.read_raw_edf(path, include=ELECTRODES, preload=True)
    return raw.crop(0, 121).resample(500)


def _read_bi2012(real):
    """Read another laboratory's EEG. T7 and T8 stand in for CP5 and CP6, which it lacks."""
    rows = "F7 F3 Fz F4 F8", "CP5 C3 Cz C4 CP6", "P7 P3 Pz P4 P8", "O1 O2"
    names = " ".join(rows).split()
    stored = np.load(real / "eeg/p300_bi2012/subject_01_session_01.npz")
    info = mne.create_info(names, 128, "eeg")
    raw = mne.io.RawArray(1e-6 * stored["data"].T.astype(float), info)
    raw.crop(10).drop_channels(["F7", "F8", "P7", "P8", "O1", "O2"])
    return raw.filter(0.5, None).resample(500)


def backgrounds(real, person):
    """Return EEG to calibrate on, and a list of other EEG to test on, at 500 Hz.

    Of a person with a single run, the first minute is for the calibration.
    """
    if person in ("S001", "S015"):
        runs = [_read_run(real, person, run) for run in (5, 9, 13)]
        return runs[0], runs[1:]
    run = _read_bi2012(real) if person == "bi2012" else _read_run(real, person, 6)
    return run.copy().crop(0, 60), [run.copy().crop(60.5)]
