import mne
import numpy as np
import pytest

from mne_quasiperiodic.fnirs import clean, run_glm
from mne_quasiperiodic.fnirs._motion._estimate import _add_blocks, _usual_precision
from mne_quasiperiodic.fnirs._motion._usual import ORDER, apply_taps
from mne_quasiperiodic.simulation import simulate_fnirs
from support import recordings as files
from support.recordings import changed, covered, haemoglobin, read, tolerant
from support.walking_fnirs import phase_randomised, shaken


def quiet(n_pairs=12, **options):
    options = {"duration": 300, "artifacts": False, "random_state": 0} | options
    return simulate_fnirs(n_pairs=n_pairs, **options)


@pytest.mark.parametrize("n_channels", [1, 2])
def test_the_banded_matrix_equals_the_dense_one(n_channels):
    taps = np.random.default_rng(0).normal(size=(ORDER + 1, n_channels, n_channels))
    units = np.eye(30 * n_channels).reshape(-1, 30, n_channels)
    whole = np.array([apply_taps(taps, unit.T).T.ravel() for unit in units])
    points = np.array([2, 3, 4, 7, 15, 16, 20])
    rows = (points[:, None] * n_channels + np.arange(n_channels)).ravel()
    expected = whole[rows] @ whole[rows].T + np.eye(len(rows))
    bands = _usual_precision(taps, points)
    _add_blocks(bands, np.tile(np.eye(n_channels), (len(points), 1, 1)), 0)
    dense = sum(np.diag(band[: len(rows) - k], -k) for k, band in enumerate(bands))
    np.testing.assert_allclose(dense, np.tril(expected), atol=1e-12)


ARTIFACTS = {
    "shift": lambda light: changed(light, "all", 100, 300, lambda x: 0.7 * x),
    "spike": lambda light: changed(light, "all", 100, 101, lambda x: 0.5 * x),
    "brief shaking": lambda light: shaken(light, 99, 102),
}


@pytest.mark.parametrize("sfreq", [2, 7.8125, 50])
@pytest.mark.parametrize("artifact", ARTIFACTS)
def test_an_artifact_is_repaired_and_costs_no_trial(artifact, sfreq):
    light = quiet(4, sfreq=sfreq).raw
    raw = ARTIFACTS[artifact](light)
    with tolerant():
        expected = clean(light).raw.get_data()
        result = clean(raw)
    assert result.integrity.repaired[:, round(100 * sfreq)].all()
    assert result.integrity.flagged.mean() < 0.05
    assert "BAD_motion" not in result.raw.annotations.description
    before = haemoglobin(raw).filter(0.01, 0.12, method="iir").get_data()
    before -= haemoglobin(light).filter(0.01, 0.12, method="iir").get_data()
    assert np.std(result.raw.get_data() - expected) < 0.25 * np.std(before)


def test_long_shaking_is_lost_in_the_pairs_that_have_it():
    light = quiet().raw
    everywhere = clean(shaken(light, 100, 120))
    assert covered(everywhere.raw, "BAD_motion")[1000:1200].all()
    assert everywhere.integrity.motion.sum() < 320
    assert run_glm(everywhere).table.beta.notna().all()

    alone = clean(shaken(light, 100, 120, n_pairs=1))
    assert alone.integrity.lost[0, 1000:1200].all()
    assert not alone.integrity.lost[1:].any()
    assert "BAD_motion" not in alone.raw.annotations.description
    expected = clean(light).raw.get_data()
    np.testing.assert_array_equal(alone.raw.get_data()[2:], expected[2:])


def test_a_repair_that_leaves_too_much_in_the_band_is_lost():
    """An optode slides smoothly, and catches on the way."""
    light = quiet().raw
    slide = np.exp(0.5 * np.tanh((light.times - 150) / 4))
    caught = 1 + 0.1 * (np.abs(light.times - 150) < 0.5)
    light[:, :] = light.get_data() * slide * caught
    assert covered(clean(light).raw, "BAD_motion")[1500]


@pytest.mark.parametrize("amplitude", [1e-6, 1e-5])
def test_a_response_is_not_repaired_away(amplitude):
    result = clean(quiet(amplitude=amplitude).raw, l_freq=0.003, h_freq=0.3)
    plain = clean(quiet(amplitude=0).raw, l_freq=0.003, h_freq=0.3)
    added = (result.raw.get_data(0) - plain.raw.get_data(0))[0]
    truth = quiet(amplitude=amplitude).response[0]
    assert np.polyfit(truth, added, 1)[0] > 0.95
    assert result.integrity.good.all()
    assert not result.integrity.lost.any()


@pytest.mark.parametrize("n_pairs", [1, 2, 3, 8])
def test_a_headband_gets_full_repair_and_statistics(n_pairs):
    light = quiet(n_pairs).raw
    raw = shaken(ARTIFACTS["shift"](light), 200, 220)
    result = clean(raw)
    assert (result.settings["skipped"], result.notes) == ([], [])
    assert result.integrity.repaired[:, 1000].all()
    assert result.integrity.motion[2000:2200].all()
    expected = run_glm(clean(light)).table.beta
    np.testing.assert_allclose(run_glm(result).table.beta, expected, atol=1.5e-7)


def test_a_noisy_pair_of_a_headband_is_found():
    raw = shaken(quiet(2).raw, 0, 300, n_pairs=1)
    with tolerant():
        assert clean(haemoglobin(raw)).integrity.bads == {"S1_D1": "noisy (MVE)"}


def test_a_quantised_pair_is_left_as_it_is():
    steps = np.repeat([0, 1, 0, 1, 2], 400) * 1e-6
    info = mne.create_info(["S1_D1 hbo"], 10, "hbo")
    with tolerant():
        result = clean(mne.io.RawArray(steps[None], info))
    assert np.isfinite(result.raw.get_data()).all()
    assert "motion" in result.settings["skipped"]


@pytest.mark.parametrize("file", [files.TASK_2, files.MOTION_6, files.HITACHI])
def test_next_to_nothing_is_flagged_without_artifacts(real, file):
    with tolerant():
        integrity = clean(phase_randomised(read(real / file), 0)).integrity
    assert integrity.flagged[integrity.good].mean() < 0.02
