"""
Train a seizure detector
========================

Simulated patients, whose seizures are far easier than real ones. This shows the steps, and draws
the curve of Figure 9 of Zhang et al. 2020. It is a research tool and no medical device, and the
paper's figures on the TUSZ corpus were not reproduced.
"""

# %%
import matplotlib.pyplot as plt
import mne

from mne_quasiperiodic.decoding import SeizureDetector
from mne_quasiperiodic.simulation import simulate_seizures
from mne_quasiperiodic.validation import score_seizures

mne.set_log_level("warning")
known = [simulate_seizures(2, duration=120, random_state=i) for i in range(8)]
detector = SeizureDetector(max_epochs=4, random_state=0).fit(
    known
)  # briefly, to be quick

# %%
# The losses in training (Figure 8)
# ---------------------------------
fig, ax = plt.subplots(figsize=(6, 2.8), layout="constrained")
passes = detector.history_.index + 1
ax.plot(passes, detector.history_.training_loss, "o-", c="#0072B2", label="training")
ax.plot(
    passes, detector.history_.validation_loss, "s--", c="#E69F00", label="validation"
)
ax.set(xlabel="Pass over the data", ylabel="Cross-entropy", xticks=passes)
ax.legend()
plt.show()

# %%
# A new patient
# -------------
others = [simulate_seizures(random_state=i) for i in range(100, 106)]
table = detector.predict_table(others[0])
fig, ax = plt.subplots(figsize=(9, 2.8), layout="constrained")
for note in others[0].annotations:
    true = ax.axvspan(note["onset"], note["onset"] + note["duration"], fc="0.85")
lines = [
    *ax.step(table.onset, table.probability, where="post", c="#0072B2"),
    *ax.step(table.onset, table.density, "--", where="post", c="#E69F00"),
]
ax.set(xlabel="Time (s)", ylabel="Seizure")
fig.legend(
    [true, *lines],
    ["true", "probability", "density"],
    loc="outside upper center",
    ncols=3,
)
plt.show()

# %%
# Scores on six new patients (Figure 9)
# -------------------------------------
scores = score_seizures(detector, others)
scores.plot()
scores.szcore.round(2)
