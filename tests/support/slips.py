"""Real EEG for simulated slips."""

import mne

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


def backgrounds(real, person):
    """Return one run to calibrate on, and the two others, at 500 Hz."""
    runs = [
        mne.io.read_raw_edf(
            real / f"eeg/eegmmidb/{person}R{run:02d}.edf",
            include=ELECTRODES,
            preload=True,
        )
        .crop(0, 121)
        .resample(500)
        for run in (5, 9, 13)
    ]
    return runs[0], runs[1:]
