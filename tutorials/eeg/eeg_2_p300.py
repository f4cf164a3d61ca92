"""
Measure a P300
==============

First real data: a visual oddball game from Brain Invaders 2012 (GIPSA-lab, CC-BY-4.0). Then
simulated data, to redraw Figure 24 of Patashov 2021.
"""

# %%
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd

from mne_quasiperiodic import datasets
from mne_quasiperiodic.eeg import measure_p300

mne.set_log_level("warning")
stored = np.load(datasets.fetch("eeg/p300_bi2012/subject_01_session_01.npz"))
info = mne.create_info(["Cz", "stim"], 128, ["eeg", "stim"])
raw = mne.io.RawArray([stored["data"][:, 7] * 1e-6, stored["stim"]], info).crop(10)
result = measure_p300(raw, picks="Cz", random_state=0)
result.plot()
result

# %%
# Three groups, standing and walking (Figure 24, simulated)
# ---------------------------------------------------------
# The latencies and heights of the thesis's Table 4 are planted in noise. The measured
# amplitude is lower than the height, because it is a mean over 100 ms.
planted = {
    "standing": {
        "young": (0.396, 7.1),
        "older": (0.456, 6.9),
        "Parkinson's": (0.478, 6.2),
    },
    "walking": {
        "young": (0.415, 7.7),
        "older": (0.526, 7.3),
        "Parkinson's": (0.558, 3.8),
    },
}
rng = np.random.default_rng(0)
t = np.arange(-50, 250) / 250
rows = []
fig, axes = plt.subplots(1, 2, figsize=(9, 3.2), sharey=True, layout="constrained")
for ax, (task, groups) in zip(axes, planted.items(), strict=True):
    for (group, (latency, height)), colour in zip(
        groups.items(), ("#0072B2", "#E69F00", "#009E73"), strict=True
    ):
        trials = height * np.exp(-0.5 * ((t - latency) / 0.06) ** 2) + rng.normal(
            0, 10, (300, 1, 300)
        )
        epochs = mne.EpochsArray(
            1e-6 * trials, mne.create_info(["Pz"], 250, "eeg"), tmin=t[0]
        )
        result = measure_p300(epochs.filter(None, 12, method="iir"))
        ax.plot(result.times, 1e6 * result.target, c=colour, label=group)
        rows.append(
            (task, group, latency, result.latency, height, 1e6 * result.amplitude)
        )
    ax.set(title=task, xlabel="Time (s)", ylabel="Pz (µV)")
ax.legend()
plt.show()
columns = [
    "task",
    "group",
    "planted (s)",
    "latency (s)",
    "height (µV)",
    "amplitude (µV)",
]
pd.DataFrame(rows, columns=columns).round(3)
