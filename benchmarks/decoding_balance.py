"""The balance-loss detector on simulated slips in real EEG, and its speed."""

import mne
import pandas as pd
from _measure import Sheet, data_folder, seconds, use_test_helpers

from mne_quasiperiodic.decoding import BalanceLossDetector
from mne_quasiperiodic.simulation import simulate_slips
from mne_quasiperiodic.validation import score_balance

use_test_helpers()
from support.slips import DEVELOPED_ON, HELD_OUT, backgrounds

SIZES = (2, 1, 4, 6)
N_MINUTES = 8  # of simulated walking for each person and size


def scores_of(person: str, method: str) -> pd.DataFrame:
    """Return a row of scores for each size. The EEG is reused with other seeds."""
    first, others = backgrounds(data_folder(), person)
    calibration = simulate_slips(first, interval=None, random_state=0)
    detector = BalanceLossDetector(method=method).fit(calibration)
    n_repeats = round(60 * N_MINUTES / sum(run.duration for run in others))
    rows = []
    for size in SIZES:
        walks = []
        for seed, run in enumerate(n_repeats * others, 1):
            walks.append(simulate_slips(run, size=size, random_state=seed))
        row = score_balance(detector, mne.concatenate_raws(walks))
        rows.append(row.assign(person=person, size=size))
    return pd.concat(rows)


sheet = Sheet()
for group, people in (("held out", HELD_OUT), ("developed on", DEVELOPED_ON)):
    for method in ("robust", "published"):
        table = pd.concat([scores_of(person, method) for person in people])
        means = table.groupby("size").mean(numeric_only=True)
        name = f"{group}, {method}, size"
        if method == "robust" and people == HELD_OUT:
            sheet.at_least(f"{name} 2: sensitivity", means.sensitivity[2], 0.8)
            sheet.at_least("  specificity", means.specificity[2], 0.99)
            sheet.at_most("  detection time (s)", means.detection_time[2], 0.4)
        else:
            sheet.show(f"{name} 2: sensitivity", means.sensitivity[2])
            sheet.show("  specificity", means.specificity[2])
            sheet.show("  detection time (s)", means.detection_time[2])
        for row in table[table["size"] == 2].itertuples():
            sheet.show(
                f"  {row.person}, {row.n_slips} slips: sensitivity", row.sensitivity
            )
            sheet.show(
                f"  {row.person}, {row.n_steps} steps: specificity", row.specificity
            )
        for size in SIZES[1:]:
            sheet.show(f"{name} {size}: sensitivity", means.sensitivity[size])

calibration = simulate_slips(interval=None, random_state=0)
detector = BalanceLossDetector().fit(calibration)
raw = simulate_slips(random_state=1).crop(0, 60)
for chunk in (60, 0.04):
    speed = 60 / seconds(lambda chunk=chunk: detector.predict_table(raw, chunk=chunk))
    sheet.at_least(f"chunks of {chunk} s: times faster than real time", speed, 50)
raise SystemExit(sheet.missed)
