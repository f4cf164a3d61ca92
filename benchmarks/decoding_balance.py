"""The balance-loss detector on simulated slips in real EEG, and its speed."""

import mne
from _measure import Sheet, data_folder, seconds, use_test_helpers

from mne_quasiperiodic.decoding import BalanceLossDetector
from mne_quasiperiodic.simulation import simulate_slips
from mne_quasiperiodic.validation import score_balance

use_test_helpers()
from support.slips import backgrounds

sheet = Sheet()
for person in ("S001", "S015"):
    first, others = backgrounds(data_folder(), person)
    walk = simulate_slips(first, interval=None, random_state=0)
    for method in ("published", "robust"):
        detector = BalanceLossDetector(method=method).fit(walk)
        for size in (2, 4, 6, 8):
            runs = [
                simulate_slips(run, size=size, random_state=i)
                for i, run in enumerate(2 * others, 1)
            ]
            row = score_balance(detector, raw := mne.concatenate_raws(runs)).iloc[0]
            name = f"{person}, {method}, size {size}, {row.n_slips:.0f} slips"
            held = method == "robust" and size >= 6
            sheet.at_least(f"{name}: sensitivity", row.sensitivity, 0.93 * held)
            if size == 6:
                sheet.at_least("  specificity", row.specificity, 0.99 * held)
                sheet.at_most(
                    "  detection time (s)", row.detection_time, 0.4 if held else 1
                )
raw.crop(0, 60)
for chunk in (60, 0.04):
    speed = 60 / seconds(lambda chunk=chunk: detector.predict_table(raw, chunk=chunk))
    sheet.at_least(f"chunks of {chunk} s: times faster than real time", speed, 50)
raise SystemExit(sheet.missed)
