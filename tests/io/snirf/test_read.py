import h5py
import mne
import numpy as np
import pytest
from mne.preprocessing.nirs import source_detector_distances

from mne_quasiperiodic.io import read_fnirs, read_motion
from support import recordings as files
from support.fnirs_files import DETECTORS, LIGHT, MEASUREMENTS, SOURCES, write_snirf
from support.recordings import read, spans

G = 9.80665
HB = ["HbO", "HbR"]
NAMES = ["S1_D3 690", "S4_D3 690", "S1_D3 830", "S4_D3 830"]


def snirf(tmp_path, changes=None, **options):
    """Write a file, then set data sets below /nirs; None deletes one."""
    path = write_snirf(tmp_path / "a.snirf", **options)
    with h5py.File(path, "r+") as file:
        for key, value in (changes or {}).items():
            file["nirs"].pop(key, None)
            if value is not None:
                file["nirs"][key] = value
    return path


def for_all(key, value):
    return {f"data1/measurementList{i}/{key}": value for i in range(1, 5)}


def further(columns, *entries):
    changes = {"data1/dataTimeSeries": np.c_[LIGHT, columns]}
    for i, (source, label) in enumerate(entries, 5):
        entry = {"sourceIndex": source, "detectorIndex": 3, "dataType": 99999}
        for key, value in (entry | {"dataTypeLabel": label}).items():
            changes[f"data1/measurementList{i}/{key}"] = value
    return changes


AS_LISTS = {f"data1/measurementList{i}": None for i in range(1, 5)} | {
    "data1/measurementLists/sourceIndex": MEASUREMENTS[:, 0],
    "data1/measurementLists/detectorIndex": MEASUREMENTS[:, 1],
    "data1/measurementLists/wavelengthIndex": MEASUREMENTS[:, 3],
    "data1/measurementLists/dataType": [1] * 4,
}


@pytest.mark.parametrize(
    "changes",
    [
        AS_LISTS,
        {
            "data1/dataTimeSeries": LIGHT - [1, 2, 3, 4],
            "data1/dataOffset": [1, 2, 3, 4],
        },
        {"data1/dataTimeSeries": LIGHT.T},
        {"probe/sourcePos3D": SOURCES.T},
        {
            "probe/sourcePos3D": None,
            "probe/sourcePos2D": SOURCES[:, :2],
            "probe/detectorPos2D": DETECTORS[:, :2],
        },
        for_all("dataUnit", "A.U."),
        for_all("dataUnit", "mW") | {"data1/dataTimeSeries": 1e3 * LIGHT},
        for_all("dataUnit", "µV") | {"data1/dataTimeSeries": 1e6 * LIGHT},
        {"metaDataTags/TimeUnit": "μs", "data1/time": [0, 1e5]},
        {"metaDataTags/TimeUnit": "microseconds", "data1/time": np.arange(50) * 1e5},
        {
            "metaDataTags/LengthUnit": "um",
            "probe/sourcePos3D": 1e4 * SOURCES,
            "probe/detectorPos3D": 1e4 * DETECTORS,
        },
        {"metaDataTags/MeasurementDate": "unknown", "metaDataTags/SubjectID": None},
        {"stim2/name": "unused", "stim2/data": [0.0]},
    ],
)
def test_the_same_recording_in_other_forms(tmp_path, changes):
    raw = read_fnirs(snirf(tmp_path, changes))
    assert (raw.ch_names, raw.info["sfreq"]) == (NAMES, 10)
    np.testing.assert_allclose(raw.get_data(), LIGHT.T)
    np.testing.assert_allclose(source_detector_distances(raw.info), [0.03, 0.008] * 2)
    np.testing.assert_allclose(spans(raw, "task"), [[1, 3]])
    assert len(raw.annotations) == 1


def test_blocks_can_be_chosen(tmp_path):
    path = snirf(tmp_path)
    with h5py.File(path, "r+") as file:
        file.move("nirs", "nirs1")
        assert not file.get("nirs")
    np.testing.assert_array_equal(read_fnirs(path).get_data(), LIGHT.T)
    with h5py.File(path, "r+") as file:
        file.copy("nirs1", "nirs2")
        file.copy("nirs2/data1", "nirs2/data2")
        file["nirs2/data1/dataTimeSeries"][:] = 2 * LIGHT
        file["nirs2/data2/dataTimeSeries"][:] = 3 * LIGHT
    with pytest.warns(RuntimeWarning, match=r"3 \(nirs2/data2\).*--block"):
        np.testing.assert_array_equal(read_fnirs(path).get_data(), LIGHT.T)
    for block, factor in {1: 1, "nirs2": 2, "2": 2, 3: 3, "/nirs2/data2": 3}.items():
        np.testing.assert_array_equal(
            read_fnirs(path, block=block).get_data(), factor * LIGHT.T
        )
    with pytest.raises(ValueError, match=r"no block 4; .*\)\.$"):
        read_fnirs(path, block=4)


@pytest.mark.parametrize(
    ("unit", "factor"),
    [
        ("M", 1),
        ("mM", 1e-3),
        ("µM", 1e-6),
        ("μmol/L", 1e-6),
        ("umol l-1", 1e-6),
        ("micromolar", 1e-6),
        ("nM", 1e-9),
        ("mol/m^3", 1e-3),
    ],
)
def test_units_of_haemoglobin(tmp_path, unit, factor):
    raw = read_fnirs(snirf(tmp_path, for_all("dataUnit", unit), labels=HB))
    np.testing.assert_allclose(raw.get_data(), factor * LIGHT.T)


def test_haemoglobin_times_its_path(tmp_path):
    with pytest.warns(RuntimeWarning, match="6 times a distance"):
        raw = read_fnirs(snirf(tmp_path, for_all("dataUnit", "mM*mm"), labels=HB))
    np.testing.assert_allclose(raw.get_data(), (1e-3 * LIGHT / [180, 48, 180, 48]).T)


@pytest.mark.parametrize(("stored", "told"), [(1e-3, "millimolar"), (1, "micromolar")])
@pytest.mark.parametrize("unit", [None, "a.u."])
def test_an_unstated_unit_is_told_by_the_variation(tmp_path, stored, told, unit):
    changes = {"data1/dataTimeSeries": stored * (LIGHT + 60)} | for_all(
        "dataUnit", unit
    )
    path = snirf(tmp_path, changes, labels=HB)
    with pytest.warns(RuntimeWarning, match=f"{told}.*--units"):
        np.testing.assert_allclose(read_fnirs(path).get_data(), 1e-6 * (LIGHT.T + 60))
    np.testing.assert_allclose(
        read_fnirs(path, units="nM").get_data(), 1e-9 * stored * (LIGHT.T + 60)
    )


def test_total_haemoglobin(tmp_path):
    totals = further(LIGHT[:, :2] + LIGHT[:, 2:], (1, "HbT"), (4, "HbT"))
    raw = read_fnirs(snirf(tmp_path, totals, labels=HB), units="M")
    np.testing.assert_allclose(raw.get_data(), LIGHT.T)
    raw = read_fnirs(snirf(tmp_path, labels=["HbO", "HbT"]), units="M")
    np.testing.assert_allclose(raw.get_data("hbr"), (LIGHT[:, 2:] - LIGHT[:, :2]).T)


def test_light_is_preferred_to_what_was_made_of_it(tmp_path):
    path = snirf(tmp_path, further(LIGHT[:, :2], (1, "HbO"), (1, "HbR")))
    with pytest.warns(RuntimeWarning, match="also holds HbO, HbR"):
        assert read_fnirs(path).ch_names == NAMES


def test_what_cannot_be_used_is_not_called_damaged(tmp_path):
    with pytest.raises(ValueError, match=r"only mua, musp; export .* HbR\.$"):
        read_fnirs(snirf(tmp_path, labels=["mua", "musp"]))


@pytest.mark.parametrize("n_trials", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("is_transposed", [False, True])
@pytest.mark.parametrize("duration", [0, 0.4])
def test_stimuli_in_either_layout(tmp_path, n_trials, is_transposed, duration):
    onsets = 0.2 + 0.9 * np.arange(n_trials)
    table = np.c_[onsets, np.full(n_trials, duration), np.ones(n_trials)]
    raw = read_fnirs(snirf(tmp_path, stimuli=table.T if is_transposed else table))
    np.testing.assert_allclose(
        spans(raw, "task"), np.c_[onsets, onsets + duration], atol=1e-6
    )


def test_rejected_trials_and_events_before_the_clock(tmp_path):
    stimuli = [[0.5, 0, 1], [3, 0, 1], [3.5, 0, -1], [4, 0, 1], [4.5, 0, -2]]
    with pytest.warns(RuntimeWarning) as caught:
        raw = read_fnirs(snirf(tmp_path, time=2 + np.arange(50) / 10, stimuli=stimuli))
    assert [str(w.message)[:8] for w in caught] == ["2 trials", "1 events"]
    np.testing.assert_allclose(raw.annotations.onset, [1, 2])


@pytest.mark.parametrize("stored", [1, 100, 1000])
def test_landmarks_are_in_metres(tmp_path, stored):
    points = np.array([[0, 0.09, 0], [-0.08, 0, 0], [0.08, 0, 0], [0, 0, 0.1]])
    changes = {
        "probe/landmarkPos3D": stored * points,
        "probe/landmarkLabels": ["Nz", "LPA", "RPA", "Cz"],
    }
    dig = read_fnirs(snirf(tmp_path, changes)).info["dig"]
    np.testing.assert_allclose(
        [point["r"] for point in dig], points[[1, 0, 2, 3]], atol=1e-7
    )


def aux(number, name, times, values, unit=None):
    content = {"name": name, "time": times, "dataTimeSeries": values, "dataUnit": unit}
    return {f"aux{number}/{key}": value for key, value in content.items()}


@pytest.mark.parametrize("is_even", [False, True])
def test_a_fast_accelerometer_comes_at_both_rates(tmp_path, is_even):
    times = np.arange(400) / 100
    steps = 1 + 0.1 * np.sin(2 * np.pi * 1.8 * times)
    stored = steps + np.sin(2 * np.pi * 19 * times)  # would be aliased to 1 Hz
    clock = [0, 0.01] if is_even else times
    changes = aux(1, "ACCEL_Z", clock, stored[:, None], "g")
    changes |= aux(2, "GYRO_X", clock, 90 + 0 * stored, "deg/s")
    path = snirf(tmp_path, changes)
    slow = read_fnirs(path).get_data("misc")
    np.testing.assert_allclose(slow[0, 10:30], G * steps[100:300:10], atol=0.02)
    np.testing.assert_allclose(slow[1, 10:30], np.pi / 2)
    assert np.isnan(slow[:, 42:]).all()
    fast = read_motion(path)
    assert (fast.ch_names, fast.info["sfreq"]) == (["ACCEL_Z", "GYRO_X"], 100)
    np.testing.assert_allclose(fast.get_data()[0], G * stored)
    np.testing.assert_allclose(spans(fast, "task"), [[1, 3]])


def test_a_marker_channel_gives_the_events_that_the_stimuli_lack(tmp_path):
    codes = np.zeros(500)
    codes[[100, 333]] = 5, 7
    raw = read_fnirs(snirf(tmp_path, aux(1, "Trigger", [0, 0.01], codes)))
    assert list(raw.annotations.description) == ["task", "7"]
    np.testing.assert_allclose(raw.annotations.onset, [1, 3.33])


@pytest.mark.parametrize(
    "file",
    [
        files.WALK_BLOCKS,
        files.GOWER,
        "fnirs/vendor/obelab_nirsit_lite.snirf",
        "fnirs/vendor/aurora_folder/2022-05-23_004.snirf",
    ],
)
def test_real_accelerometers_measure_gravity(real, file):
    raw = read(real / file)
    names = [name for name in raw.ch_names if name.lower().startswith("acc")][:3]
    length = np.linalg.norm(raw.get_data(names), axis=0)
    assert np.isfinite(length).all()
    assert np.median(length) == pytest.approx(G, rel=0.06)


def test_real_files_that_mne_refuses(real):
    obelab = read_fnirs(real / "fnirs/vendor/obelab_nirsit_lite.snirf")
    assert (len(obelab.annotations), obelab.annotations.description[0]) == (31, "7777")
    assert obelab.annotations.onset[0] == pytest.approx(137 / obelab.info["sfreq"])
    homer = read_fnirs(real / "fnirs/vendor/homer3_one_source.snirf").pick("fnirs")
    np.testing.assert_allclose(source_detector_distances(homer.info)[0], 0.03)


def test_real_geometry_and_person_equal_mne(real):
    ours = read(real / files.WALK_BLOCKS).pick("fnirs").info
    peer = mne.io.read_raw_snirf(real / files.WALK_BLOCKS).info
    np.testing.assert_allclose(
        [c["loc"] for c in ours["chs"]], [c["loc"] for c in peer["chs"]]
    )
    assert ours["meas_date"] == peer["meas_date"]
    assert ours["subject_info"] == peer["subject_info"]
