"""The gait decoder's accuracy on real and simulated EEG, and its speed."""

import mne
import numpy as np
from _measure import Sheet, data_folder, peak_bytes, seconds, use_test_helpers
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from mne_quasiperiodic.decoding import GaitDecoder, make_template_forward
from mne_quasiperiodic.decoding._gait._cadence import PUBLISHED_CYCLES
from mne_quasiperiodic.simulation import simulate_walking_blocks

use_test_helpers()
from support.feet import imagined, leave_one_run_out, load

sheet = Sheet()
for person in ("S001", "S015"):
    rest, trials = load(data_folder(), person)
    for method, reject in (("adaptive", 200e-6), ("phase1", None), ("phase2", None)):
        score, lost = leave_one_run_out(
            GaitDecoder(baseline=rest, method=method, reject=reject), trials
        )
        label = f"{person}, {method}, {lost} rejected: balanced accuracy"
        sheet.at_least(label, score, 0.85 if method == "adaptive" else 0)
    csp = make_pipeline(
        mne.decoding.CSP(6, reg="ledoit_wolf", cov_est="epoch"),
        LinearDiscriminantAnalysis(priors=[0.5, 0.5]),
    )
    score, _ = leave_one_run_out(
        csp, trials, lambda e: e.copy().filter(8, 30).crop(0.5).get_data()
    )
    sheet.show(f"{person}, CSP + LDA: balanced accuracy", score)

ours = []
peers = []
for person in ("S002", "S003", "S004", "S005", "S006"):
    trials = imagined(data_folder(), person)
    ours.append(leave_one_run_out(GaitDecoder(), trials)[0])
    peers.append(
        leave_one_run_out(
            csp, trials, lambda e: e.copy().filter(8, 30).crop(0.5).get_data()
        )[0]
    )
sheet.show("imagined, five people, CSP + LDA: balanced accuracy", np.mean(peers))
sheet.at_least(
    "imagined, five people: balanced accuracy", np.mean(ours), np.mean(peers)
)

cadences = np.random.default_rng(0).uniform(1.2, 2.2, 24)
for depth in (0.4, 0.2):
    calibration = simulate_walking_blocks(modulation=depth, random_state=0)
    raw = simulate_walking_blocks(
        cadences, duration=15, modulation=depth, random_state=0
    )
    errors = {}
    for method in ("adaptive", "phase1", "phase2"):
        table = GaitDecoder(method=method, step=5).fit(calibration).predict_table(raw)
        walks = table.onset % 30 >= 15
        name = f"simulated, modulation {depth}, {method}"
        errors[method] = np.median(np.abs(table.rhythm[walks] - cadences.repeat(3)))
        sheet.at_least(
            f"{name}: accuracy",
            np.mean((table.state == "walking") == walks),
            0.95 * (method == "adaptive"),
        )
        sheet.show(f"{name}: median cadence error (Hz)", errors[method])
    sheet.at_most("  the default's error (Hz)", errors["adaptive"], 0.05)
    sheet.at_most(
        "  over the plain argmax's", errors.pop("adaptive") / min(errors.values()), 0.5
    )

short = calibration.copy().crop(15, 45).set_eeg_reference(projection=True)
window = mne.make_fixed_length_epochs(short, 5, preload=True)[4]
forward = make_template_forward(raw.info)
inverse = mne.minimum_norm.make_inverse_operator(
    short.info, forward, mne.compute_raw_covariance(short), loose=0, depth=None
)
freqs = np.arange(2.0, 101, 2)
cycles = np.minimum(
    PUBLISHED_CYCLES, 3 * freqs
)  # MNE refuses a wavelet longer than the window
peer = seconds(
    lambda: mne.minimum_norm.source_induced_power(
        window,
        inverse,
        freqs,
        method="sLORETA",
        n_cycles=cycles,
        decim=4,
        use_fft=True,
        return_plv=False,
    ),
    1,
)
for method in ("adaptive", "phase2"):
    decoder = GaitDecoder(forward=forward, method=method, step=5).fit(short)
    ours = seconds(lambda decoder=decoder: decoder.predict(window))
    sheet.at_least(
        f"source_induced_power / one window, {method}",
        peer / ours,
        6 * (method == "adaptive"),
    )
    sheet.at_most(
        f"one window, {method}: memory (MB)",
        peak_bytes(lambda decoder=decoder: decoder.predict(window)) / 1e6,
        500,
    )
raise SystemExit(sheet.missed)
