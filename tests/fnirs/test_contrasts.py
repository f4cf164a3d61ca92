"""Contrasts, regions, response models and block means."""

import mne
import numpy as np
import pandas as pd
import pytest
from nilearn.glm.first_level import glover_hrf, spm_hrf
from scipy.signal import lfilter

from mne_quasiperiodic import fnirs, io
from mne_quasiperiodic.cli import main
from mne_quasiperiodic.cli._batch import read_config
from mne_quasiperiodic.fnirs._design import response_function
from mne_quasiperiodic.fnirs._haemoglobin import to_haemoglobin
from mne_quasiperiodic.simulation import simulate_fnirs
from support.recordings import tolerant
from support.walker import walk

ONSETS = np.arange(20, 560, 45.0)
NAMES = np.resize(["dual-task", "walk"], len(ONSETS))
TEMPLATE = to_haemoglobin(
    simulate_fnirs(n_pairs=4, duration=600, sfreq=2, artifacts=False).raw,
    ppf=6,
    distance=None,
)


def recording(dual=0.0, walk=0.0, *, noise=0.02, seed=0, lag=0):
    """Return haemoglobin whose noise is mostly shared; the responses peak at some micromolar."""
    rng = np.random.default_rng(seed)
    times = TEMPLATE.times
    data = noise * lfilter(
        [1],
        [1, -0.9],
        rng.normal(size=len(times)) + 0.5 * rng.normal(size=(8, len(times))),
    )
    for onset, name in zip(ONSETS + lag, NAMES, strict=True):
        block = np.convolve((times >= onset) & (times < onset + 15), spm_hrf(0.5, 1))[
            : len(times)
        ]
        data += block / block.max() * (walk if name == "walk" else dual)
    raw = mne.io.RawArray(1e-6 * data, TEMPLATE.info)
    return raw.set_annotations(mne.Annotations(ONSETS, 15, NAMES))


@pytest.mark.parametrize(("name", "peer"), [("spm", spm_hrf), ("glover", glover_hrf)])
def test_the_response_function_is_nilearns(name, peer):
    ours = response_function(np.linspace(0, 32, 6400), name)
    np.testing.assert_allclose(ours / ours.sum(), peer(1.0, 200, 32.0), atol=1e-12)


def test_contrasts_and_regions_agree_with_the_table():
    glm = fnirs.run_glm(recording(1.0, 0.4))
    table = glm.table[glm.table.condition == "walk"].reset_index(drop=True)
    pd.testing.assert_frame_equal(glm.contrast("walk"), table, atol=0)
    one = glm.regions({"a": [table.pair[0]]}).query("condition == 'walk'").iloc[0]
    columns = ["beta", "se", "p_value"]
    np.testing.assert_allclose(
        one[columns].astype(float), table.loc[0, columns].astype(float)
    )
    difference = glm.contrast("dual-task - walk")
    np.testing.assert_allclose(difference.beta, 0.6e-6, rtol=0.15)
    np.testing.assert_allclose(
        glm.contrast({"dual-task": -0.5, "walk": 0.5}).t, -difference.t
    )
    np.testing.assert_allclose(
        difference.t,
        glm.results.compute_contrast(
            [1, -1] + [0] * (glm.design.shape[1] - 2)
        ).data.stat(),
    )
    for wrong in ("walk-rest", "walk-walk", {"rest": 1}):
        with pytest.raises(ValueError, match="Cannot make the contrast"):
            glm.contrast(wrong)
    with pytest.raises(ValueError, match="In the region a"):
        glm.regions({"a": "S9_D9"})


def test_a_regions_error_allows_for_shared_noise():
    tables = [
        fnirs.run_glm(recording(seed=seed)).regions(
            {"all": "*"}, contrasts={"d": "dual-task-walk"}
        )
        for seed in range(40)
    ]
    assert 0.7 < pd.concat(tables).t.std() < 1.2


def test_indices_name_the_same_channels_past_a_bad_pair():
    raw = recording(1.0, 0.4)
    raw.info["bads"] = raw.ch_names[2:4]
    results = fnirs.run_glm(raw).results
    assert results.ch_names == raw.ch_names
    assert results.to_dataframe().query("Condition == 'walk'").theta.isna().sum() == 2
    regions = results.to_dataframe_region_of_interest({"a": [4, 5]}, "walk")
    np.testing.assert_allclose(regions.theta, 0.4e-6, rtol=0.2)


def test_a_derivative_absorbs_a_late_response():
    raw = recording(1.0, 1.0, noise=0.003, lag=2)
    plain, flexible = (
        fnirs.run_glm(raw, hrf_model=m).table for m in ("spm", "spm + derivative")
    )
    assert (flexible.se < plain.se / 2).all()
    np.testing.assert_allclose(flexible.beta, 1e-6, rtol=0.12)


def test_a_fir_model_follows_the_response():
    table = fnirs.run_glm(recording(1.0, noise=0.003), hrf_model="fir").table
    betas = table.groupby("condition").beta.mean() * 1e6
    np.testing.assert_allclose(
        betas[["dual-task_delay_0", "dual-task_delay_12", "walk_delay_12"]],
        [0, 1, 0],
        atol=0.12,
    )


def test_an_auxiliary_channel_as_a_regressor():
    raw = recording(1.0, 0.4)
    sway = lfilter([1], [1, -0.9], np.random.default_rng(5).normal(size=raw.n_times))
    raw[:, :] = raw.get_data() + 1e-6 * sway
    raw.add_channels(
        [mne.io.RawArray([sway], mne.create_info(["acc_x"], 2, "misc"))],
        force_update_info=True,
    )
    table = fnirs.run_glm(raw, regressors=["acc*"]).contrast("walk")
    np.testing.assert_allclose(table.beta, 0.4e-6, rtol=0.2)


def test_doubtful_designs_are_named():
    raw = recording()
    raw.annotations.duration[:] = 0
    with pytest.warns(RuntimeWarning, match="have no duration"):
        fnirs.run_glm(raw)
    raw = recording()
    raw.annotations.append(ONSETS[1::2], 15, "go")
    with pytest.warns(RuntimeWarning, match="go and walk have the same timing"):
        fnirs.block_means(raw)


def test_block_means_literally():
    raw = recording(1.0, 0.4)
    raw.annotations.append(ONSETS[2] + 4, 12, "BAD_motion")
    table = (
        fnirs.block_means(raw, regions={"a": ["S1_*"]})
        .set_index(["condition", "block", "region", "chromophore"])
        .sort_index()
    )
    x = raw.get_data("hbo")
    literal = x[:, 140:160].mean() - x[:, 120:130].mean()  # the block at 65 s
    np.testing.assert_allclose(table.change["walk", 1, "all", "hbo"], literal)
    assert table.change["dual-task", 2].isna().all()


def test_the_command_with_a_body_sensor(tmp_path):
    source = tmp_path / "a_raw.fif"
    simulate_fnirs(n_pairs=4, duration=200, random_state=0).raw.save(source)
    feet = walk(bouts=((20, 20), (80, 20), (140, 20)), duration=190, belt=False)[
        0
    ].pick(["left_x", "right_x"])
    feet.to_data_frame().to_csv(tmp_path / "feet.csv", index=False)
    flags = [
        "--body",
        str(tmp_path / "feet.csv"),
        "--left",
        "left_x",
        "--right",
        "right_x",
        "--offset",
        "10",
    ]
    flags += [
        "--find-walking",
        "--contrast",
        "down=-walking",
        "--region",
        "a=S1_D1,S1_D2",
        "--connectivity",
    ]
    assert main(["fnirs", str(source), "-o", str(tmp_path), *flags]) == 0
    blocks, regions, links = (
        pd.read_csv(tmp_path / f"a_{name}.tsv", sep="\t")
        for name in ("blocks", "regions", "connectivity")
    )
    np.testing.assert_allclose(blocks.onset.unique(), [31.1, 91.1, 151.1], atol=0.2)
    np.testing.assert_allclose(blocks.cadence, 2 / 1.1, rtol=0.01)
    assert blocks.stride_time_cv.between(0.2, 1.5).all()
    assert set(regions.condition) == {"walking", "down"}
    assert len(links) == 6
    assert (
        main(["fnirs", str(source), "-o", str(tmp_path / "b"), "--find-walking"]) == 1
    )


def test_a_settings_file_holds_rules(tmp_path):
    path = tmp_path / "a.toml"
    path.write_text(
        '[fnirs]\ncondition = ["a=1..2", "b=3"]\nregion = {left = ["S1_D1", "S2_D1"]}'
    )
    assert read_config(path, "fnirs") == {
        "condition": ["a=1..2", "b=3"],
        "region": ["left=S1_D1", "left=S2_D1"],
    }


def test_real_walks_are_found(real, tmp_path):
    source = real / "fnirs/walking/walk_blocks.snirf"
    assert main(["fnirs", str(source), "-o", str(tmp_path), "--find-walking"]) == 0
    found = pd.read_csv(tmp_path / "walk_blocks_blocks.tsv", sep="\t").drop_duplicates(
        "block"
    )
    with tolerant():
        marked = io.set_conditions(io.read_fnirs(source), {"walk": "2..4"}).annotations
    marked = marked[marked.description == "walk"]
    np.testing.assert_allclose(found.onset, marked.onset, atol=2)
    np.testing.assert_allclose(
        found.onset + found.duration, marked.onset + marked.duration, atol=2
    )
