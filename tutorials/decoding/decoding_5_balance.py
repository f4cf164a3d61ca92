"""
Detect a loss of balance
========================

Simulated slips and EMG, added to real EEG of a seated person (Schalk et al. 2004; PhysioNet,
ODC-By). This gives the scores of Tables 4 and 5 of Mezzina and De Venuto 2019. It says nothing of
the artifacts of a real slip, or of how large a real response is.
"""

# %%
import matplotlib.pyplot as plt
import mne
import pandas as pd

from mne_quasiperiodic import datasets
from mne_quasiperiodic.decoding import BalanceLossDetector
from mne_quasiperiodic.simulation import simulate_slips
from mne_quasiperiodic.validation import score_balance

mne.set_log_level("warning")
first, second = (
    mne.io.read_raw_edf(
        datasets.fetch(f"eeg/eegmmidb/S001R{run:02d}.edf"), preload=True
    )
    .crop(0, 121)
    .resample(320)
    for run in (5, 9)
)
calibration = simulate_slips(first, interval=None, random_state=0)
detectors = {
    m: BalanceLossDetector(method=m).fit(calibration) for m in ("robust", "published")
}

# %%
# One slip
# --------
# The response is twice the size of the background. At each onset of a calf muscle, the matched
# filter scores the EEG before it.
raw = simulate_slips(second, size=2, interval=5, random_state=1)
steps = detectors["robust"].predict_table(raw)
slip = raw.annotations.onset[2]
fig, axes = plt.subplots(3, figsize=(8, 5), sharex=True, layout="constrained")
axes[0].plot(raw.times, 1e6 * raw.get_data("Cz..")[0], c="0.3", lw=0.8)
for side, colour in (("left", "#0072B2"), ("right", "#E69F00")):
    axes[1].plot(
        raw.times, 1e6 * raw.get_data(f"{side}_emg")[0], c=colour, lw=0.6, label=side
    )
    own = steps[steps.side == side]
    axes[2].plot(own.onset, own.score, "o", c=colour)
axes[2].plot(steps.onset, steps.threshold, "k:", label="threshold")
axes[2].legend(loc="upper left")
for ax, label in zip(axes, ("Cz (µV)", "EMG (µV)", "Score (SD)"), strict=True):
    ax.axvline(slip, c="k")
    ax.set(ylabel=label, xlim=(slip - 3, slip + 2))
axes[1].legend(loc="upper left", ncols=2)
ax.set_xlabel("Time (s); the line marks the slip")
plt.show()

# %%
# Sensitivity against the response's size
# ---------------------------------------
walks = {
    size: simulate_slips(second, size=size, interval=5, random_state=1)
    for size in (1, 2, 4, 6)
}
table = pd.concat(
    {
        (m, size): score_balance(d, walk)
        for m, d in detectors.items()
        for size, walk in walks.items()
    }
).droplevel(2)
fig, ax = plt.subplots(figsize=(6, 3), layout="constrained")
table.sensitivity.unstack(0).plot(
    ax=ax, style=["s--", "o-"], color=["#E69F00", "#0072B2"]
)
ax.set(xlabel="Response over background (4 to 40 Hz amplitude)", ylabel="Sensitivity")
plt.show()

# %%
# Tables 4 and 5, at a size of 2
# ------------------------------
# The paper has a sensitivity of 0.93, a specificity of 0.989 and a detection time of 0.37 s.
table.xs(2, level=1).T.round(3)
