"""
The deep forest against plain classifiers
=========================================

Real data: 36 fNIRS trials of tapping with the left hand, the right hand or neither (D'Amelio et
al.; MIT licence). We compare classifiers on them as Figure 12 of Chen et al. 2020 does. The two
light levels at the end are simulated.
"""

# %%
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from mne_quasiperiodic import datasets, fnirs, io
from mne_quasiperiodic.decoding import DeepForestClassifier
from mne_quasiperiodic.simulation import simulate_fnirs

mne.set_log_level("error")
path = datasets.fetch("fnirs/xdf/sub-001_tomi_ses-001_task-fingertapping_recording.xdf")
raw = io.read_xdf(path)["Photon_Cap_C2022044_RAW"].pick(np.arange(36))
# The file names no wavelengths, so we stay with optical density.
raw.apply_function(lambda x: -np.log(np.abs(x)), picks="all")
raw.filter(0.01, 0.3, picks="all", method="iir")
epochs = mne.Epochs(raw, tmin=-2, tmax=15, baseline=None, preload=True)
x = epochs.get_data(tmin=2)[..., ::9] - epochs.get_data(tmax=0).mean(
    axis=2, keepdims=True
)
y = epochs.events[:, 2]

plain = {
    "SVM": SVC(),
    "decision tree": DecisionTreeClassifier(random_state=0),
    "k-NN": KNeighborsClassifier(),
    "shrinkage LDA": LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"),
}
plain = {name: make_pipeline(StandardScaler(), model) for name, model in plain.items()}
flat = x.reshape(len(x), -1)

# %%
# The four folds follow the order of the trials. The chance level is the 95th percentile of the
# SVM's accuracy with shuffled labels.
deep = DeepForestClassifier(n_estimators=50, n_scan_estimators=15, random_state=0)
accuracy = {"deep forest": cross_val_score(deep, x, y, cv=4).mean()}
accuracy |= {
    name: cross_val_score(model, flat, y, cv=4).mean() for name, model in plain.items()
}
rng = np.random.default_rng(0)
shuffled = [
    cross_val_score(plain["SVM"], flat, rng.permutation(y), cv=4).mean()
    for _ in range(100)
]
accuracy, chance = pd.Series(accuracy), np.quantile(shuffled, 0.95)
print(f"Best: {accuracy.idxmax()}, {accuracy.max():.2f}. Chance reaches {chance:.2f}.")

fig, ax = plt.subplots(figsize=(7, 3), layout="constrained")
accuracy.plot.bar(ax=ax, rot=0, color="#0072B2", ylabel="Accuracy", ylim=(0, 1))
ax.axhline(chance, c="k", ls="--")
ax.annotate("chance", (-0.45, chance + 0.02))
plt.show()

# %%
# Two light levels (simulated)
# ----------------------------
# The bright level is less noisy, but clips the first two pairs.
low = simulate_fnirs(n_pairs=6, duration=120, artifacts=False, random_state=0).raw
light = low.get_data() / low.get_data().mean(axis=1, keepdims=True)
high, noise = low.copy(), rng.normal(0, 0.01, (2, *light.shape))
low[:, :] = light + noise[0]
high[:, :] = np.minimum(
    5 * light + noise[1], np.where(np.arange(12) < 4, 5, 10)[:, None]
)
fnirs.DualLevel().fit((low, high)).levels_.round(1)
