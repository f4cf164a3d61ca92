"""The high-pass that ``fnirs.clean`` chooses for some common designs."""

import mne
import numpy as np
from _measure import Sheet

from mne_quasiperiodic.fnirs import clean
from mne_quasiperiodic.simulation import simulate_fnirs

DURATION = 1500  # s
# A trial's length, and the time from one onset to the next, in seconds.
DESIGNS = ((2, 20), (15, 40), (30, 60), (60, 120), (120, 240))

sheet = Sheet()
raw = simulate_fnirs(n_pairs=4, duration=DURATION, artifacts=False, random_state=0).raw
for length, interval in DESIGNS:
    onsets = np.arange(interval, DURATION - interval, interval)
    raw.set_annotations(mne.Annotations(onsets, length, "task"))
    sheet.show(f"{length} s every {interval} s (Hz)", clean(raw).settings["l_freq"])
raw.set_annotations(None)
sheet.show("no events (Hz)", clean(raw).settings["l_freq"])
