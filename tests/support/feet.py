"""The real EEG of moving both feet, and scoring a decoder on it."""

import mne
import numpy as np
from sklearn.metrics import recall_score


def load(real, person):
    """Return the resting run, and each task run's 4 s trials of feet (1) and rest (0)."""
    rest, *runs = (
        mne.io.read_raw_edf(real / f"eeg/eegmmidb/{person}R{run:02d}.edf", preload=True)
        for run in (1, 5, 9, 13)
    )
    trials = []
    for raw in runs:
        events = mne.events_from_annotations(raw, {"T0": 0, "T2": 1})[0]
        trials.append(
            mne.Epochs(
                raw, events, tmin=0, tmax=4, baseline=None, preload=True
            ).set_annotations(None)
        )
    return rest, trials


def leave_one_run_out(model, trials, prepare=lambda epochs: epochs):
    """Return the balanced accuracy, with a rejected trial as an error, and their number."""
    truth = []
    found = []
    for test in trials:
        train = mne.concatenate_epochs([run for run in trials if run is not test])
        found += list(
            model.fit(prepare(train), train.events[:, 2]).predict(prepare(test))
        )
        truth += list(test.events[:, 2])
    return recall_score(truth, found, labels=[0, 1], average="macro"), np.sum(
        np.less(found, 0)
    )


def imagined(real, person):
    """Return the thirds of a run of imagined movement of both feet (1) and rest (0)."""
    raw = mne.io.read_raw_edf(real / f"eeg/eegmmidb/{person}R06.edf", preload=True)
    events = mne.events_from_annotations(raw, {"T0": 0, "T2": 1})[0]
    trials = mne.Epochs(
        raw, events, tmin=0, tmax=4, baseline=None, preload=True
    ).set_annotations(None)
    thirds = np.arange(len(trials)) * 3 // len(trials)
    return [trials[thirds == third] for third in range(3)]
