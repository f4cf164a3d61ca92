"""Stride epochs and gait spectra of 64 channels, 30 minutes at 500 Hz, of simulated noise."""

import mne
import numpy as np
from _measure import Sheet, peak_bytes, seconds

from mne_quasiperiodic.eeg import gait_tfr, make_stride_epochs

sheet = Sheet()
rng = np.random.default_rng(0)
data = rng.normal(0, 1e-5, (64, 900_000))
raw = mne.io.RawArray(data, mne.create_info(64, 500, "eeg"))
strikes = np.cumsum(rng.normal(1.2, 0.04, 1490))
raw.set_annotations(mne.Annotations(strikes, 0, "heel_strike/right"))
events = mne.events_from_annotations(raw)[0]

peer = seconds(
    lambda: mne.Epochs(raw, events, tmin=0, tmax=1.2, baseline=None, preload=True)
)
sheet.at_most(
    "make_stride_epochs / mne.Epochs",
    seconds(lambda: make_stride_epochs(raw)) / peer,
    3,
)

freqs = np.arange(8, 41, 4.0)


def morlet() -> None:
    """Transform a channel at a time; all at once would take 4 GB."""
    for x in data:
        mne.time_frequency.tfr_array_morlet(x[None, None], 500, freqs, output="power")


ratio = seconds(lambda: gait_tfr(raw, freqs), 1) / seconds(morlet, 1)
sheet.at_most("gait_tfr / tfr_array_morlet", ratio, 1.5)
sheet.at_most(
    "gait_tfr: added memory (MB)", peak_bytes(lambda: gait_tfr(raw, freqs)) / 1e6, 1500
)
raise SystemExit(sheet.missed)
