import mne
import numpy as np
import pandas as pd
import pytest
from nilearn.glm.first_level import compute_regressor
from scipy.signal import lfilter

from mne_quasiperiodic.fnirs import clean, run_glm
from mne_quasiperiodic.preprocessing import CCFADetrend
from support.recordings import (
    TAPPING_2,
    changed,
    from_array,
    haemoglobin,
    read,
    tolerant,
)

ONSETS = np.array([20, 85, 140, 215, 270, 345, 400, 470, 530.0])


def task(n_channels=2, noise=1e-9, amplitude=1e-6):
    """Return 600 s at 5 Hz with nilearn's own regressor in it."""
    times = np.arange(3000) / 5
    model = compute_regressor(
        [ONSETS, [20] * 9, [1] * 9], "spm", times, oversampling=5
    )[0].T
    x = lfilter(
        [1], [1, -0.97], np.random.default_rng(0).normal(size=(n_channels, 3000))
    )
    raw = from_array(amplitude * model / model.max() + noise * x, 5)
    return raw.set_annotations(mne.Annotations(ONSETS, 20, "task"))


@pytest.mark.parametrize(
    "process",
    [
        lambda raw: raw,
        lambda raw: raw.filter(0.02, 0.5),
        lambda raw: CCFADetrend(window=30).transform(raw),
        lambda raw: CCFADetrend(window=30).transform(raw).resample(2),
        lambda raw: raw.crop(60),
        lambda raw: raw.set_meas_date(1e9).crop(60),
        lambda raw: mne.concatenate_raws(
            [raw.copy(), raw.apply_function(lambda x: x + 1)]
        ),
    ],
)
def test_beta_is_the_planted_peak_whatever_was_done(process, tmp_path):
    process(task()).save(tmp_path / "a_raw.fif", fmt="double")
    table = run_glm(mne.io.read_raw_fif(tmp_path / "a_raw.fif")).to_data_frame()
    np.testing.assert_allclose(table.beta, 1e-6, rtol=0.03)


def test_bad_spans_spikes_and_nan_do_not_reach_the_estimate():
    raw = changed(task(3), "all", 88, 100, lambda x: x + 1e-3)
    raw = changed(raw, [1], 220, 230, lambda x: x - 1e-3)
    raw = changed(raw, [2], 300, 340, lambda x: x * np.nan)
    raw.annotations.append(
        [88, 220], [12, 10], ["BAD_motion", "spike"], [[], ["S2_D1 hbo"]]
    )
    result = run_glm(raw)
    assert result.table.condition.unique().tolist() == ["task"]
    np.testing.assert_allclose(result.table.beta, 1e-6, rtol=0.03)
    np.testing.assert_allclose(
        1 - result.table.used_fraction, np.array([12, 22, 52]) / 600
    )


def test_false_positives_and_standard_errors_are_nominal():
    raw = CCFADetrend(window=50).transform(task(300, noise=1e-7, amplitude=0))
    raw.filter(None, 0.1, h_trans_bandwidth=0.05).annotations.append(
        200, 60, "BAD_motion"
    )
    table = run_glm(raw).table
    assert 0.01 < (table.p_value < 0.05).mean() < 0.08
    assert table.beta.std() == pytest.approx(table.se.mean(), rel=0.2)


def test_result_of_clean(sim):
    result = run_glm(clean(sim.raw))
    table = result.to_data_frame()
    assert not set(table.pair) & set(sim.bads)
    left = table.query("condition == 'left' and chromophore == 'hbo'").set_index("pair")
    assert set(left.nlargest(5, "t").index) == set(sim.pairs[:5])
    assert left.beta[sim.pairs[:5]].mean() == pytest.approx(1e-6, rel=0.2)
    assert (table.q_value >= table.p_value - 1e-12).all()
    theirs = result.results.to_dataframe().query(
        "Condition == 'left' and Chroma == 'hbo'"
    )
    np.testing.assert_allclose(
        theirs.set_index("ch_name").t[left.ch_name], left.t, rtol=1e-6
    )
    dots = result.plot("left", show=False).axes[0].collections[-1].get_array()
    np.testing.assert_allclose(dots.compressed(), left.t)


def test_duration_repeats_stim_channels_and_regressors():
    raw = task().set_annotations(mne.Annotations(np.repeat(ONSETS, 2), 0, "task"))
    np.testing.assert_allclose(run_glm(raw, duration=20).table.beta, 1e-6, rtol=0.03)
    codes = 4.0 * np.isin(raw.times.round(1), ONSETS)[None]
    raw.set_annotations(None).add_channels([from_array(codes, 5, "stim")])
    nuisance = pd.DataFrame({"tilt": np.sin(raw.times / 9)})
    raw.apply_function(lambda x: x + 1e-4 * nuisance.tilt.to_numpy(), picks="hbo")
    table = run_glm(raw, duration=20, regressors=nuisance).table
    assert set(table.condition) == {"4"}
    np.testing.assert_allclose(table.beta, 1e-6, rtol=0.03)


def test_a_condition_without_data_is_nan():
    raw = task()
    raw.annotations.append([305, 300], [2, 40], ["lost", "BAD_manual"])
    with pytest.warns(RuntimeWarning, match="lost could not be estimated"):
        table = run_glm(raw).table
    assert (table.beta.isna() == (table.condition == "lost")).all()


def test_a_condition_under_motion_is_estimated_with_little_weight():
    raw = task(40, noise=1e-8)
    raw.annotations.append(305, 2, "shaken")
    sound = run_glm(raw).table.query("condition == 'shaken'")
    raw.annotations.append(300, 40, "BAD_motion")
    doubtful = run_glm(raw).table.query("condition == 'shaken'")
    assert doubtful.beta.notna().all()
    assert (doubtful.se > 2 * sound.se).all()
    assert (doubtful.mean_weight < sound.mean_weight).all()


def test_an_unmarked_artifact_hardly_moves_the_estimate():
    raw = changed(task(noise=1e-8), "all", 92, 96, lambda x: x + 1e-4)
    np.testing.assert_allclose(run_glm(raw).table.beta, 1e-6, rtol=0.1)


@pytest.mark.parametrize("share_doubtful", [0, 0.7])
def test_false_positives_are_nominal_beside_the_high_pass(share_doubtful):
    """The noise model must not take the filter's notch for quiet noise."""
    raw = CCFADetrend(window=85).transform(task(400, noise=1e-7, amplitude=0))
    raw.filter(None, 0.12, h_trans_bandwidth=0.05)
    raw.annotations.append(100, 600 * share_doubtful, "BAD_motion")
    assert 0.005 < (run_glm(raw).table.p_value < 0.05).mean() < 0.07


def test_the_duration_given_to_clean_reaches_the_glm():
    raw = task(noise=1e-8).set_annotations(mne.Annotations(ONSETS, 0, "task"))
    with tolerant():
        table = run_glm(clean(raw, duration=20)).table
    np.testing.assert_allclose(table.beta, 1e-6, rtol=0.1)


def test_unusable_input(light):
    with pytest.raises(ValueError, match="needs haemoglobin"):
        run_glm(light)
    with pytest.raises(ValueError, match="found: BAD_motion"):
        run_glm(haemoglobin(light).set_annotations(mne.Annotations(1, 1, "BAD_motion")))


def test_real_tapping_shows_a_response(real):
    with tolerant():
        table = run_glm(clean(read(real / TAPPING_2)), duration=5).table
    t = table.pivot(index="pair", columns="chromophore", values="t")
    assert ((t.hbo > 3) & (t.hbr < -3)).sum() >= 3
