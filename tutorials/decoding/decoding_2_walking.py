"""
Gait state and cadence
======================

Simulated data: an electroencephalogram from dipoles in a sphere, which is not the decoder's head
model. This redraws Figures 8 to 10 (phase 1) and 14 to 16 (phase 2) of Hehenberger 2017 for one
person, beside the default method.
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
SFREQ = 125  # Hz
CADENCE = 1.6  # steps a second
raw = simulate_walking_blocks(
    [CADENCE, CADENCE], duration=40, modulation=0.3, sfreq=SFREQ, random_state=0
)
forward = make_template_forward(raw.info)

scores = {}
table = pd.DataFrame()
for method in ("phase1", "phase2", "adaptive"):
    decoder = GaitDecoder(forward=forward, method=method)
    scores[method] = score_decoder(decoder, raw)
    table[method] = scores[method].to_data_frame().iloc[0]
table = table.T  # a row for each method

# %%
# Accuracy (Figures 8 and 14)
# ---------------------------
fig, ax = plt.subplots(figsize=(7, 3), layout="constrained")
shares = table[["accuracy", "sensitivity", "specificity"]]
shares.plot.bar(ax=ax, rot=0, color=["#0072B2", "#E69F00", "#009E73"], legend=False)
ax.axhline(table.chance.max(), c="k", ls="--", label="chance threshold")
ax.set_ylabel("Share of windows")
fig.legend(loc="outside right center")
plt.show()

# %%
# Features (Figures 9 and 15)
# ---------------------------
for method in ("phase1", "phase2"):
    fig = scores[method].plot()
    fig.suptitle(method)

# %%
# Cadence (Figures 10 and 16)
# ---------------------------
for method in scores:
    fig = scores[method].plot_cadence(CADENCE)
    fig.suptitle(method)

# %%
# A band for each person (Figures 38 to 42)
# -----------------------------------------
# In this person, it is 14 to 20 Hz at the vertex that follows the steps, as in Figure 39. The
# usual 24 to 38 Hz then holds no cadence. ``modulation_band="auto"`` finds the band in the
# training data; you can also give its edges.
person = simulate_walking_blocks(
    [CADENCE, CADENCE], duration=60, modulation=0, sfreq=SFREQ, random_state=2
)

# This is a rhythm of 14 to 20 Hz, whose amplitude follows the steps in every second minute.
noise = np.random.default_rng(0).normal(size=person.n_times)
rhythm = mne.filter.filter_data(noise, SFREQ, 14, 20, method="iir")
is_walking = person.times % 120 >= 60
depth = np.where(is_walking, 0.8, 0)
rhythm *= 1 + depth * np.cos(2 * np.pi * CADENCE * person.times)
rhythm /= rhythm.std()

# We add it around Cz, where it has 12 µV.
positions = np.array([channel["loc"][:3] for channel in person.info["chs"]])
cz_position = positions[person.ch_names.index("Cz")]
distances = np.linalg.norm(positions - cz_position, axis=1)
scalp_map = np.exp(-((distances / 0.05) ** 2))
person[:, :] = person.get_data() + 12e-6 * np.outer(scalp_map, rhythm)

first_half = person.copy().crop(0, 120)
second_walk = person.copy().crop(180)
bins = np.arange(0.45, 3.1, 0.1)
fig, ax = plt.subplots(figsize=(7, 3), layout="constrained")
for band, colour in (((24, 38), "#E69F00"), ("auto", "#0072B2")):
    decoder = GaitDecoder(forward=forward, modulation_band=band, psca=False, step=2.5)
    decoder.fit(first_half)
    cadences = decoder.predict_table(second_walk).rhythm
    low, high = decoder.modulation_band_
    ax.hist(cadences, bins, color=colour, alpha=0.7, label=f"{low:g} to {high:g} Hz")
ax.axvline(CADENCE, c="k", ls="--", label="true cadence")
ax.set(xlabel="Cadence in a later walk (steps/s)", ylabel="Windows")
ax.legend()
plt.show()

# %%
# Muscle without any change in the brain
# --------------------------------------
# The decoder warns that walking has more power. Principal spectral component analysis (PSCA) takes
# out much of the rise, but what is left can still be learned, so read the map before you trust a
# score.
only_muscle = simulate_walking_blocks(
    [CADENCE], erd=0, modulation=0, artifact=1e-4, random_state=1
)
fig, ax = plt.subplots(figsize=(7, 3), layout="constrained")
for psca, colour in ((False, "#E69F00"), (True, "#0072B2")):
    decoder = GaitDecoder(forward=forward, psca=psca, step=5, reject=None)
    decoder.fit(only_muscle)
    means = decoder.features_.groupby("state").mean()
    rise = means.loc["walking"] - means.loc["standing"]
    # There is a feature every 2 Hz, for each of the two halves of the decoded region.
    rise_by_half = rise.to_numpy().reshape(2, -1)
    freqs = range(8, 31, 2)
    ax.plot(freqs, rise_by_half.mean(axis=0), "o-", c=colour, label=f"psca={psca}")
ax.axhline(0, c="k", lw=0.6)
ax.set(xlabel="Frequency (Hz)", ylabel="Walking - standing (dB)")
ax.legend()
decoder.plot_sources()
