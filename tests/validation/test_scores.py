from functools import partial

import numpy as np
import pytest
from nilearn.signal import clean as nilearn_clean
from scipy.signal import freqz

from mne_quasiperiodic.fnirs import clean
from mne_quasiperiodic.preprocessing import CCFADetrend
from mne_quasiperiodic.simulation import simulate_fnirs
from mne_quasiperiodic.validation import score_detectors, score_filters, score_recovery
from mne_quasiperiodic.validation._baselines import dct_17, dct_spm, fir_500
from mne_quasiperiodic.validation._planting import plant_response, response_train
from support.recordings import (
    HITACHI,
    MOTION_3,
    TAPPING_2,
    TASK_2,
    assert_close,
    haemoglobin,
    read,
    tolerant,
)


def test_planted_light_reads_as_the_response_in_mne(light):
    truth = 1e-6 * response_train(np.array([20.0]), 0, light.n_times, 10)
    assert (truth.argmax(), truth.max()) == (270, pytest.approx(1e-6))
    planted = plant_response(light, truth, ["S2_D1"])
    change = haemoglobin(planted).get_data() - haemoglobin(light).get_data()
    expected = np.zeros_like(change)
    expected[2:4] = truth, -truth / 3
    assert_close(change - change[:, :1], expected, 1e-6)


def test_scores_of_chains_with_known_answers(light):
    def scaled(factor):
        return lambda raw: haemoglobin(raw).apply_function(lambda x: factor * x)

    chains = {"plain": haemoglobin, "half": scaled(0.5), "flipped": scaled(-1)}
    table = score_recovery(
        light, chains, amplitude=1e-4, fraction=0.5, n_repeats=1, random_state=0
    )
    mean = table.groupby("chain").mean(numeric_only=True).loc[list(chains)]
    np.testing.assert_allclose(mean.amplitude_kept, [1, 0.5, -1], atol=1e-6)
    np.testing.assert_allclose(mean.correlation, [1, 1, -1], atol=0.01)
    np.testing.assert_allclose(mean.auc, [1, 1, 0])
    assert (mean.false_positive_rate < 0.5).all()


def test_a_transformer_is_a_chain_and_a_wrong_one_is_named(light):
    with tolerant():
        table = score_recovery(
            haemoglobin(light), CCFADetrend(), n_repeats=1, random_state=0
        )
    assert table.amplitude_kept.between(0.85, 1).all()
    with pytest.raises(TypeError, match="'mine' must return a Raw of haemoglobin"):
        score_recovery(light, {"mine": lambda raw: raw})
    with pytest.raises(ValueError, match="dropped S1_D1"):
        score_recovery(light, lambda raw: haemoglobin(raw).drop_channels("S1_D1 hbo"))


def test_baselines_against_peers_and_closed_forms():
    x = np.cumsum(np.random.default_rng(0).normal(size=(1, 3000)), axis=1)
    options = {"filter": "cosine", "high_pass": 1 / 128, "t_r": 0.1}
    expected = nilearn_clean(x.T, detrend=False, standardize=None, **options).T
    assert_close(dct_spm(x, 10), expected - expected.mean(), 1e-6)
    cosines = np.cos(np.pi * np.outer([0, 15, 16], np.arange(3000) + 0.5) / 3000)
    assert_close(dct_17(cosines), cosines * np.exp([[-20], [-1.25], [0]]))
    taps = fir_500(np.eye(1, 2001, 1000), 10)[0]
    assert np.flatnonzero(np.abs(taps) > 1e-12)[[0, -1]].tolist() == [751, 1249]
    np.testing.assert_allclose(
        np.abs(freqz(taps, 1, [0, 0.1, 0.2], fs=10)[1]), [1, 0.5, 0], atol=0.01
    )


def test_filter_scores():
    raw = simulate_fnirs(
        n_pairs=12, duration=301, amplitude=0, artifacts=False, random_state=0
    ).raw
    scores = score_filters(raw, amplitudes=[1e-6, 1e-3], random_state=0)
    table = scores.to_data_frame().set_index(["chromophore", "amplitude", "method"])
    strong = table.loc["hbo", 1e-3]
    assert strong.loss_50["none"] < 0.1
    assert strong.snr_50["none"] > 50
    assert strong.loss_50["DCT-17"] > strong.loss_50["CCFA"]
    assert strong.p_gain["DCT-17"] < 0.01
    assert len(scores.plot("detrend", show=False).axes) == 4
    with pytest.raises(ValueError, match="300 s"):
        score_filters(raw.crop(0, 200))


def test_detector_scores(light):
    table = score_detectors(light, size=20, n_repeats=1, random_state=0)
    found = table.set_index(["artifact", "detector"]).sensitivity
    assert found["burst", "CSV"] == found["spike", "SpikeDetector"] == 1
    assert found["noisy pair", "MVE"] == found["flat pair", "robust preset"] == 1
    assert found["flat pair", "MVE"] == found["step", "peak power"] == 0
    assert table.specificity.min() > 0.7


@pytest.mark.parametrize(
    ("fraction", "systemic", "gain"), [(1, None, 1.1), (0.25, "auto", 1.25)]
)
def test_robust_beats_mne_on_recordings_it_was_not_tuned_on(
    real, fraction, systemic, gain
):
    chains = {
        "a": "band-pass",
        "b": "tddr + band-pass",
        "ours": partial(clean, systemic=systemic),
    }
    mean = 0
    for file in (TAPPING_2, TASK_2, MOTION_3, HITACHI):
        raw = read(real / file)
        with tolerant():
            raw.crop(2, raw.times[-1] - 2)
            table = score_recovery(
                raw, chains, fraction=fraction, n_repeats=2, random_state=0
            )
        mean += table.groupby("chain").mean(numeric_only=True) / 4
    assert mean.correlation["ours"] >= gain * mean.correlation[["a", "b"]].max()
    assert systemic or mean.amplitude_kept["ours"] >= 0.75
