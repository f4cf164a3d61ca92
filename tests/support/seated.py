"""Real seated EEG with invented heel strikes."""

import mne
import numpy as np

from mne_quasiperiodic.eeg import GRP

from .recordings import tolerant

RIGHT = "heel_strike/right"


def seated(real, *runs):
    """Return some runs of the motor-imagery recordings, joined."""
    raws = [
        mne.io.read_raw_edf(real / f"eeg/eegmmidb/{run}.edf", preload=True)
        for run in runs
    ]
    raw = mne.concatenate_raws([raw.set_annotations(None) for raw in raws])
    mne.datasets.eegbci.standardize(raw)
    return raw


def least_p_values(raw, seeds, decibels=None):
    """Invent up to 200 strides, and perhaps plant two peaks in Cz against its 1 to 40 Hz power."""
    found = []
    for seed in seeds:
        rng = np.random.default_rng(seed)
        strikes = rng.normal(rng.uniform(1.0, 1.2), 0.03, 201).cumsum()
        strikes = strikes[strikes < raw.times[-1]]
        own = raw.copy()
        own.annotations.append(strikes, 0, RIGHT)
        if decibels is not None:
            phase = np.interp(raw.times, strikes, np.arange(len(strikes))) % 0.5
            peaks = np.exp(-0.5 * ((phase - 0.25) / 0.06) ** 2)
            noise = raw.copy().pick("Cz").filter(1, 40).get_data().std()
            planted = peaks / peaks.std() * noise * 10 ** (decibels / 20)
            own["Cz", :] = own.get_data("Cz") + planted
        with tolerant():
            found.append(GRP(n_bootstrap=0).fit(own).table_.p_value.min())
    return np.array(found)
