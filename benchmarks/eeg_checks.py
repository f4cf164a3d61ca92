"""Whether and where a gait-related potential is found, and the P300 of real recordings."""

import mne
import numpy as np
import pandas as pd
from _measure import Sheet, data_folder, use_test_helpers

from mne_quasiperiodic.eeg import GRP, measure_p300
from mne_quasiperiodic.simulation import simulate_walking_eeg

use_test_helpers()
from support.seated import least_p_values, seated

CHANNELS = ["Fp1", "Fz", "C3", "Cz", "C4", "T7", "Pz", "O1"]
LATENCIES = (26, 79)  # of the planted P1 and P2, in percent of the cycle
RIGHT_HEEL = [100, 101, 103, 109, 113, 114, 119]  # event codes of the real walk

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

events = pd.read_csv(next(real.glob("eeg/gait_events_ds001971/*.tsv")), sep="\t")
real_strikes = events.onset[events.value.isin(RIGHT_HEEL)].to_numpy()[:201]
for timing, strikes in (("simulated", None), ("real", real_strikes)):
    errors = []
    for seed in range(3):
        raw = simulate_walking_eeg(strikes, latencies=LATENCIES, random_state=seed)
        peaks = GRP(picks=["Cz"], n_bootstrap=0).fit(raw).to_data_frame()
        errors.append(peaks[["p1_latency", "p2_latency"]].to_numpy() - LATENCIES)
    label = f"{timing} heel strikes: largest error of a peak (% of the cycle)"
    sheet.at_most(label, np.abs(errors).max(), 2)

stored = np.load(real / "eeg/p300_bi2012/subject_01_session_01.npz")
info = mne.create_info(["Cz", "stim"], 128, ["eeg", "stim"])
cz = 1e-6 * stored["data"][:, 7]
oddball = mne.io.RawArray([cz, stored["stim"]], info).crop(10)
sheet.show("Brain Invaders: P300 at Cz (s)", measure_p300(oddball, picks="Cz").latency)

info = mne.create_info(["TP10", "stim"], 256, ["eeg", "stim"])
muse_runs = []
for file in sorted(real.glob("eeg/p300_muse/*/*.csv")):
    table = pd.read_csv(file)
    muse_runs.append(mne.io.RawArray([-1e-6 * table.TP10, table.Marker], info))
oddball = mne.concatenate_raws(muse_runs)
sheet.show(
    "Muse: P300 at inverted TP10 (s)", measure_p300(oddball, picks="TP10").latency
)
raise SystemExit(sheet.missed)
