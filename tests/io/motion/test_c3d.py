import ezc3d
import numpy as np
import pytest

from mne_quasiperiodic.io import read_motion
from support.c3d import PROCESSORS, write_c3d
from support.gait_references import read
from support.recordings import spans


def path_of(n_frames):
    return np.c_[np.arange(n_frames) % 999 + 1.0, np.full((n_frames, 2), [-20.5, 30])]


def long_words(number):
    return [number % 65536, number // 65536]


@pytest.mark.parametrize("processor", PROCESSORS)
@pytest.mark.parametrize("scale", [-1.0, 0.5])
def test_every_number_format(tmp_path, processor, scale):
    points = path_of(50)
    points[10:15] = np.nan
    analog = np.arange(100) - 30
    path = write_c3d(
        tmp_path / "a.c3d", points, analog, processor=processor, scale=scale
    )
    raw = read_motion(path)
    assert (raw.info["sfreq"], raw.n_times) == (200, 100)
    np.testing.assert_allclose(raw.get_data()[:3, ::2], points.T / 1000)
    np.testing.assert_allclose(raw.get_data("Fz")[0], (analog - 10) * 0.5)


def test_unsigned_analog_samples(tmp_path):
    extra = {"ANALOG:FORMAT": "UNSIGNED", "ANALOG:OFFSET": [32768]}
    path = write_c3d(
        tmp_path / "a.c3d", path_of(2), [0, 32768, 40000, 65535], scale=0.5, extra=extra
    )
    assert read_motion(path).get_data("Fz")[0].tolist() == [-16384, 0, 3616, 16383.5]


@pytest.mark.parametrize("n_frames", [65535, 65540, 70001, 131100])
@pytest.mark.parametrize("told_by", ["LONG_FRAMES", "FRAMES", "TRIAL", "size"])
def test_a_long_file_is_read_whole_without_its_padding(tmp_path, n_frames, told_by):
    extra = {
        "LONG_FRAMES": {"POINT:LONG_FRAMES": float(n_frames)},
        "FRAMES": {"POINT:FRAMES": float(n_frames)},
        "TRIAL": {
            "TRIAL:ACTUAL_START_FIELD": [1, 0],
            "TRIAL:ACTUAL_END_FIELD": long_words(n_frames),
        },
        "size": {},
    }[told_by]
    raw = read_motion(write_c3d(tmp_path / "a.c3d", path_of(n_frames), extra=extra))
    np.testing.assert_allclose(raw.get_data(), path_of(n_frames).T / 1000)


def test_a_truncated_long_file_is_refused(tmp_path):
    path = write_c3d(
        tmp_path / "a.c3d", path_of(70000), extra={"POINT:LONG_FRAMES": 70000.0}
    )
    path.write_bytes(path.read_bytes()[:-20000])
    with pytest.raises(ValueError, match="truncated"):
        read_motion(path)


@pytest.mark.parametrize("first", [5901, 65001, 71901])
def test_events_have_minutes_and_count_from_the_first_frame(tmp_path, first):
    start = (first - 1) / 100
    extra = {
        "TRIAL:ACTUAL_START_FIELD": long_words(first),
        "TRIAL:ACTUAL_END_FIELD": long_words(first + 999),
        "EVENT:USED": 2,
        "EVENT:LABELS": [
            "Foot Strike",
            "Foot Off",
            "Foot Strike",
        ],  # the last was deleted
        "EVENT:CONTEXTS": ["Left", "Right", "Left"],
        "EVENT:TIMES": [divmod(start + time, 60) for time in (2.5, 7.0, 9.0)],
    }
    raw = read_motion(
        write_c3d(tmp_path / "a.c3d", path_of(1000), first=first, extra=extra)
    )
    assert raw.n_times == 1000
    assert list(raw.annotations.description) == ["heel_strike/left", "toe_off/right"]
    np.testing.assert_allclose(raw.annotations.onset, [2.5, 7], atol=1e-4)


def test_events_in_the_header(tmp_path):
    path = write_c3d(tmp_path / "a.c3d", path_of(200), first=101, events=[(1.5, "RHS")])
    np.testing.assert_allclose(
        spans(read_motion(path), "heel_strike/right"), [[0.5, 0.5]]
    )


def test_damage_is_an_error_and_no_crash(tmp_path):
    content = write_c3d(tmp_path / "a.c3d", path_of(50), np.arange(100)).read_bytes()
    rng = np.random.default_rng(0)
    n_refused = 0
    for place in [content.index(b"USED") + 6, *rng.integers(2, 900, 200)]:
        damaged = bytearray(content)
        damaged[place] = 255
        (tmp_path / "b.c3d").write_bytes(damaged)
        try:
            read(tmp_path / "b.c3d")
        except ValueError as error:
            assert "b.c3d" in str(error)
            n_refused += 1
    assert n_refused > 5


@pytest.mark.parametrize(
    "file",
    [
        "mocap_short/Gait.c3d",
        "mocap_short/test_walking.c3d",
        "emg_gaitalytics/test_small.c3d",
        "vendor/sample_OptiTrack_walking.c3d",
    ],
)
def test_real_files_equal_ezc3d(real, file):
    peer = ezc3d.c3d(str(real / "gait" / file))
    label = peer["parameters"]["POINT"]["LABELS"]["value"][0]
    rate = peer["header"]["points"]["frame_rate"]
    marker = read(real / "gait" / file, columns=[f"{label}_{axis}" for axis in "xyz"])
    assert marker.info["sfreq"] == rate
    np.testing.assert_allclose(marker.get_data(), peer["data"]["points"][:3, 0] / 1000)
    if peer["data"]["analogs"].size:
        name = peer["parameters"]["ANALOG"]["LABELS"]["value"][2]
        analog = read(real / "gait" / file, columns=[name], units="N")
        np.testing.assert_allclose(
            analog.get_data()[0], peer["data"]["analogs"][0, 2], rtol=1e-6
        )
