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
from support.atlas import dice, paracentral_sources
from support.feet import imagined, leave_one_run_out, load


def band_passed(epochs: mne.BaseEpochs) -> np.ndarray:
    """Return the mu and beta band without the first half second, for CSP."""
    return epochs.copy().filter(8, 30).crop(0.5).get_data()


sheet = Sheet()
csp = make_pipeline(
    mne.decoding.CSP(6, reg="ledoit_wolf", cov_est="epoch"),
    LinearDiscriminantAnalysis(priors=[0.5, 0.5]),
)
for person in ("S001", "S015"):
    rest, trials = load(data_folder(), person)
    score, n_rejected = leave_one_run_out(GaitDecoder(baseline=rest), trials)
    label = f"{person}, adaptive, {n_rejected} rejected: balanced accuracy"
    sheet.at_least(label, score, 0.85)
    for method in ("phase1", "phase2"):
        decoder = GaitDecoder(baseline=rest, method=method, reject=None)
        score, _ = leave_one_run_out(decoder, trials)
        sheet.show(f"{person}, {method}: balanced accuracy", score)
    score, _ = leave_one_run_out(csp, trials, band_passed)
    sheet.show(f"{person}, CSP + LDA: balanced accuracy", score)

    all_trials = mne.concatenate_epochs(trials)
    decoder = GaitDecoder(baseline=rest).fit(all_trials, all_trials.events[:, 2])
    states = decoder.predict_table(rest).state
    sheet.show(
        f"{person}: share of long rest decoded as walking", np.mean(states == "walking")
    )
    decoder = GaitDecoder(baseline=rest, method="phase1")
    states = (
        decoder.fit(all_trials, all_trials.events[:, 2]).predict_table(all_trials).state
    )
    sheet.show(
        f"{person}: share of trials that phase1 rejects", np.mean(states == "rejected")
    )

ours = []
peers = []
for person in ("S002", "S003", "S004", "S005", "S006"):
    trials = imagined(data_folder(), person)
    ours.append(leave_one_run_out(GaitDecoder(), trials)[0])
    peers.append(leave_one_run_out(csp, trials, band_passed)[0])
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
        accuracy = np.mean((table.state == "walking") == walks)
        if method == "adaptive":
            sheet.at_least(f"{name}: accuracy", accuracy, 0.95)
        else:
            sheet.show(f"{name}: accuracy", accuracy)
        sheet.show(f"{name}: median cadence error (Hz)", errors[method])
    sheet.at_most("  the default's error (Hz)", errors["adaptive"], 0.05)
    best_published = min(errors["phase1"], errors["phase2"])
    sheet.at_most("  over the plain argmax's", errors["adaptive"] / best_published, 0.5)

short = calibration.copy().crop(15, 45).set_eeg_reference(projection=True)
window = mne.make_fixed_length_epochs(short, 5, preload=True)[4]
forward = make_template_forward(raw.info)
built_in, atlas = paracentral_sources(forward, data_folder())
sheet.show("paracentral region against the atlas: Dice overlap", dice(built_in, atlas))
inverse = mne.minimum_norm.make_inverse_operator(
    short.info, forward, mne.compute_raw_covariance(short), loose=0, depth=None
)
freqs = np.arange(2.0, 101, 2)
# MNE refuses a wavelet that is longer than the window.
cycles = np.minimum(PUBLISHED_CYCLES, 3 * freqs)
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
    label = f"source_induced_power / one window, {method}"
    if method == "adaptive":
        sheet.at_least(label, peer / ours, 6)
    else:
        sheet.show(label, peer / ours)
    sheet.at_most(
        f"one window, {method}: memory (MB)",
        peak_bytes(lambda decoder=decoder: decoder.predict(window)) / 1e6,
        500,
    )
raise SystemExit(sheet.missed)
