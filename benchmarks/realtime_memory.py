"""Memory while an hour of simulated walking is replayed to the balance-loss detector."""

import os
import tempfile
from pathlib import Path

import mne
import numpy as np
import psutil
from _measure import Sheet

from mne_quasiperiodic import realtime
from mne_quasiperiodic.decoding import BalanceLossDetector
from mne_quasiperiodic.simulation import simulate_slips

sheet = Sheet()
detector = BalanceLossDetector().fit(simulate_slips(interval=None, random_state=0))
process = psutil.Process(os.getpid())
sizes = []
with tempfile.TemporaryDirectory() as folder:
    file = Path(folder, "walk_raw.fif")
    simulate_slips(random_state=1).save(file)
    hour = mne.concatenate_raws([mne.io.read_raw_fif(file) for _ in range(20)])
    counts = realtime.run(
        detector,
        replay=hour,
        speed=30,
        max_delay=60,
        record=Path(folder, "a.xdf"),
        callback=lambda row: sizes.append(process.memory_info().rss),
    )
sheet.show("steps judged", counts["results"])
sixths = np.array_split(sizes, 6)
early = np.median(sixths[0])
late = np.median(sixths[-1])
sheet.at_most("memory in the last ten minutes over the first ten", late / early, 1.02)
raise SystemExit(sheet.missed)
