"""
Decode moving the feet from real EEG
====================================

Real data: a 64-channel electroencephalogram (EEG) of one person who moves both feet or rests
(Schalk et al. 2004; PhysioNet, ODC-By). This is not walking, but the same cortex is at work. The
decoder uses a template head, so it needs no scan of the person's own.
"""

# %%
import mne

from mne_quasiperiodic import datasets
from mne_quasiperiodic.decoding import GaitDecoder
from mne_quasiperiodic.validation import score_decoder

mne.set_log_level("warning")


def read_run(number):
    path = datasets.fetch(f"eeg/eegmmidb/S015R{number:02d}.edf")
    return mne.io.read_raw_edf(path)


rest = read_run(1)
runs = [read_run(number) for number in (5, 9, 13)]

# In these runs, the annotation T2 marks moving the feet, and T0 marks rest.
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
decoder.fit(runs[:2])
decoder.plot_sources()

# %%
# A new run
# ---------
# The feet do not step in time here, so the cadences mean nothing.
decoder.set_params(step=4)  # a window every 4 s
decisions = decoder.predict_table(runs[2])
decisions.iloc[:8, :6].round(2)
