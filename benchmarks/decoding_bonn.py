"""The seizure detector on the real Bonn segments; it takes a quarter of an hour."""

import numpy as np
from _measure import Sheet, data_folder, use_test_helpers
from scipy.signal import welch
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import StratifiedKFold, cross_val_predict

from mne_quasiperiodic.decoding import SeizureDetector

use_test_helpers()
from support import bonn

sheet = Sheet()
raws, ictal = bonn.load(data_folder())
folds = StratifiedKFold(5, shuffle=True, random_state=0)
found = np.zeros((len(raws), 4))
for train, test in folds.split(ictal, ictal):
    detector = SeizureDetector(random_state=0).fit([raws[i] for i in train])
    found[test] = [detector.predict_table(raws[i]).probability for i in test]
sheet.at_least(
    "Bonn segments: balanced accuracy",
    balanced_accuracy_score(ictal, found.mean(axis=1) > 0.5),
    0.95,
)
sheet.show(
    "Bonn, single windows",
    balanced_accuracy_score(ictal.repeat(4), found.ravel() > 0.5),
)
freqs, power = welch(
    np.array([raw.get_data()[0] for raw in raws]), bonn.SFREQ, nperseg=512
)
bands = np.log(
    np.add.reduceat(power, np.searchsorted(freqs, [0.5, 4, 8, 13, 30]), axis=1)
)
guess = cross_val_predict(
    RandomForestClassifier(random_state=0), bands, ictal, cv=folds
)
sheet.show("Bonn, random forest on band powers", balanced_accuracy_score(ictal, guess))

raise SystemExit(sheet.missed)
