"""
The deep forest against plain classifiers
=========================================

Real data: 36 trials of functional near-infrared spectroscopy (fNIRS), of tapping with the left
hand, the right hand or neither (D'Amelio et al.; MIT licence). We compare classifiers on them as
Figures 12 and 13 of Chen et al. 2020 do. The two light levels at the end are simulated.
"""

# %%
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import ConfusionMatrixDisplay
from sklearn.model_selection import cross_val_predict, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from mne_quasiperiodic import datasets, fnirs, io
from mne_quasiperiodic.decoding import DeepForestClassifier, MultiGrainedScanner
from mne_quasiperiodic.simulation import simulate_fnirs

mne.set_log_level("error")
path = datasets.fetch("fnirs/xdf/sub-001_tomi_ses-001_task-fingertapping_recording.xdf")
streams = io.read_xdf(path)
raw = streams["Photon_Cap_C2022044_RAW"].pick(np.arange(36))
# The file names no wavelengths, so we stay with optical density.
raw.apply_function(lambda light: -np.log(np.abs(light)), picks="all")
raw.filter(0.01, 0.3, picks="all", method="iir")
epochs = mne.Epochs(raw, tmin=-2, tmax=15, baseline=None, preload=True)

# A trial is every ninth sample from 2 s on, less the mean before its onset.
baselines = epochs.get_data(tmax=0).mean(axis=2, keepdims=True)
trials = epochs.get_data(tmin=2)[..., ::9] - baselines
labels = epochs.events[:, 2]
n_trials, n_channels, n_times = trials.shape

# %%
# Four classifiers and the scanning window (Figure 12)
# ----------------------------------------------------
# The deep forest stands against a support vector machine (SVM), a decision tree and k nearest
# neighbours (k-NN). :class:`~mne_quasiperiodic.decoding.MultiGrainedScanner` gives the scanned
# features to any classifier. As in the paper, the windows span from an eighth to a half of the
# channels, size 0 means no scanning, and there are four folds. Here the folds follow the order of
# the trials.
plain_classifiers = {
    "SVM": SVC(),
    "decision tree": DecisionTreeClassifier(random_state=0),
    "k-NN": KNeighborsClassifier(),
}
accuracy = pd.DataFrame()
for size in (0, 4, 9, 18):
    windows = []
    if size > 0:
        windows.append((size, min(size, n_times)))  # channels by samples
    scanner = MultiGrainedScanner(windows=windows, n_estimators=10, random_state=0)
    models = {}
    for name, classifier in plain_classifiers.items():
        models[name] = make_pipeline(scanner, classifier)
    models["deep forest"] = DeepForestClassifier(
        windows=windows, n_estimators=20, n_scan_estimators=10, random_state=0
    )
    for name, model in models.items():
        accuracy.loc[size, name] = cross_val_score(model, trials, labels, cv=4).mean()

# %%
# We add linear discriminant analysis (LDA) with shrinkage, and the chance level: the 95th
# percentile of the SVM's accuracy with shuffled labels. In the paper, scanning helps every
# classifier. With 36 trials it does not. The deep forest does well here because its default pools
# the trees with shrinkage LDA.
flat_trials = StandardScaler().fit_transform(trials.reshape(n_trials, -1))
lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
lda_accuracy = cross_val_score(lda, flat_trials, labels, cv=4).mean()

rng = np.random.default_rng(0)
shuffled_accuracies = []
for _ in range(100):
    fold_accuracies = cross_val_score(SVC(), flat_trials, rng.permutation(labels), cv=4)
    shuffled_accuracies.append(fold_accuracies.mean())
chance_level = np.quantile(shuffled_accuracies, 0.95)

fig, ax = plt.subplots(figsize=(8, 3.2), layout="constrained")
colours = ["#E69F00", "#009E73", "#CC79A7", "#0072B2"]
accuracy.plot(ax=ax, style=["s-", "^-", "v-", "o-"], color=colours, legend=False)
ax.axhline(lda_accuracy, c="k", ls=":", label="shrinkage LDA")
ax.axhline(chance_level, c="0.5", ls="--", label="chance level")
ax.set(
    xlabel="Window (channels)", ylabel="Accuracy", ylim=(0, 1), xticks=accuracy.index
)
fig.legend(loc="outside right center")
plt.show()

# %%
# Which classes are confused (Figure 13)
# --------------------------------------
forest = DeepForestClassifier(n_estimators=20, n_scan_estimators=10, random_state=0)
predicted = cross_val_predict(forest, trials, labels, cv=4)
fig, ax = plt.subplots(figsize=(4.5, 3.5), layout="constrained")
ConfusionMatrixDisplay.from_predictions(
    labels,
    predicted,
    display_labels=list(epochs.event_id),
    cmap="Blues",
    colorbar=False,
    ax=ax,
)
ax.set_title("Trials")
plt.show()

# %%
# Two light levels (simulated)
# ----------------------------
# The bright level has five times the light and the same noise, but clips the first two pairs.
simulation = simulate_fnirs(n_pairs=6, duration=120, artifacts=False, random_state=0)
light = simulation.raw.get_data()
light /= light.mean(axis=1, keepdims=True)
dim_light = light + rng.normal(0, 0.01, light.shape)
bright_light = 5 * light + rng.normal(0, 0.01, light.shape)
bright_light[:4] = np.minimum(bright_light[:4], 5)  # a pair has two channels

dim = mne.io.RawArray(dim_light, simulation.raw.info)
bright = mne.io.RawArray(bright_light, simulation.raw.info)
dual_level = fnirs.DualLevel().fit((dim, bright))
dual_level.levels_.round(1)
