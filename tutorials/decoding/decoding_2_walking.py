"""
Gait state and cadence
======================

Simulated data, from dipoles in a sphere, which is not the decoder's head model. This redraws
Figures 8 to 10 (phase 1) and 14 to 16 (phase 2) of Hehenberger 2017 for one person, beside the
default method.
"""

# %%
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd

from mne_quasiperiodic.decoding import GaitDecoder, make_template_forward
from mne_quasiperiodic.simulation import simulate_walking_blocks
from mne_quasiperiodic.validation import score_decoder

mne.set_log_level("warning")
raw = simulate_walking_blocks(
    [1.6, 1.6], duration=40, modulation=0.3, sfreq=125, random_state=0
)
forward = make_template_forward(raw.info)
scores = {
    m: score_decoder(GaitDecoder(forward=forward, method=m), raw)
    for m in ("phase1", "phase2", "adaptive")
}
table = pd.concat({m: s.to_data_frame() for m, s in scores.items()}).droplevel(1)

# %%
# Accuracy (Figures 8 and 14)
# ---------------------------
fig, ax = plt.subplots(figsize=(7, 3), layout="constrained")
table[["accuracy", "sensitivity", "specificity"]].plot.bar(
    ax=ax, rot=0, color=["#0072B2", "#E69F00", "#009E73"], legend=False
)
ax.axhline(table.chance.max(), c="k", ls="--", label="chance threshold")
ax.set_ylabel("Share of windows")
fig.legend(loc="outside right center")
plt.show()

# %%
# Features (Figures 9 and 15)
# ---------------------------
for method in ("phase1", "phase2"):
    scores[method].plot().suptitle(method)

# %%
# Cadence (Figures 10 and 16)
# ---------------------------
for method, own in scores.items():
    own.plot_cadence(1.6).suptitle(method)

# %%
# A band for each person (Figures 38 to 42)
# -----------------------------------------
# In this person, it is 14 to 20 Hz at the vertex that follows the steps, as in Figure 39. The
# usual 24 to 38 Hz then holds no cadence. ``modulation_band="auto"`` finds the band in the
# training data; you can also give its edges.
person = simulate_walking_blocks(
    [1.6, 1.6], duration=60, modulation=0, sfreq=125, random_state=2
)
noise = np.random.default_rng(0).normal(size=person.n_times)
rhythm = mne.filter.filter_data(noise, 125, 14, 20, method="iir")
is_walking = person.times % 120 >= 60
rhythm *= 1 + 0.8 * is_walking * np.cos(2 * np.pi * 1.6 * person.times)
places = np.array([channel["loc"][:3] for channel in person.info["chs"]])
distances = np.linalg.norm(places - places[person.ch_names.index("Cz")], axis=1)
scalp = np.exp(-((distances / 0.05) ** 2))
person[:, :] = person.get_data() + 12e-6 * np.outer(scalp, rhythm / rhythm.std())

fig, ax = plt.subplots(figsize=(7, 3), layout="constrained")
for band, colour in (((24, 38), "#E69F00"), ("auto", "#0072B2")):
    decoder = GaitDecoder(forward=forward, modulation_band=band, psca=False, step=2.5)
    decoder.fit(person.copy().crop(0, 120))
    cadences = decoder.predict_table(person.copy().crop(180)).rhythm
    low, high = decoder.modulation_band_
    bins = np.arange(0.45, 3.1, 0.1)
    ax.hist(cadences, bins, color=colour, alpha=0.7, label=f"{low:g} to {high:g} Hz")
ax.axvline(1.6, c="k", ls="--", label="true cadence")
ax.set(xlabel="Cadence in a later walk (steps/s)", ylabel="Windows")
ax.legend()
plt.show()

# %%
# Muscle without any change in the brain
# --------------------------------------
# The decoder warns that walking has more power. PSCA takes out much of the rise, but what is
# left can still be learned, so read the map before you trust a score.
muscle = simulate_walking_blocks(
    [1.6], erd=0, modulation=0, artifact=1e-4, random_state=1
)
fig, ax = plt.subplots(figsize=(7, 3), layout="constrained")
for psca, colour in ((False, "#E69F00"), (True, "#0072B2")):
    decoder = GaitDecoder(forward=forward, psca=psca, step=5, reject=None).fit(muscle)
    means = decoder.features_.groupby("state").mean()
    rise = (
        (means.loc["walking"] - means.loc["standing"])
        .to_numpy()
        .reshape(2, -1)
        .mean(axis=0)
    )
    ax.plot(range(8, 31, 2), rise, "o-", c=colour, label=f"psca={psca}")
ax.axhline(0, c="k", lw=0.6)
ax.set(xlabel="Frequency (Hz)", ylabel="Walking - standing (dB)")
ax.legend()
decoder.plot_sources()
