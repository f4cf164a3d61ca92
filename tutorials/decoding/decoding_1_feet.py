"""
Decode moving the feet from real EEG
====================================

Real data: 64-channel EEG of one person who moves both feet or rests (Schalk et al. 2004;
PhysioNet, ODC-By). It is no walking, but the same cortex is at work. No MRI is needed.
"""

# %%
import mne

from mne_quasiperiodic import datasets
from mne_quasiperiodic.decoding import GaitDecoder
from mne_quasiperiodic.validation import score_decoder

mne.set_log_level("warning")
rest, *runs = (
    mne.io.read_raw_edf(datasets.fetch(f"eeg/eegmmidb/S015R{run:02d}.edf"))
    for run in (1, 5, 9, 13)
)
decoder = GaitDecoder(baseline=rest, walking="T2", standing="T0", window=4)

# %%
# Leave each run out
# ------------------
scores = score_decoder(decoder, runs)
scores.plot()
scores.to_data_frame().T

# %%
# Where the power falls
# ---------------------
decoder.fit(runs[:2]).plot_sources()

# %%
# A new run
# ---------
# The feet do not step in time here, so the cadences mean nothing.
decoder.set_params(step=4).predict_table(runs[2]).iloc[:8, :6].round(2)
