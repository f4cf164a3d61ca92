"""
Clean an fNIRS recording, step by step
======================================

Real data: a three-condition task recorded by Xiao-Su Hu (MIT licence). We run each
detector of Patashov 2021, redraw its Figures 13 and 32, and then let one call do it all.
"""

# %%
import matplotlib.pyplot as plt
import mne
from sklearn.pipeline import make_pipeline

from mne_quasiperiodic import datasets, fnirs, io, preprocessing

mne.set_log_level("warning")
raw = io.read_fnirs(datasets.fetch("fnirs/hu_3cond/test1.nirs"))
nirs = mne.preprocessing.nirs
hb = nirs.beer_lambert_law(nirs.optical_density(raw))

# %%
# The integrity map (Figure 32)
# -----------------------------
# MVE comes first, because one noisy pair can hide motion from CSV.
detectors = make_pipeline(fnirs.MVE(), fnirs.CSV(), fnirs.SpikeDetector())
integrity = fnirs.IntegrityMap.from_raw(detectors.fit_transform(hb))
fig = integrity.plot()

# %%
# Modes kept and dropped (Figure 13)
# ----------------------------------
# ICF judges each mode by its smoothed spectrum. "Rest" is all that is slower.
detrended = preprocessing.CCFADetrend().fit_transform(hb)
fig = preprocessing.ICF(h_freq=0.1).plot_modes(detrended, "S1_D1 hbo")

# %%
# The whole chain
# ---------------
# The default also checks the coupling, and repairs motion. Each condition here returns
# only every three minutes, so it chooses a low high-pass.
result = fnirs.clean(raw)
print(result)
print(result.to_data_frame().query("bad")[["pair", "reason"]].head())

fig, ax = plt.subplots(figsize=(9, 3), layout="constrained")
before = hb.get_data("S1_D1 hbo")[0] * 1e6
ax.plot(hb.times, before - before.mean(), c="0.6", lw=0.6, label="before")
ax.plot(hb.times, result.raw.get_data("S1_D1 hbo")[0] * 1e6, c="#0072B2", label="after")
colours = {"repaired": "#56B4E9", "lost": "#E69F00"}
spans = result.integrity.to_data_frame("spans").query("pair == 'S1_D1'")
for span in spans.itertuples():
    ax.axvspan(
        span.onset, span.onset + span.duration, fc=colours[span.status], alpha=0.3
    )
title = "S1_D1: repaired spans are blue, lost ones orange"
ax.set(xlabel="Time (s)", ylabel="HbO (µM)", title=title)
ax.legend()
plt.show()

# %%
# Its integrity map tells the repaired spans from the lost ones.
fig = result.plot()
