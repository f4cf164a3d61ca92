"""The deep forest's time and memory on simulated trials of the size in Chen et al. 2020."""

import resource
import time

import numpy as np
from _measure import Sheet

from mne_quasiperiodic.decoding import DeepForestClassifier

N_CLASSES = 4

sheet = Sheet()
trials = np.random.default_rng(0).normal(0, 1e-7, (192, 288, 1315))
classes = np.arange(len(trials)) % N_CLASSES
# Each class raises its own quarter of the channels.
for label, channels in enumerate(np.split(trials, N_CLASSES, axis=1)):
    channels[classes == label] += 3e-8

for preset in ("published", "adaptive"):
    start = time.process_time()
    DeepForestClassifier(preset=preset, random_state=0).fit(trials, classes)
    sheet.show(f"{preset}: seconds of processor time", time.process_time() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    sheet.at_most("the whole process so far: memory (GB)", peak, 4)
raise SystemExit(sheet.missed)
