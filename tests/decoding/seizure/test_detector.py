import copy
import itertools
import sys
import tracemalloc

import mne
import numpy as np
import pandas as pd
import pytest
import pywt
import torch
from scipy.stats import zscore

from mne_quasiperiodic import read_model
from mne_quasiperiodic.decoding import SeizureDetector
from mne_quasiperiodic.decoding._seizure._dwt_net import DWTNet
from mne_quasiperiodic.decoding._seizure._inputs import choose_channels
from mne_quasiperiodic.decoding._seizure._packages import packages
from mne_quasiperiodic.decoding._seizure._patients import (
    patient_folds,
    validation_windows,
)
from mne_quasiperiodic.decoding._seizure._states import smooth_states
from mne_quasiperiodic.decoding._seizure._training import smote
from mne_quasiperiodic.simulation import simulate_seizures
from mne_quasiperiodic.validation import score_seizures
from mne_quasiperiodic.validation._seizures import score_spans
from support import bonn
from support.recordings import assert_close, changed, spans, tolerant


def algorithm_1(probabilities):
    """Follow the paper's states, with its blocks as alternatives, erasing only a lone positive."""
    state = "negative"
    result = []
    for p in probabilities:
        if state == "negative":
            state = "negative" if p < 1 - p else "positive"
        elif p + 0.1 >= 1 - p:
            result[-1] = True
            state = "positive"
        elif state == "positive":
            state = "smooth"
        else:
            result[-2] &= len(result) > 2 and result[-3]
            state = "negative"
        result.append(state == "positive")
    return result


def test_states_equal_the_algorithm():
    for probabilities in itertools.product((0.1, 0.47, 0.9), repeat=6):
        padded = [
            *probabilities,
            0.1,
            0.1,
        ]  # the algorithm does not say how a recording ends
        assert smooth_states(padded).tolist() == algorithm_1(padded)


@pytest.mark.parametrize(
    ("window", "n", "kept", "level"), [(5, 1250, 1024, 7), (1, 260, 260, 5)]
)
def test_packages_equal_the_papers_steps(window, n, kept, level):
    def signal(t):
        return np.sin(2 * np.pi * np.outer(t, [2.3, 7, 19])).sum(axis=1)

    details = pywt.wavedec(
        zscore(signal(np.arange(n) / 250)[(n - kept) // 2 :][:kept]), "db4", level=level
    )[1:5]
    assert list(map(len, details)) == [14, 22, 38, 70]
    t = np.arange(round(n * 400 / 250)) / 400
    hum = (window == 5) * 3 * np.sin(2 * np.pi * 60 * t)
    assert_close(
        packages(1e-5 * (signal(t) + 40 + hum), 400, window, None),
        np.concatenate(details),
        0.03,
    )


@pytest.mark.parametrize("n_channels", [1, 2, 8, 18, 19, 23])
def test_network_shapes_and_that_every_channel_counts(n_channels):
    net = DWTNet(n_channels).eval()
    x = torch.randn(3, n_channels, 144, requires_grad=True)
    net(x).sum().backward()
    assert x.grad.abs().sum(dim=(0, 2)).all()
    if n_channels == 19:
        assert net.head[0].in_features == 768
        assert net.branches[3](x[:, None, :, -70:]).shape[2:] == (5, 3)


def test_smote_stays_between_near_neighbours():
    x = np.r_[np.arange(6), 100 + np.arange(6)].astype(np.float32).reshape(12, 1, 1)
    made = smote(x, 200, np.random.default_rng(0)).ravel()
    assert (made % 100 <= 5).all()
    assert (made % 1 > 0).all()


def test_clinical_names():
    names = "FP1 FP2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 A1 FZ CZ PZ EKG1 T7"
    chosen = choose_channels(
        mne.create_info([f"EEG {n}-REF" for n in names.split()], 250, "eeg"), None
    )
    assert (len(chosen), chosen[:5]) == (
        19,
        [f"EEG {n}-REF" for n in ("FP1", "F7", "T3", "T5", "O1")],
    )
    bipolar = mne.create_info(
        ["FZ-CZ", "T8-P8-0", "FT9-FT10", "--0", "FP1-F7", "T8-P8-1"], 256, "eeg"
    )
    assert choose_channels(bipolar, None) == ["FP1-F7", "FZ-CZ", "T8-P8-0", "FT9-FT10"]


def test_folds_never_split_a_patient():
    rng = np.random.default_rng(0)
    patient = rng.integers(9, size=300)
    y = (rng.random(300) < 0.3) & (patient < 4)
    folds = patient_folds(patient, y, 4, rng)
    assert (pd.Series(folds).groupby(patient).nunique() == 1).all()
    assert set(folds[y]) == {0, 1, 2, 3}
    held = validation_windows(y.astype(int), patient, rng)
    assert not set(patient[held]) & set(patient[~held])


def test_new_patients_seizures_are_found(seizure_detector):
    raws = [simulate_seizures(2, duration=150, random_state=i) for i in range(50, 55)]
    scores = score_seizures(seizure_detector, raws)
    assert scores.szcore.sensitivity[0] >= 0.9
    assert scores.szcore.precision[1] > 0.8
    assert len(scores.plot(show=False).axes[0].lines[0].get_xdata()) == len(
        scores.curve
    )
    out = seizure_detector.transform(raws[0].crop(5))
    np.testing.assert_allclose(
        spans(out, "seizure"), spans(out, "reference/seizure"), atol=5
    )


def test_event_scores_by_hand():
    truth = np.array([[100.0, 120], [400, 440]])
    found = np.array([[110.0, 120], [700, 756]])
    scores = score_spans([(truth, found, 1000.0)])
    np.testing.assert_allclose(
        scores.curve.iloc[[1, 2, 10], 1:], [[0.5, 2 / 3, 86.4], [0.5, 1, 0], [0, 1, 0]]
    )
    np.testing.assert_allclose(
        scores.szcore.iloc[:, 1:3].astype(float), [[0.5, 0.5], [1 / 6, 10 / 66]]
    )


def test_saved_model_on_a_long_lazy_file(seizure_detector, tmp_path):
    seizure_detector.save(tmp_path / "model.zip")
    raw = simulate_seizures(random_state=60)
    raw.copy().reorder_channels(raw.ch_names[::-1]).apply_function(
        lambda x: 1e6 * x
    ).save(tmp_path / "a_raw.fif")
    model = read_model(tmp_path / "model.zip")
    peaks = []
    for n in (2, 8):
        lazy = mne.concatenate_raws(
            [mne.io.read_raw_fif(tmp_path / "a_raw.fif") for _ in range(n)]
        )
        tracemalloc.start()
        table = model.predict_table(lazy)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]
    np.testing.assert_allclose(
        table.probability[-60:],
        seizure_detector.predict_table(raw).probability,
        atol=1e-3,
    )


def test_bad_input(seizure_detector, monkeypatch):
    raw = simulate_seizures(0, duration=20, random_state=0)
    with pytest.raises(ValueError, match="Cz are flat"):
        seizure_detector.predict_table(changed(raw, ["Cz"], 0, 20, lambda x: 0 * x + 1))
    with pytest.raises(ValueError, match="needs Cz, but this montage"):
        seizure_detector.predict_table(raw.copy().drop_channels("Cz"))
    with pytest.warns(RuntimeWarning, match="1 of 4 windows"):
        table = seizure_detector.predict_table(
            changed(raw, ["Cz"], 7, 8, lambda x: x * np.nan)
        )
    assert table.probability.isna().tolist() == [False, True, False, False]
    with pytest.raises(ValueError, match="both classes"):
        SeizureDetector().fit(raw)
    monkeypatch.setitem(sys.modules, "timescoring", None)
    with pytest.raises(ImportError, match=r"\[seizure\]"):
        score_seizures(seizure_detector, raw)


def test_a_seed_repeats_and_training_stops_early():
    raw = simulate_seizures(1, duration=50, random_state=0).pick(["Cz"])
    raw.set_annotations(mne.Annotations(0, 4, "Seizure"))  # nothing to learn
    state = torch.get_rng_state()
    with tolerant():
        a, b = (
            SeizureDetector(window=1, patience=1, random_state=0).fit(raw).history_
            for _ in range(2)
        )
    pd.testing.assert_frame_equal(a, b)
    assert a.validation_loss.argmin() == len(a) - 2 < 20
    assert torch.equal(state, torch.get_rng_state())


def test_real_bonn_segments(real):
    """A short training; the benchmark has the full one."""
    raws, ictal = bonn.load(real)
    detector = SeizureDetector(max_epochs=8, random_state=0).fit(
        [raw for i, raw in enumerate(raws) if i % 4]
    )
    found = np.array(
        [detector.predict_table(raw).probability.mean() > 0.5 for raw in raws[::4]]
    )
    assert np.mean([found[ictal[::4]].mean(), 1 - found[~ictal[::4]].mean()]) > 0.88


def test_the_log_counts_windows_and_seizures(seizure_detector, log):
    raws = [simulate_seizures(0, duration=50, random_state=seed) for seed in range(2)]
    for raw in raws:
        raw.set_annotations(mne.Annotations(10, 15, "seizure"))
    log.clear()
    SeizureDetector(method="published", picks=["Cz"], max_epochs=1, random_state=0).fit(
        raws
    )
    assert log[0] == (
        "SeizureDetector: 1 channel of 2 patients, with 6 windows of seizure and 14 of "
        "background; 10 are held out."
    )
    assert log[1].startswith("SeizureDetector: kept pass 1 of 1,")
    raw = simulate_seizures(2, duration=150, random_state=50)
    detector = copy.copy(seizure_detector).set_params(verbose=None)
    table = detector.predict_table(raw)
    assert (
        log[-1]
        == f"SeizureDetector: 2 seizures, in {table.density.sum()} of 30 windows."
    )
    log.clear()
    score_seizures(detector, [raw, raw])
    assert not [line for line in log if line.startswith("SeizureDetector")]
