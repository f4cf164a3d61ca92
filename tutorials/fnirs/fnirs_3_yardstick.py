"""
Which filter recovers the response?
===================================

Real backgrounds with simulated responses: functional near-infrared spectroscopy (fNIRS) by Boas,
Dubb and Huppert (Homer3, BSD-style licence) and by Xiao-Su Hu (MIT licence). We redraw Figures 33
to 35 of Patashov 2021, check its claims, and score whole chains. Patashov 2021 used resting data;
these recordings hold a task and motion, which count as noise here.
"""

# %%
import matplotlib.pyplot as plt
import mne
import numpy as np
from mne.preprocessing.nirs import beer_lambert_law, optical_density
from scipy.fft import dct, idct

from mne_quasiperiodic import datasets, io, validation
from mne_quasiperiodic.preprocessing import CCFADetrend

mne.set_log_level("warning")
raws = []
for name in datasets.available().name:
    if name.endswith(".nirs"):
        raw = io.read_fnirs(datasets.fetch(name))
        raw.crop(2, raw.times[-1] - 2)  # this removes the start-up transients
        raws.append(raw)

# %%
# Ways to detrend (Figure 33)
# ---------------------------
# We detrend five minutes of one pair's oxygenated haemoglobin (HbO), first by cumulative curve
# fitting approximation (CCFA) with a short and a long window.
DURATION = 300  # s
haemoglobin = beer_lambert_law(optical_density(raws[1])).crop(0, DURATION)
hbo = 1e6 * haemoglobin.get_data("S2_D2 hbo")[0]
times = haemoglobin.times
sfreq = haemoglobin.info["sfreq"]
short_ccfa = CCFADetrend(window=10, sfreq=sfreq).transform(hbo)
long_ccfa = CCFADetrend(window=112.5, sfreq=sfreq).transform(hbo)

# %%
# The two baselines use the discrete cosine transform (DCT). DCT-SPM removes the cosines slower
# than 128 s, as the Statistical Parametric Mapping (SPM) toolbox does. DCT-17 damps the first 17.
cosines = dct(hbo)
n_slow = int(2 * DURATION / 128 + 1)
cosines[:n_slow] = 0
dct_spm = idct(cosines)

cosines = dct(hbo)
cosines[:17] *= np.exp(np.linspace(-20, 0, 17))
dct_17 = idct(cosines)

fig, axes = plt.subplots(3, sharex=True, figsize=(9, 6), layout="constrained")
axes[0].plot(times, hbo, c="k", lw=0.6, label="recorded")
axes[1].plot(times, short_ccfa, c="#009E73", lw=0.6, label="CCFA, 10 s")
lowered = long_ccfa - 1.5
axes[1].plot(times, lowered, c="#D55E00", lw=0.6, label="CCFA, 112.5 s (lowered)")
axes[2].plot(times, long_ccfa, c="#D55E00", lw=0.6, label="CCFA, 112.5 s")
axes[2].plot(times, dct_spm, c="#0072B2", lw=0.6, label="DCT-SPM")
axes[2].plot(times, dct_17, c="#56B4E9", lw=0.6, label="DCT-17")
for ax in axes:
    ax.set_ylabel("HbO (µM)")
    ax.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1), frameon=False)
axes[2].set_xlabel("Time (s)")
plt.show()

# %%
# Detrending alone (Figure 34)
# ----------------------------
# Responses are planted in all the recordings, and a regression estimates their size, beta, after
# each filter. A good filter loses little of beta, and has a high signal-to-noise ratio (SNR). HbR
# is deoxygenated haemoglobin.
scores = validation.score_filters(raws, random_state=0)
fig = scores.plot("detrend")

# %%
# With the low-pass (Figure 35)
# -----------------------------
# Intrinsic component filtering (ICF) follows CCFA, and a finite impulse response (FIR) filter
# follows the baselines.
fig = scores.plot("full")

# %%
# The claims of Patashov 2021
# ---------------------------
# They are judged for HbO at the largest amplitude, where the estimates are steadiest.
table = scores.to_data_frame().query("chromophore == 'hbo'")
is_largest = table.amplitude == table.amplitude.max()
table = table[is_largest].set_index("method")
print(table[["loss_50", "snr_50", "p_gain", "p_snr"]].round(3), "\n")

loss = table.loss_50  # the medians
snr = table.snr_50
claims = {
    "CCFA loses less beta than DCT-17": loss["CCFA"] < loss["DCT-17"],
    "CCFA and DCT-SPM lose about the same": abs(loss["CCFA"] - loss["DCT-SPM"]) < 5,
    "CCFA's SNR is 1 dB above DCT-SPM's": snr["CCFA"] > snr["DCT-SPM"] + 1,
    "CCFA + ICF has the best SNR": snr.idxmax() == "CCFA + ICF",
}
for claim, holds in claims.items():
    verdict = "holds" if holds else "does not hold"
    print(f"{claim}: {verdict}")

# %%
# Whole chains
# ------------
# Here is one recording with motion, and 1 µM in every pair. A function or pipeline of your
# own can stand beside these chains. In their names, ``tddr`` is temporal derivative distribution
# repair, and ``glm`` is a general linear model. The score ``auc`` is the area under the receiver
# operating characteristic curve.
chains = ["band-pass", "tddr + same band", "mne-nirs glm", "published", "robust"]
recovery = validation.score_recovery(raws[-1], chains, n_repeats=3, random_state=0)
by_chain = recovery.drop(columns=["design", "repeat"]).groupby("chain")
by_chain.mean().round(2)
