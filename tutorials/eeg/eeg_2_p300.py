"""
Measure a P300
==============

The P300 is a positive wave in the electroencephalogram, 300 ms or more after a rare stimulus.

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
cz = stored["data"][:, 7] * 1e-6  # the eighth channel, from microvolts to volts
info = mne.create_info(["Cz", "stim"], 128, ["eeg", "stim"])
raw = mne.io.RawArray([cz, stored["stim"]], info)
raw.crop(tmin=10)

result = measure_p300(raw, picks="Cz", random_state=0)
result.plot()
result

# %%
# Three groups, standing and walking (Figure 24, simulated)
# ---------------------------------------------------------
# The latencies and heights in Table 4 of Patashov 2021 are planted in noise. The measured
# amplitude is lower than the height, because it is a mean over 100 ms.
SFREQ = 250  # Hz
N_TRIALS = 300
COLOURS = {"young": "#0072B2", "older": "#E69F00", "Parkinson's": "#009E73"}
PLANTED = {  # the latency in seconds, and the height in microvolts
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


def simulate_trials(latency, height):
    """Return epochs at Pz with one wave in 10 microvolts of noise, filtered below 12 Hz."""
    times = np.arange(-50, 250) / SFREQ
    wave = height * np.exp(-0.5 * ((times - latency) / 0.06) ** 2)
    noise = rng.normal(0, 10, (N_TRIALS, 1, len(times)))
    info = mne.create_info(["Pz"], SFREQ, "eeg")
    epochs = mne.EpochsArray(1e-6 * (wave + noise), info, tmin=times[0])
    return epochs.filter(None, 12, method="iir")


rows = []
fig, axes = plt.subplots(1, 2, figsize=(9, 3.2), sharey=True, layout="constrained")
for ax, task in zip(axes, PLANTED, strict=True):
    for group, (latency, height) in PLANTED[task].items():
        result = measure_p300(simulate_trials(latency, height))
        ax.plot(result.times, 1e6 * result.target, c=COLOURS[group], label=group)
        row = {
            "task": task,
            "group": group,
            "planted (s)": latency,
            "latency (s)": result.latency,
            "height (µV)": height,
            "amplitude (µV)": 1e6 * result.amplitude,
        }
        rows.append(row)
    ax.set(title=task, xlabel="Time (s)", ylabel="Pz (µV)")
axes[-1].legend()
plt.show()
pd.DataFrame(rows).round(3)
