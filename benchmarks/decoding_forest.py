"""The deep forest on scikit-learn's real digits, and at the paper's size on simulated noise."""

import resource
import time

import numpy as np
from _measure import Sheet
from sklearn.datasets import load_digits
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import cross_val_score

from mne_quasiperiodic.decoding import DeepForestClassifier

sheet = Sheet()
digits, deep = load_digits(), DeepForestClassifier(random_state=0)
plain = cross_val_score(
    RandomForestClassifier(random_state=0), digits.data, digits.target
).mean()
sheet.show("digits, random forest: accuracy", plain)
for name, x in (("flat", digits.data), ("as images", digits.images)):
    sheet.at_least(
        f"digits, deep forest, {name}",
        cross_val_score(deep, x, digits.target).mean(),
        plain,
    )

x, y = np.random.default_rng(0).normal(0, 1e-7, (192, 288, 1315)), np.arange(192) % 4
for k in range(4):
    x[y == k, 72 * k : 72 * (k + 1)] += 3e-8
for preset in ("published", "adaptive"):
    start = time.perf_counter()
    deep.set_params(preset=preset).fit(x, y)
    sheet.show(f"192 x 288 x 1315, {preset}: seconds", time.perf_counter() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    sheet.at_most("the whole process so far: memory (GB)", peak, 4)
raise SystemExit(sheet.missed)
