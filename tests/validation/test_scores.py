import numpy as np
import pandas as pd
import pytest
from mne.preprocessing.nirs import optical_density
from nilearn.signal import clean as nilearn_clean
from scipy.signal import freqz, periodogram
from scipy.stats import median_abs_deviation

from mne_quasiperiodic.preprocessing import CCFADetrend
from mne_quasiperiodic.simulation import simulate_fnirs
from mne_quasiperiodic.validation import score_detectors, score_filters, score_recovery
from mne_quasiperiodic.validation._baselines import dct_17, dct_spm, fir_500
from mne_quasiperiodic.validation._planting import (
    plant_response,
    plant_walking,
    response_train,
)
from support.recordings import (
    HITACHI,
    MOTION_6,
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
            haemoglobin(light), CCFADetrend(), n_repeats=3, random_state=0
        )
    assert table.groupby("design").amplitude_kept.mean().between(0.85, 1).all()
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


@pytest.mark.parametrize("stage", [lambda raw: raw, haemoglobin])
def test_planted_walking_has_the_stated_size(light, stage):
    def change(shifts):
        rng = np.random.default_rng(0)
        onsets = np.array([40.0])
        planted = plant_walking(stage(light), onsets, 100, rng, shifts=shifts)
        if "hbo" in planted:
            extinction = np.array([[586.0, 1548.52], [1058.0, 691.32]]) * 230.3 * 0.18
            added = planted.get_data() - stage(light).get_data()
            return (extinction @ added.reshape(12, 2, -1)).reshape(24, -1)
        return np.log(light.get_data() / planted.get_data())

    ripple = change(shifts=False)
    assert np.abs(ripple[:, (light.times < 40) | (light.times > 141)]).max() < 1e-9
    freqs, power = periodogram(ripple[:, 420:1380], 10)
    assert freqs[power.sum(axis=0).argmax()] == pytest.approx(1.8, abs=0.1)
    fast = optical_density(light).filter(0.6, None, l_trans_bandwidth=0.2).get_data()
    noise = median_abs_deviation(fast, axis=1, scale="normal").mean()
    assert ripple[:, 420:1380].std() / noise == pytest.approx(3, rel=0.1)
    shifted = change(shifts=True)
    during = shifted[:, 450:1350].mean(axis=1)
    assert np.abs(during).mean() == pytest.approx(0.03, rel=0.25)
    np.testing.assert_allclose(shifted[:, -1] / during, 0.3, atol=0.02)


def test_walking_is_scored_with_the_trials_that_it_costs(light):
    chains = ["published", "mne-nirs glm", "robust"]
    options = {"walking": "steps", "n_repeats": 1, "random_state": 0}
    table = score_recovery(light, chains, designs="block", **options).set_index("chain")
    assert table.trials_lost["published"] == 1
    assert table.trials_lost["robust"] == 0
    assert table.auc["mne-nirs glm"] > 0.9
    assert np.isnan(table.correlation["mne-nirs glm"])
    with pytest.raises(ValueError, match="'brief' has no blocks to walk in"):
        score_recovery(light, chains, **options)


def held_out_means(real, files, chains, **options):
    tables = []
    for file in files:
        raw = read(real / file)
        with tolerant():
            raw.crop(2, raw.times[-1] - 2)
            tables.append(
                score_recovery(raw, chains, n_repeats=1, random_state=0, **options)
            )
    return pd.concat(tables).groupby("chain").mean(numeric_only=True)


def test_robust_beats_tddr_at_the_same_band_on_held_out_recordings(real):
    chains = ["tddr + same band", "robust"]
    files = (TAPPING_2, TASK_2, MOTION_6, HITACHI)
    mean = held_out_means(real, files, chains, designs=["brief", "block30", "block60"])
    assert mean.correlation["robust"] >= mean.correlation["tddr + same band"]
    assert mean.amplitude_kept["robust"] >= 0.72


def test_short_pairs_beat_mne_nirs_in_walking_on_held_out_recordings(real):
    chains = ["mne-nirs glm + short", "robust + short"]
    options = {"walking": "shifts", "designs": ["block", "block30"], "amplitude": 3e-7}
    mean = held_out_means(real, (TAPPING_2, TASK_2), chains, **options)
    assert mean.auc["robust + short"] > mean.auc["mne-nirs glm + short"] + 0.1
    assert mean.false_positive_rate["robust + short"] <= 0.1
