import mne
import numpy as np
import pytest

from mne_quasiperiodic.fnirs import IntegrityMap, MotionRepair
from mne_quasiperiodic.simulation import simulate_fnirs
from support.recordings import assert_close, changed, covered, haemoglobin, spans


def flagged(raw, onset, duration, label="BAD_motion", channels=()):
    out = raw.copy()
    out.annotations.append(onset, duration, label, ch_names=[channels])
    return out


@pytest.mark.parametrize("span", [(95, 12), (99.5, 1)], ids=["wide", "tight"])
@pytest.mark.parametrize("sfreq", [2, 10, 100])
def test_a_baseline_shift_is_removed(sfreq, span):
    sim = simulate_fnirs(
        n_pairs=2, duration=200, sfreq=sfreq, artifacts=False, random_state=0
    )
    true = haemoglobin(sim.raw)
    raw = flagged(changed(true, "all", 100, 200, lambda x: x + 2e-5), *span)
    out = MotionRepair().fit_transform(raw)
    assert np.abs(out.get_data() - true.get_data())[:, raw.times > 110].max() < 2e-6
    change = out.get_data() - raw.get_data()
    assert not change[:, raw.times < span[0] - 0.5].any()
    assert np.ptp(change[:, raw.times > sum(span) + 0.5], axis=1).max() < 1e-18
    np.testing.assert_array_equal(spans(out, "BAD_motion"), spans(raw, "BAD_motion"))


@pytest.mark.parametrize("width", [0.1, 1.0])
def test_a_spike_is_removed_only_where_flagged(light, width):
    true = haemoglobin(light)
    raw = changed(true, "all", 100, 100 + width, lambda x: x + 1e-5)
    raw = changed(raw, "all", 150, 151, lambda x: x + 1e-5)
    out = MotionRepair().fit_transform(flagged(raw, 97, 9, "spike", ["S1_D1 hbo"]))
    assert np.abs(out.get_data() - true.get_data())[:2, 950:1100].max() < 1.5e-6
    assert np.ptp((out.get_data() - raw.get_data())[:2, 1100:], axis=1).max() < 1e-18
    np.testing.assert_array_equal(out.get_data()[2:], raw.get_data()[2:])


def test_a_large_smooth_response_survives_under_a_flag():
    sim = simulate_fnirs(n_pairs=4, amplitude=8e-6, artifacts=False, random_state=0)
    raw = flagged(haemoglobin(sim.raw), 10, 60)
    change = MotionRepair().fit_transform(raw).get_data() - raw.get_data()
    assert np.abs(change).max() < 0.1 * 8e-6


def test_the_stage_of_the_data_hardly_matters(sim):
    raw = flagged(sim.raw.copy().pick(range(8)), 55, 35)
    early = haemoglobin(MotionRepair().fit_transform(raw)).get_data()
    late = MotionRepair().fit_transform(haemoglobin(raw)).get_data()
    assert_close(early - early[:, :1], late - late[:, :1], 0.02)


def test_without_marks_the_detectors_run(light):
    raw = changed(light, "all", 100, 200, lambda x: 0.6 * x)
    out = MotionRepair().fit_transform(raw)
    assert covered(out, "BAD_motion")[1000]
    assert np.abs(np.log(out.get_data() / light.get_data()))[:, 1200:].max() < 0.05


def test_a_map_decides_and_bad_pairs_nan_and_stim_are_left(light):
    raw = changed(light, "all", 100, 200, lambda x: 0.6 * x)
    raw = changed(raw, [2], 20, 30, lambda x: x * np.nan)
    stim = mne.io.RawArray(
        np.ones((1, raw.n_times)), mne.create_info(["t"], 10, "stim")
    )
    raw.add_channels([stim]).info["bads"] = ["S1_D1 760"]
    same = MotionRepair(integrity=IntegrityMap.from_raw(raw)).fit_transform(raw)
    np.testing.assert_array_equal(same.get_data(), raw.get_data())
    out = MotionRepair(
        integrity=IntegrityMap.from_raw(flagged(raw, 95, 10))
    ).fit_transform(raw)
    untouched = np.isclose(out.get_data(), raw.get_data(), equal_nan=True).all(axis=1)
    assert np.flatnonzero(untouched).tolist() == [0, 1, 24]
    assert np.isnan(out.get_data()).sum() == 100
