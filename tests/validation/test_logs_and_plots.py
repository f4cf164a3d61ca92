import logging

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from mne_quasiperiodic.decoding import GaitDecoder
from mne_quasiperiodic.simulation import (
    simulate_fnirs,
    simulate_seizures,
    simulate_slips,
)
from mne_quasiperiodic.validation import (
    DecoderScores,
    FilterScores,
    score_balance,
    score_decoder,
    score_detectors,
    score_filters,
    score_recovery,
    score_seizures,
)
from mne_quasiperiodic.validation._seizures import score_spans
from mne_quasiperiodic.viz.seizures import plot_density, plot_history


@pytest.fixture
def log(caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("mne"), "handlers", [caplog.handler])
    return caplog


def test_recovery_logs_one_line_for_all_rounds(light, log):
    score_recovery(
        light, "robust", fraction=0.25, n_repeats=1, random_state=0, verbose="info"
    )
    assert log.messages == [
        "Recovery scores: 1 µM is planted in 3 of 12 good long pairs, in 2 rounds for 1 chain."
    ]


def test_detectors_log_what_was_planted(light, log):
    score_detectors(light, n_repeats=1, random_state=0, verbose="info")
    # Two each of a spike, a step and a burst in twelve pairs, and three faults.
    assert log.messages == [
        "Detector scores: 31 artifacts and faults were planted in 12 good long pairs, "
        "over 1 repeat."
    ]


def test_filters_log_the_signals_without_a_bad_pair(log):
    raw = simulate_fnirs(n_pairs=3, duration=620, artifacts=False, random_state=0).raw
    raw.info["bads"] = raw.ch_names[:2]
    score_filters(raw, amplitudes=[1e-6], random_state=0, verbose="info")
    assert log.messages == [
        "Filter scores: 4 signals from 2 blocks of 300 s were scored at 1 amplitude."
    ]


def test_balance_logs_the_slips_that_were_found(balance_detector, log):
    walk = simulate_slips(random_state=1).crop(0, 30)
    score_balance(balance_detector, walk, verbose="info")
    assert log.messages[-1].startswith("Balance scores: 3 of 3 slips found")


def test_decoder_logs_no_line_for_each_fold(blocks, log):
    score_decoder(GaitDecoder(psca=False), blocks, verbose="info")
    assert "of 16 held-out windows in 2 folds" in log.messages[-1]
    assert not [message for message in log.messages if "GaitDecoder" in message]


def test_seizures_log_no_line_for_each_recording(seizure_detector, log):
    raws = [simulate_seizures(1, duration=60, random_state=seed) for seed in (20, 21)]
    score_seizures(seizure_detector, raws, verbose="info")
    assert len(log.messages) == 1
    assert "against 2 seizures, in 2 recordings of 2.0 min" in log.messages[0]


def filter_scores():
    cases = {
        "chromophore": ["hbo", "hbr"],
        "amplitude": [1e-6, 2e-6],
        "method": ["none", "CCFA + ICF", "DCT-SPM + FIR", "DCT-17 + FIR"],
        "signal": range(5),
    }
    index = pd.MultiIndex.from_product(cases.values(), names=list(cases))
    values = np.random.default_rng(0).random((len(index), 2))
    return FilterScores(pd.DataFrame(values, index, ["gain", "snr"]).reset_index())


def decoder_scores():
    values = np.random.default_rng(0).uniform(1, 2, (20, 3))
    windows = pd.DataFrame(values, columns=["mu", "beta", "rhythm"])
    return DecoderScores(windows.assign(truth=["walking", "standing"] * 10), "phase2")


def seizure_scores():
    truth = np.array([[100.0, 120], [400, 440]])
    detected = np.array([[110.0, 120], [700, 756]])
    return score_spans([(truth, detected, 1000.0)])


DENSITY = pd.DataFrame(
    {"onset": [0, 5, 10], "probability": [0.1, 0.9, 0.2], "density": [0, 1, 0]}
)
HISTORY = pd.DataFrame({"training_loss": [0.7, 0.3], "validation_loss": [0.6, 0.4]})
# Each plot, and how the label of each of its y axes starts.
PLOTS = {
    "filters": (
        lambda axes: filter_scores().plot(axes=axes, show=False),
        ["HbO loss", "HbO SNR", "HbR loss", "HbR SNR"],
    ),
    "features": (lambda axes: decoder_scores().plot(axes=axes, show=False), ["Beta"]),
    "cadence": (
        lambda axes: decoder_scores().plot_cadence(1.5, axes=axes, show=False),
        ["Share, walking", "Share, standing"],
    ),
    "curve": (
        lambda axes: seizure_scores().plot(axes=axes, show=False),
        ["False alarms", "Events"],
    ),
    "density": (lambda axes: plot_density(DENSITY, axes=axes), ["Seizure"]),
    "history": (lambda axes: plot_history(HISTORY, axes=axes), ["Cross-entropy"]),
}


@pytest.mark.parametrize("name", PLOTS)
def test_given_axes_get_the_panels_in_order(name):
    plot, labels = PLOTS[name]
    figure, (*axes, spare) = plt.subplots(len(labels) + 1, figsize=(5, 7))
    assert plot(axes) is figure
    assert plt.get_fignums() == [figure.number]
    assert figure.get_size_inches().tolist() == [5, 7]
    assert not figure.legends
    assert not spare.has_data()
    assert any(ax.get_legend() for ax in axes)

    default_axes = plot(None).axes
    for ax, default_ax, label in zip(axes, default_axes, labels, strict=True):
        assert ax.has_data()
        assert ax.get_ylabel() == default_ax.get_ylabel()
        assert ax.get_ylabel().startswith(label)
