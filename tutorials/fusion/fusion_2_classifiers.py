"""
How the published split inflates accuracy
=========================================

Simulated people. Abtahi 2018 trains on each person's first three trials, tests on their last two,
and tells patients from controls with 93% accuracy. Here the two groups do not differ at all, and
that split still scores about 80%: the classifiers recognise the person. The panels redraw
Figures 36 to 39 of Abtahi 2018.
"""

# %%
import matplotlib.pyplot as plt
import mne
import pandas as pd

from mne_quasiperiodic import fusion
from mne_quasiperiodic.simulation import simulate_brain_body

mne.set_log_level("warning")

# %%
# Each person has an electroencephalogram (EEG), functional near-infrared spectroscopy (fNIRS) and
# a motion sensor. Their features have a row for each second, and a trial lasts 20 s.
tables = []
for subject in range(18):
    streams = simulate_brain_body(effect=0, random_state=subject)
    raw = fusion.synchronize(streams, sfreq=128)
    table = fusion.FusedFeatures().transform(raw)
    table = table.iloc[:100:4]  # every fourth row of the five trials, to be quick
    group = "control" if subject % 2 == 0 else "patient"
    tables.append(table.assign(subject=subject, group=group, trial=table.index // 20))
features = pd.concat(tables)

# %%
# We score the numbered support vector machines (SVMs) with the published split, and with whole
# subjects left out. The black line is chance.
fig, axes = plt.subplots(1, 4, figsize=(10, 3), sharey=True, layout="constrained")
for split, style, colour in (
    ("published", "s--", "#E69F00"),
    ("subjects", "o-", "#0072B2"),
):
    scores = fusion.compare_classifiers(features, split=split, n_folds=3)
    by_modality = scores.groupby("modality", sort=False)
    for ax, (modality, rows) in zip(axes, by_modality, strict=True):
        ax.plot(
            rows.svm, rows.accuracy, style, c=colour, ms=4, label=f'split="{split}"'
        )
        ax.axhline(0.5, c="k", lw=0.6)
        ax.set(title=modality, xlabel="SVM", xticks=[1, 4, 7, 10], ylim=(0, 1.02))
axes[0].set_ylabel("Accuracy")
handles, labels = axes[0].get_legend_handles_labels()
fig.legend(handles, labels, loc="outside upper center", ncols=2, frameon=False)
plt.show()
