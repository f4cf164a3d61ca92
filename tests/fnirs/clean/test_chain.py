import mne
import numpy as np
import pytest
from mne.preprocessing.nirs import optical_density
from sklearn.pipeline import make_pipeline

from mne_quasiperiodic.fnirs import CSV, MVE, clean
from mne_quasiperiodic.preprocessing import ICF, CCFADetrend
from mne_quasiperiodic.simulation import simulate_fnirs
from support.recordings import (
    assert_close,
    changed,
    covered,
    haemoglobin,
    spans,
    tolerant,
)


def test_finds_what_was_planted_and_recovers_the_response(sim):
    before = sim.raw.get_data()
    result = clean(sim.raw)
    integrity = result.integrity
    assert {p: reason.split()[0] for p, reason in integrity.bads.items()} == sim.bads
    assert len(result.raw.info["bads"]) == 6
    for onset, duration, kind, pair in sim.artifacts.itertuples(index=False):
        sample = round((onset + duration / 2) * 10)
        if kind == "motion":
            assert integrity.repaired[integrity.good, sample].mean() > 0.8
        elif pair not in sim.bads:
            assert integrity.spikes[sim.pairs.index(pair), sample]
    assert not integrity.motion.any()
    assert np.corrcoef(result.raw.get_data("hbo")[0], sim.response[0])[0, 1] > 0.7
    assert np.isfinite(result.raw.get_data()).all()
    assert result.raw.info["lowpass"] == 0.12
    np.testing.assert_array_equal(sim.raw.get_data(), before)
    assert "BAD_motion" not in sim.raw.annotations.description
    assert "spike" not in result.raw.annotations.description
    assert "spike" in clean(sim.raw, annotate_spikes=True).raw.annotations.description


def test_published_preset_is_the_chain_of_transformers(sim):
    with tolerant():
        result = clean(sim.raw, preset="published")
        chain = make_pipeline(MVE(), CSV(pad="trend"), CCFADetrend(), ICF())
        expected = chain.fit_transform(haemoglobin(sim.raw))
    assert_close(result.raw.get_data(), expected.get_data(), 1e-6)
    assert result.raw.ch_names == expected.ch_names
    assert result.raw.info["bads"] == expected.info["bads"]
    np.testing.assert_allclose(
        spans(result.raw, "BAD_motion"), spans(expected, "BAD_motion")
    )


def test_intensity_density_and_haemoglobin_agree(light):
    expected = clean(light).raw.get_data()
    assert_close(clean(optical_density(light)).raw.get_data(), expected, 1e-6)
    with pytest.warns(RuntimeWarning, match="coupling was not checked"):
        assert_close(clean(haemoglobin(light)).raw.get_data(), expected, 1e-6)
        assert len(clean(haemoglobin(light).pick("hbo")).raw.ch_names) == 12


def test_channel_order_and_optode_numbers_do_not_matter(sim):
    order = np.random.default_rng(0).permutation(sim.raw.ch_names).tolist()
    raw = (
        sim.raw.copy().reorder_channels(order).rename_channels(lambda s: "S10" + s[1:])
    )
    out = clean(raw).raw
    expected = clean(sim.raw).raw
    out.rename_channels(lambda s: "S" + s[3:]).reorder_channels(expected.ch_names)
    assert_close(out.get_data(), expected.get_data(), 1e-6)
    assert set(out.info["bads"]) == set(expected.info["bads"])


def test_three_wavelengths_equal_mne(light):
    third = (
        light.copy()
        .pick(light.ch_names[1::2])
        .rename_channels(lambda s: s[:-3] + "880")
    )
    raw = light.add_channels([third])
    raw.annotations.append(5, 1, "note", ch_names=[["S1_D1 880"]])
    with tolerant():
        out = clean(raw, preset="published", ppf=[6, 6, 6]).raw
    expected = make_pipeline(CCFADetrend(), ICF()).fit_transform(
        haemoglobin(raw.copy().set_annotations(None))
    )
    assert_close(out.get_data(), expected.get_data(), 1e-6)
    assert out.annotations[0]["ch_names"] == ("S1_D1 hbo", "S1_D1 hbr")
    assert clean(raw).integrity.good.all()


FAULTS = {
    "NaN": lambda x: x * np.nan,
    "intensity at or below zero": lambda x: -x * (np.arange(x.size) % 2),
    "saturated": lambda x: x * 0 + 9,
    "flat": lambda x: x * 0 + x[0, 0],
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_long_fault_costs_the_pair(light, cause):
    result = clean(changed(light, [3], 50, 120, FAULTS[cause]))
    assert result.integrity.bads == {"S2_D1": f"{cause} (35% of the time)"}
    assert np.isfinite(result.raw.get_data()).all()
    assert set(result.raw.annotations.description) == {"left", "right"}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_brief_fault_is_bridged_and_costs_only_its_pair(light, cause):
    faulty = changed(light, [3], 50, 54, FAULTS[cause])
    result = clean(faulty)
    expected = clean(light).raw.get_data()
    assert result.integrity.bads == {}
    assert np.flatnonzero(result.integrity.lost[1]).tolist() == list(range(500, 540))
    assert result.integrity.lost.sum() == 40
    assert set(result.raw.annotations.description) == {"left", "right"}
    assert_close(result.raw.get_data(), expected, 0.4)
    np.testing.assert_array_equal(result.raw.get_data()[4:], expected[4:])
    marked = clean(faulty, annotate_spikes=True).raw
    assert covered(marked, "spike", "S2_D1 hbr")[500:540].all()


def test_a_readers_mark_on_one_pair_costs_the_others_no_trial(light):
    light.annotations.append(45, 4, "BAD_SATURATED", ch_names=[["S2_D1 760"]])
    result = clean(light)
    assert result.integrity.missing.sum(axis=1).tolist() == [0, 40] + [0] * 10
    assert len(mne.Epochs(result.raw, tmin=-2, tmax=15, preload=True)) == 6
    assert "BAD_SATURATED" in light.annotations.description


def test_a_dropout_of_all_pairs_costs_time_and_no_pair(light):
    result = clean(changed(light, "all", 50, 90, FAULTS["NaN"]))
    assert result.integrity.bads == {}
    np.testing.assert_allclose(spans(result.raw, "BAD_gap"), [[50, 90]])
    assert result.integrity.motion.mean() < 0.1


@pytest.mark.parametrize("preset", ["robust", "published"])
def test_a_recording_without_data_says_so(light, preset):
    with tolerant():
        result = clean(changed(light, "all", 0, 200, FAULTS["NaN"]), preset=preset)
    assert "motion" in result.settings["skipped"]
    assert len(result.integrity.bads) == (12 if preset == "robust" else 0)


@pytest.mark.parametrize(
    ("factor", "message"),
    [(1000, "wrong unit"), (0.1, "wrong unit"), (0, "30 mm is assumed")],
)
def test_implausible_distances(light, factor, message):
    expected = clean(light).raw.get_data()
    for channel in light.info["chs"]:
        channel["loc"][:9] *= factor
    with pytest.warns(RuntimeWarning, match=message):
        assert_close(clean(light).raw.get_data(), expected, 1e-6)
    assert_close(clean(light, distance=0.015).raw.get_data(), 2 * expected, 1e-6)


@pytest.mark.parametrize("length", [0.3, 0.0005])
def test_one_impossible_distance_is_named_and_replaced(light, length):
    expected = clean(light).raw.get_data()
    for channel in light.info["chs"][:2]:
        channel["loc"][6:9] = channel["loc"][3:6] + [0, length, 0]
    with pytest.warns(
        RuntimeWarning, match=r"impossible for S1_D1 .* 30 mm, is assumed"
    ):
        assert_close(clean(light).raw.get_data(), expected, 1e-6)
    with pytest.warns(RuntimeWarning, match="impossible for S1_D1"):
        clean(light, preset="published")


@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize("options", [{"method": "iir"}, {"h_trans_bandwidth": 0.05}])
def test_filtered_input_is_recognised(light, options, stated):
    od = optical_density(light).filter(None, 0.1, **options)
    if not stated:
        od = mne.io.RawArray(od.get_data(), optical_density(light).info)
    with tolerant():
        result = clean(od)
    assert any("already low-pass filtered" in note for note in result.notes)
    assert 0.09 < result.settings["input_low_pass"] < 0.2
    assert result.settings["skipped"] == ["scalp coupling", "motion"]
    assert not result.integrity.flagged.any()
    assert result.integrity.good.all()


@pytest.mark.parametrize("sfreq", [2, 3.9, 7.8125, 100])
def test_sampling_rates(sfreq):
    sim = simulate_fnirs(duration=250, sfreq=sfreq, random_state=4)
    with tolerant():
        result = clean(sim.raw)
    assert ("scalp coupling" in result.settings["skipped"]) == (sfreq == 2)
    expected = {p for p, kind in sim.bads.items() if sfreq > 2 or kind != "uncoupled"}
    assert expected <= set(result.integrity.bads) <= set(sim.bads)
    assert np.corrcoef(result.raw.get_data("hbo")[0], sim.response[0])[0, 1] > 0.6


def test_a_fast_pulse_is_not_taken_for_poor_coupling(light):
    rng = np.random.default_rng(0)
    pulse = 0.01 * np.sin(2 * np.pi * 2.4 * light.times)
    light[:, :] = 1 + pulse + rng.normal(0, 0.002, light.get_data().shape)
    with pytest.warns(RuntimeWarning, match="pulse is fast"):
        assert clean(light).integrity.good.all()


def test_concatenated_runs_with_another_gain(light):
    second = light.copy().apply_function(lambda x: 3 * x)
    out = clean(mne.concatenate_raws([light.copy(), second])).raw
    assert_close(out.get_data()[:, :2000], out.get_data()[:, 2000:], 1e-6)
    assert "BAD_motion" not in out.annotations.description


def test_other_channels_and_earlier_marks_are_kept(light):
    extra = np.random.default_rng(0).integers(0, 3, (2, light.n_times))
    info = mne.create_info(["trigger", "Cz"], 10, ["stim", "eeg"])
    light.add_channels([mne.io.RawArray(extra, info)])
    light.info["bads"] = ["Cz", "S1_D1 850"]
    result = clean(light)
    np.testing.assert_array_equal(result.raw.get_data(["trigger", "Cz"]), extra)
    assert result.raw.info["bads"] == ["Cz", "S1_D1 hbo", "S1_D1 hbr"]
    assert result.integrity.bads == {"S1_D1": "marked bad in the input"}
    assert "butterworth" in result.raw.info["description"]


@pytest.mark.parametrize("systemic", ["short", "global"])
def test_systemic_regression_raises_the_correlation(systemic):
    sim = simulate_fnirs(n_pairs=24, amplitude=3e-7, artifacts=False, random_state=0)
    for channel in sim.raw.info["chs"][20:28]:
        channel["loc"][6:9] = channel["loc"][3:6] + [0.008, 0, 0]
    with tolerant():
        plain = clean(sim.raw)
        better = clean(sim.raw, systemic=systemic)
    assert any("erases a response" in note for note in better.notes) == (
        systemic == "global"
    )
    r = [
        np.corrcoef(c.raw.get_data("hbo")[0], sim.response[0])[0, 1]
        for c in (plain, better)
    ]
    assert r[1] > 1.2 * r[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"preset": "best"}, "preset"),
        ({"l_freq": 0.5}, "impossible"),
        ({"duration": -1}, "duration"),
        ({"distance": 30}, "metres"),
        ({"ppf": [6, 6, 6]}, "ppf"),
        ({"systemic": "short"}, "good pair under 15 mm"),
    ],
)
def test_impossible_settings(light, options, message):
    with pytest.raises(ValueError, match=message):
        clean(light, **options)


def test_half_a_pair_is_named(light):
    with pytest.raises(ValueError, match="S1_D1 have fewer channels"):
        clean(light.drop_channels("S1_D1 760"))
