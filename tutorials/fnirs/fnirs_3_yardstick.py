"""
Which filter recovers the response?
===================================

Real backgrounds with simulated responses: recordings by Boas, Dubb and Huppert (Homer3,
BSD-style licence) and by Xiao-Su Hu (MIT licence). We redraw Figures 33 to 35 of Patashov
2021, check its claims, and score whole chains. The thesis used resting data; these
recordings hold a task and motion, which count as noise here.
"""

# %%
import matplotlib.pyplot as plt
import mne
import numpy as np
from scipy.fft import dct, idct

from mne_quasiperiodic import datasets, io, validation
from mne_quasiperiodic.preprocessing import CCFADetrend

mne.set_log_level("warning")
names = datasets.available().query("name.str.endswith('.nirs')").name
raws = [io.read_fnirs(datasets.fetch(name)) for name in names]
raws = [raw.crop(2, raw.times[-1] - 2) for raw in raws]  # without start-up transients

# %%
# Ways to detrend (Figure 33)
# ---------------------------
nirs = mne.preprocessing.nirs
hb = nirs.beer_lambert_law(nirs.optical_density(raws[1])).crop(0, 300)
x = hb.get_data("S2_D2 hbo")[0] * 1e6
ccfa = {
    w: CCFADetrend(window=w, sfreq=hb.info["sfreq"]).transform(x) for w in (10, 112.5)
}
index = np.arange(len(x))
spm = idct(dct(x) * (index >= int(2 * 300 / 128 + 1)))
dct_17 = idct(dct(x) * np.exp(np.minimum(-20 + 1.25 * index, 0)))

fig, axes = plt.subplots(3, sharex=True, figsize=(9, 6), layout="constrained")
axes[0].plot(hb.times, x, c="k", lw=0.6, label="recorded")
axes[1].plot(hb.times, ccfa[10], c="#009E73", lw=0.6, label="CCFA, 10 s")
axes[1].plot(
    hb.times, ccfa[112.5] - 1.5, c="#D55E00", lw=0.6, label="CCFA, 112.5 s (lowered)"
)
for y, colour, label in (
    (ccfa[112.5], "#D55E00", "CCFA, 112.5 s"),
    (spm, "#0072B2", "DCT-SPM"),
    (dct_17, "#56B4E9", "DCT-17"),
):
    axes[2].plot(hb.times, y, c=colour, lw=0.6, label=label)
for ax in axes:
    ax.set_ylabel("HbO (µM)")
    ax.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1), frameon=False)
axes[2].set_xlabel("Time (s)")
plt.show()

# %%
# Detrending alone (Figure 34)
# ----------------------------
scores = validation.score_filters(raws, random_state=0)
fig = scores.plot("detrend")

# %%
# With the low-pass (Figure 35)
# -----------------------------
fig = scores.plot("full")

# %%
# The thesis's claims
# -------------------
# They are judged for HbO at the largest amplitude, where the estimates are steadiest.
table = scores.to_data_frame().query("chromophore == 'hbo'")
table = table[table.amplitude == table.amplitude.max()].set_index("method")
print(table[["loss_50", "snr_50", "p_gain", "p_snr"]].round(3), "\n")
loss = table.loss_50
snr = table.snr_50
for claim, holds in {
    "CCFA loses less beta than DCT-17": loss["CCFA"] < loss["DCT-17"],
    "CCFA and DCT-SPM lose about the same": abs(loss["CCFA"] - loss["DCT-SPM"]) < 5,
    "CCFA's SNR is 1 dB above DCT-SPM's": snr["CCFA"] > snr["DCT-SPM"] + 1,
    "CCFA + ICF has the best SNR": snr.idxmax() == "CCFA + ICF",
}.items():
    print(f"{claim}: {'holds' if holds else 'does not hold'}")

# %%
# Whole chains
# ------------
# Here is one recording with motion, and 1 µM in every pair. A function or pipeline of your
# own can stand beside these chains.
chains = ["band-pass", "tddr + same band", "mne-nirs glm", "published", "robust"]
recovery = validation.score_recovery(raws[-1], chains, n_repeats=3, random_state=0)
recovery.drop(columns="repeat").groupby("chain").mean(numeric_only=True).round(2)
