"""How often a gait-related potential is found in real seated EEG, without one and with one."""

import numpy as np
from _measure import Sheet, data_folder, use_test_helpers

use_test_helpers()
from support.seated import least_p_values, seated

CHANNELS = ["Fp1", "Fz", "C3", "Cz", "C4", "T7", "Pz", "O1"]
sheet = Sheet()
real = data_folder()
runs = sorted(path.stem for path in real.glob("eeg/eegmmidb/*.edf"))
null = [
    least_p_values(seated(real, run).pick(CHANNELS), range(20 * i, 20 * i + 20))
    for i, run in enumerate(runs)
]
sheet.at_most(
    f"false positives in {np.size(null)} tries (%)",
    100 * np.mean(np.array(null) < 0.05),
    7,
)
for decibels, least in ((0, 90), (-20, 0)):
    found = [
        least_p_values(
            seated(real, f"{person}R05", f"{person}R09").pick(CHANNELS),
            range(10),
            decibels,
        )
        for person in ("S001", "S015")
    ]
    sheet.at_least(
        f"power with 200 strides at {decibels} dB (%)",
        100 * np.mean(np.array(found) < 0.05),
        least,
    )
raise SystemExit(sheet.missed)
