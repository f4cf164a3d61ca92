"""The default's matched filter, and the frozen simulation that it is judged on."""

import mne
import numpy as np
import pytest

from mne_quasiperiodic.decoding import BalanceLossDetector
from mne_quasiperiodic.decoding._balance._matched import _log_powers, _spectra
from mne_quasiperiodic.simulation import simulate_slips
from mne_quasiperiodic.validation import score_balance
from support.recordings import changed
from support.slips import backgrounds


@pytest.fixture(scope="module")
def steady():
    return simulate_slips(interval=None, random_state=2).crop(0, 60)


def alarm_share(detector, raw):
    return np.mean(detector.predict_table(raw).state == "balance_loss")


def test_the_simulation_is_frozen():
    raw = simulate_slips(size=2, random_state=0)
    assert len(raw.annotations) == 17
    np.testing.assert_allclose(raw.annotations.onset[:2], [4.937959, 15.455054])
    data = raw.get_data(["Cz", "left_emg"])
    np.testing.assert_allclose(data.std(axis=1), [1.22829446e-05, 5.95589813e-05], 1e-6)
    np.testing.assert_allclose(data[:, 2400], [2.55958518e-06, 6.70022529e-06], 1e-6)


def test_powers_equal_a_beamformer_and_what_it_leaves():
    rng = np.random.default_rng(0)
    spectra = _spectra(rng.normal(size=(1, 4, 400)), 500, 0.0)
    covariance = np.cov(rng.normal(size=(4, 20)))
    inverse = np.linalg.inv(covariance)
    powers = np.exp(_log_powers(spectra, np.tile(inverse, (1, 6, 1, 1))))[0, 0, 0]
    theta = spectra[0, :, 2:4]
    beamformer = inverse.sum(axis=0) / inverse.sum()
    shared = beamformer @ theta
    usual = beamformer @ covariance @ beamformer
    whitened_rest = np.linalg.solve(np.linalg.cholesky(covariance), theta - shared)
    assert powers[0] == pytest.approx(np.mean(np.abs(shared) ** 2) / usual + 0.5)
    assert powers[1] == pytest.approx(np.sum(np.abs(whitened_rest) ** 2) / 6 + 1e-6)


def test_walking_without_slips_gives_few_alarms(balance_detector):
    raw = simulate_slips(interval=None, random_state=3)
    assert alarm_share(balance_detector, raw) <= 0.01


@pytest.mark.parametrize("names", [["Cz"], ["F3", "C3", "CP5", "CP1", "P3"]])
def test_one_electrode_or_side_raises_no_alarm(balance_detector, steady, names):
    raw = steady.copy()
    rng = np.random.default_rng(0)
    for onset in balance_detector.predict_table(steady).onset[5::12]:
        raw = changed(
            raw, names, onset - 0.25, onset, lambda x: x + rng.normal(0, 1e-4, x.shape)
        )
    assert alarm_share(balance_detector, raw) <= 0.02


def test_the_threshold_rises_while_muscles_burst(balance_detector, steady):
    raw = steady.copy()
    rng = np.random.default_rng(0)
    for start in 20 + np.cumsum(rng.uniform(0.5, 1.5, 35)):
        raw = changed(
            raw, "eeg", start, start + 0.3, lambda x: x + rng.normal(0, 3e-5, x.shape)
        )
    steps = balance_detector.predict_table(raw)
    assert steps.threshold[steps.onset < 20].max() < 3.5
    assert np.mean(steps.state[steps.onset > 30] == "balance_loss") <= 0.05


def test_an_average_reference_and_frequent_slips():
    calibration = simulate_slips(interval=None, random_state=0).crop(0, 70)
    raw = simulate_slips(size=4, interval=5, random_state=1).crop(0, 90)
    detector = BalanceLossDetector().fit(calibration.set_eeg_reference())
    row = score_balance(detector, raw.set_eeg_reference()).iloc[0]
    assert row.sensitivity >= 0.9
    assert row.specificity >= 0.98


def test_a_bad_percentile_is_named(steady):
    with pytest.raises(ValueError, match="from 0 to 100"):
        BalanceLossDetector(percentile=120).fit(steady)


@pytest.mark.parametrize("person", ["S003", "S005"])
def test_small_responses_in_real_eeg(real, person):
    first, (rest,) = backgrounds(real, person)
    detector = BalanceLossDetector().fit(
        simulate_slips(first, interval=None, random_state=0)
    )
    walks = [simulate_slips(rest, size=2, random_state=seed) for seed in range(1, 5)]
    row = score_balance(detector, mne.concatenate_raws(walks)).iloc[0]
    assert row.sensitivity >= 0.8
    assert row.specificity >= 0.985
    assert row.detection_time < 0.4
