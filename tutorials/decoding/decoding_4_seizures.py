"""
Train a seizure detector
========================

Simulated patients, whose seizures are far easier than real ones. This shows the steps, and draws
the curve of Figure 9 of Zhang et al. 2020. The detector is a research tool and not a medical
device. The paper's figures on the Temple University Hospital seizure corpus were not reproduced.
"""

# %%
import matplotlib.pyplot as plt
import mne

from mne_quasiperiodic.decoding import SeizureDetector
from mne_quasiperiodic.simulation import simulate_seizures
from mne_quasiperiodic.validation import score_seizures

mne.set_log_level("warning")
training_patients = [
    simulate_seizures(n_seizures=2, duration=120, random_state=seed)
    for seed in range(8)
]
# We make only four passes over the data, to be quick.
detector = SeizureDetector(max_epochs=4, random_state=0).fit(training_patients)

# %%
# The losses in training (Figure 8)
# ---------------------------------
history = detector.history_
passes = history.index + 1
fig, ax = plt.subplots(figsize=(6, 2.8), layout="constrained")
ax.plot(passes, history.training_loss, "o-", c="#0072B2", label="training")
ax.plot(passes, history.validation_loss, "s--", c="#E69F00", label="validation")
ax.set(xlabel="Pass over the data", ylabel="Cross-entropy", xticks=passes)
ax.legend()
plt.show()

# %%
# A new patient
# -------------
# The network gives each window a probability. The density is the decision that follows from it.
new_patients = [simulate_seizures(random_state=seed) for seed in range(100, 106)]
patient = new_patients[0]
windows = detector.predict_table(patient)

fig, ax = plt.subplots(figsize=(9, 2.8), layout="constrained")
for seizure in patient.annotations:
    end = seizure["onset"] + seizure["duration"]
    shading = ax.axvspan(seizure["onset"], end, fc="0.85")
shading.set_label("true")  # one entry in the legend stands for all
for column, style, colour in (
    ("probability", "-", "#0072B2"),
    ("density", "--", "#E69F00"),
):
    ax.step(windows.onset, windows[column], style, where="post", c=colour, label=column)
ax.set(xlabel="Time (s)", ylabel="Seizure")
fig.legend(loc="outside upper center", ncols=3)
plt.show()

# %%
# Scores on six new patients (Figure 9)
# -------------------------------------
# The plot has the paper's scores. The table has those of the Seizure Community Open-Source
# Research Evaluation (SzCORE).
scores = score_seizures(detector, new_patients)
scores.plot()
scores.szcore.round(2)
