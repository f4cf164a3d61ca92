"""
Detect a loss of balance
========================

Simulated slips and an electromyogram (EMG), added to the real electroencephalogram (EEG) of a
seated person (Schalk et al. 2004; PhysioNet, ODC-By). This gives the scores of Tables 4 and 5 of
Mezzina and De Venuto 2019. It says nothing of the artifacts of a real slip, or of how large a
real response is.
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


def read_run(number):
    """Return the first two minutes of a run, at a rate that is high enough for EMG."""
    path = datasets.fetch(f"eeg/eegmmidb/S001R{number:02d}.edf")
    raw = mne.io.read_raw_edf(path, preload=True)
    return raw.crop(0, 121).resample(320)


# The detectors are calibrated on a walk without slips, and tested on another run.
calibration = simulate_slips(read_run(5), interval=None, random_state=0)
test_eeg = read_run(9)
detectors = {}
for method in ("robust", "published"):
    detectors[method] = BalanceLossDetector(method=method).fit(calibration)

# %%
# One slip
# --------
# The response is twice the size of the background. At each onset of a calf muscle, the matched
# filter scores the EEG before it, in standard deviations (SD).
walk = simulate_slips(test_eeg, size=2, interval=5, random_state=1)
steps = detectors["robust"].predict_table(walk)
slip_time = walk.annotations.onset[2]

fig, axes = plt.subplots(3, figsize=(8, 5), sharex=True, layout="constrained")
eeg_ax, emg_ax, score_ax = axes
eeg_ax.plot(walk.times, 1e6 * walk.get_data("Cz..")[0], c="0.3", lw=0.8)
eeg_ax.set_ylabel("Cz (µV)")
for side, colour in (("left", "#0072B2"), ("right", "#E69F00")):
    emg = 1e6 * walk.get_data(f"{side}_emg")[0]
    emg_ax.plot(walk.times, emg, c=colour, lw=0.6, label=side)
    side_steps = steps[steps.side == side]
    score_ax.plot(side_steps.onset, side_steps.score, "o", c=colour)
emg_ax.set_ylabel("EMG (µV)")
emg_ax.legend(loc="upper left", ncols=2)
score_ax.plot(steps.onset, steps.threshold, "k:", label="threshold")
score_ax.set(xlabel="Time (s); the line marks the slip", ylabel="Score (SD)")
score_ax.legend(loc="upper left")
for ax in axes:
    ax.axvline(slip_time, c="k")
    ax.set_xlim(slip_time - 3, slip_time + 2)
plt.show()

# %%
# Sensitivity against the response's size
# ---------------------------------------
rows = {}
for size in (1, 2, 4, 6):
    walk = simulate_slips(test_eeg, size=size, interval=5, random_state=1)
    for method, detector in detectors.items():
        rows[size, method] = score_balance(detector, walk).iloc[0]
scores = pd.DataFrame(rows).T  # a row for each size and method

fig, ax = plt.subplots(figsize=(6, 3), layout="constrained")
sensitivity = scores.sensitivity.unstack()  # a column for each method
sensitivity.plot(ax=ax, style=["s--", "o-"], color=["#E69F00", "#0072B2"])
ax.set(xlabel="Response over background (4 to 40 Hz amplitude)", ylabel="Sensitivity")
plt.show()

# %%
# Tables 4 and 5, at a size of 2
# ------------------------------
# The paper has a sensitivity of 0.93, a specificity of 0.989 and a detection time of 0.37 s.
scores.loc[2].T.round(3)
