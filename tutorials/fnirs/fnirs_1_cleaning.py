"""
Clean an fNIRS recording, step by step
======================================

Real data: functional near-infrared spectroscopy (fNIRS) of a three-condition task, recorded by
Xiao-Su Hu (MIT licence). We run each detector of Patashov 2021, redraw its Figures 13 and 32, and
then let one call do it all.
"""

# %%
import matplotlib.pyplot as plt
import mne
from mne.preprocessing.nirs import beer_lambert_law, optical_density
from sklearn.pipeline import make_pipeline

from mne_quasiperiodic import datasets, fnirs, io, preprocessing

mne.set_log_level("warning")
raw = io.read_fnirs(datasets.fetch("fnirs/hu_3cond/test1.nirs"))
haemoglobin = beer_lambert_law(optical_density(raw))

# %%
# The integrity map (Figure 32)
# -----------------------------
# Maximal variability expectation (MVE) finds noisy pairs, and cross segment validation (CSV)
# finds motion. MVE comes first, because one noisy pair can hide motion from CSV.
detectors = make_pipeline(fnirs.MVE(), fnirs.CSV(), fnirs.SpikeDetector())
marked = detectors.fit_transform(haemoglobin)
integrity = fnirs.IntegrityMap.from_raw(marked)
fig = integrity.plot()

# %%
# Modes kept and dropped (Figure 13)
# ----------------------------------
# We remove the drift by cumulative curve fitting approximation (CCFA). Intrinsic component
# filtering (ICF) then splits the signal into modes, and judges each by its smoothed spectrum.
# "Rest" is all that is slower. The channel is one pair's oxygenated haemoglobin (HbO).
detrended = preprocessing.CCFADetrend().fit_transform(haemoglobin)
fig = preprocessing.ICF(h_freq=0.1).plot_modes(detrended, "S1_D1 hbo")

# %%
# The whole chain
# ---------------
# The default also checks the coupling, and repairs motion. Each condition here returns
# only every three minutes, so it chooses a low high-pass.
result = fnirs.clean(raw)
print(result)
bad_pairs = result.to_data_frame().query("bad")
print(bad_pairs[["pair", "reason"]].head())

before = 1e6 * haemoglobin.get_data("S1_D1 hbo")[0]
after = 1e6 * result.raw.get_data("S1_D1 hbo")[0]
spans = result.integrity.to_data_frame("spans").query("pair == 'S1_D1'")

fig, ax = plt.subplots(figsize=(9, 3), layout="constrained")
ax.plot(raw.times, before - before.mean(), c="0.6", lw=0.6, label="before")
ax.plot(raw.times, after, c="#0072B2", label="after")
colours = {"repaired": "#56B4E9", "lost": "#E69F00"}
for span in spans.itertuples():
    end = span.onset + span.duration
    ax.axvspan(span.onset, end, fc=colours[span.status], alpha=0.3)
title = "S1_D1: repaired spans are blue, lost ones orange"
ax.set(xlabel="Time (s)", ylabel="HbO (µM)", title=title)
ax.legend()
plt.show()

# %%
# Its integrity map tells the repaired spans from the lost ones.
fig = result.plot()
