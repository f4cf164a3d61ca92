"""The seizure detector on simulated patients, and its speed."""

import tempfile
from functools import partial
from pathlib import Path

import mne
from _measure import Sheet, peak_bytes, seconds

from mne_quasiperiodic.decoding import SeizureDetector
from mne_quasiperiodic.simulation import simulate_seizures
from mne_quasiperiodic.validation import score_seizures

sheet = Sheet()
known = [simulate_seizures(random_state=i) for i in range(12)]
others = [simulate_seizures(duration=900, random_state=i) for i in range(100, 112)]
for window in (5, 1):
    detector = SeizureDetector(
        window=window, max_epochs=20 if window == 5 else 4, random_state=0
    ).fit(known)
    scores = score_seizures(detector, others)
    row = scores.szcore.iloc[0]
    sheet.at_least(
        f"{window} s windows, new simulated patients: events found",
        row.sensitivity,
        0.9,
    )
    sheet.show(f"{window} s windows: false alarms a day", row.false_alarms_per_day)
    speed = 900 / seconds(partial(detector.predict_table, others[0]))
    sheet.at_least(f"{window} s windows: times faster than real time", speed, 500)
    if window == 5:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "quarter_raw.fif")
            others[0].save(file)
            for hours in (1, 24):
                raw = mne.concatenate_raws(
                    [mne.io.read_raw_fif(file) for _ in range(4 * hours)]
                )
                sheet.at_most(
                    f"{hours} h from disk: memory (MB)",
                    peak_bytes(partial(detector.predict_table, raw)) / 1e6,
                    60,
                )
published = SeizureDetector(method="published", max_epochs=20, random_state=0).fit(
    known
)
row = score_seizures(published, others).szcore.iloc[0]
sheet.show("published training, 5 s windows: events found", row.sensitivity)
sheet.show(
    "published training, 5 s windows: false alarms a day", row.false_alarms_per_day
)
raise SystemExit(sheet.missed)
