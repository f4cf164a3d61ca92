"""
How the published split inflates accuracy
=========================================

Simulated people. Abtahi 2018 trains on each person's first three trials, tests on their last two,
and tells patients from controls with 93% accuracy. Here the two groups do not differ at all, and
that split still scores about 80%: the classifiers recognise the person. The panels redraw the
thesis's Figures 36 to 39.
"""

# %%
import matplotlib.pyplot as plt
import mne
import pandas as pd

from mne_quasiperiodic import fusion
from mne_quasiperiodic.simulation import simulate_brain_body

mne.set_log_level("warning")
tables = []
for subject in range(18):
    raw = fusion.synchronize(
        simulate_brain_body(effect=0, random_state=subject), sfreq=128
    )
    own = fusion.FusedFeatures().transform(raw).iloc[:100:4]  # fewer rows, to be quick
    tables.append(
        own.assign(
            subject=subject, group=("NT", "PD")[subject % 2], trial=own.index // 20
        )
    )
features = pd.concat(tables)
scores = {
    s: fusion.compare_classifiers(features, split=s, n_folds=3)
    for s in ("published", "subjects")
}

fig, axes = plt.subplots(1, 4, figsize=(10, 3), sharey=True, layout="constrained")
for (split, table), style, colour in zip(
    scores.items(), ("s--", "o-"), ("#E69F00", "#0072B2"), strict=True
):
    for ax, (modality, own) in zip(
        axes, table.groupby("modality", sort=False), strict=True
    ):
        ax.plot(own.svm, own.accuracy, style, c=colour, ms=4, label=f'split="{split}"')
        ax.axhline(0.5, c="k", lw=0.6)
        ax.set(title=modality, xlabel="SVM", xticks=[1, 4, 7, 10], ylim=(0, 1.02))
axes[0].set_ylabel("Accuracy")
fig.legend(
    *ax.get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False
)
plt.show()
