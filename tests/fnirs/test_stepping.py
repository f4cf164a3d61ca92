import mne
import numpy as np
import pytest

from mne_quasiperiodic.fnirs import clean, run_glm
from mne_quasiperiodic.simulation import simulate_fnirs
from support import recordings as files
from support.recordings import assert_close, haemoglobin, read, tolerant
from support.walking_fnirs import marked_walks, walking_times, with_ripple

WALKS = np.array([[30.0, 60], [90, 120], [150, 180]])


def ends(integrity):
    walks = integrity.stepping
    return np.column_stack([walks.onset, walks.onset + walks.duration])


@pytest.mark.parametrize("rate", [1.0, 1.4, 1.8, 2.2])
@pytest.mark.parametrize("size", [0.03, 0.2])
def test_ripple_is_reported_and_costs_nothing(light, rate, size):
    result = clean(with_ripple(light, WALKS, rate, size))
    integrity = result.integrity
    np.testing.assert_allclose(ends(integrity), WALKS, atol=2)
    np.testing.assert_allclose(integrity.stepping.cadence, rate, atol=0.03)
    assert integrity.measures["step_ripple"].all()
    assert integrity.good.all()
    assert not integrity.lost.any()
    assert set(result.raw.annotations.description) == {"left", "right"}
    expected = run_glm(clean(light)).table.beta
    np.testing.assert_allclose(run_glm(result).table.beta, expected, atol=2e-7)


def test_the_pairs_with_ripple_are_named_and_not_called_noisy(light):
    integrity = clean(with_ripple(light, [(0, 200)], size=0.2, n_pairs=3)).integrity
    assert integrity.measures["step_ripple"].tolist() == [True] * 3 + [False] * 9
    assert integrity.stepping.duration.sum() > 180
    assert integrity.good.all()


def test_the_unit_and_stage_of_the_data_do_not_matter(light):
    raw = with_ripple(light, WALKS)
    micromolar = haemoglobin(raw).apply_function(lambda x: 1e6 * x)
    with tolerant():
        result = clean(micromolar)
    expected = clean(raw)
    assert result.integrity.stepping.equals(expected.integrity.stepping)
    assert_close(1e-6 * result.raw.get_data(), expected.raw.get_data(), 1e-6)


def test_no_walk_spans_a_joint(light):
    first = with_ripple(light, [(170, 200)])
    joined = mne.concatenate_raws([first, with_ripple(light, [(0, 30)])])
    found = ends(clean(joined).integrity)
    np.testing.assert_allclose(found, [[170, 200], [200, 230]], atol=4)


@pytest.mark.parametrize("g", [1, 9.81, 4096])
def test_an_accelerometer_finds_steps_that_the_light_does_not_show(light, g):
    steps = np.sin(2 * np.pi * 2.8 * light.times) * walking_times(light, WALKS)
    axes = g * np.outer([0.6, 0, 0.8], 1 + 0.2 * steps)
    info = mne.create_info(["acc_x", "acc_y", "acc_z"], 10, "misc")
    result = clean(light.add_channels([mne.io.RawArray(axes, info)]))
    assert result.settings["steps_from"] == "accelerometer"
    np.testing.assert_allclose(ends(result.integrity), WALKS, atol=2)
    np.testing.assert_allclose(result.integrity.stepping.cadence, 2.8, atol=0.03)
    assert not result.integrity.measures["step_ripple"].any()


def test_a_dead_accelerometer_is_passed_over(light):
    info = mne.create_info(["acc_x", "acc_y", "acc_z"], 10, "misc")
    dead = mne.io.RawArray(np.ones((3, light.n_times)), info)
    result = clean(with_ripple(light, WALKS).add_channels([dead]))
    assert result.settings["steps_from"] == "light"
    assert len(result.integrity.stepping) == 3


@pytest.mark.parametrize("n_pairs", [2, 8, 22])
def test_the_pulse_and_artifacts_are_no_steps(n_pairs):
    raw = simulate_fnirs(n_pairs=n_pairs, random_state=n_pairs).raw
    assert clean(raw).integrity.stepping.empty


@pytest.mark.parametrize("picks", ["all", "fnirs"])
def test_real_walks_are_found_and_keep_every_estimate(real, picks):
    raw = read(real / files.WALK_BLOCKS).pick(picks)
    walks = marked_walks(raw)
    raw.set_annotations(mne.Annotations(walks[:, 0], np.diff(walks)[:, 0], "walk"))
    result = clean(raw)
    np.testing.assert_allclose(ends(result.integrity), walks, atol=3)
    assert result.integrity.lost[:, walking_times(raw, walks)].mean() < 0.01
    assert run_glm(result).table.beta.notna().sum() == 98


def test_real_steps_at_the_heart_rate_agree_with_the_accelerometer(real):
    raw = read(real / files.WALK_CONTINUOUS)
    cadences = []
    for picks in ("all", "fnirs"):
        walks = clean(raw.copy().pick(picks)).integrity.stepping
        assert walks.duration.sum() > 160
        cadences.append(np.average(walks.cadence, weights=walks.duration))
    assert cadences[0] == pytest.approx(cadences[1], abs=0.03)


@pytest.mark.parametrize("file", [files.SITTING, files.MOTION_3, files.TAPPING_2])
def test_nobody_walks_in_real_seated_recordings(real, file):
    with tolerant():
        assert clean(read(real / file).pick("fnirs")).integrity.stepping.empty
