import numpy as np
import pytest
import pyxdf

from mne_quasiperiodic.fusion import synchronize
from mne_quasiperiodic.io import read_xdf
from support.recordings import spans, tolerant
from support.xdf import write_xdf


def wave(t):
    return np.sin(2 * np.pi * 1.3 * t)[:, None]


@pytest.fixture
def file(tmp_path):
    rng = np.random.default_rng(0)
    eeg = np.delete(500 + np.arange(6000) / 100, range(2000, 2040))
    imu = 503.217 + np.arange(1200) / 23.7
    return write_xdf(
        tmp_path / "a.xdf",
        [
            (
                "amp",
                "EEG",
                100,
                [("Cz", "microvolts")],
                eeg + rng.normal(0, 0.002, len(eeg)),
                wave(eeg),
            ),
            (
                "imu",
                "Mocap",
                30,
                [("acc_x", "g")],
                imu + rng.normal(0, 0.004, len(imu)),
                wave(imu),
            ),
            ("cues", "Markers", 0, [], [501, 510.5], [["early"], ["<gö>"]]),
        ],
    )


def test_rates_units_dropouts_and_markers(file):
    with pytest.warns(
        RuntimeWarning, match="states 30 Hz, but its timestamps give 23.7"
    ):
        streams = read_xdf(file)
    amp = streams["amp"]
    assert (amp.info["sfreq"], amp.get_channel_types(), amp.n_times) == (
        100,
        ["eeg"],
        6000,
    )
    np.testing.assert_allclose(spans(amp, "BAD_gap"), [[20, 20.4]])
    np.testing.assert_allclose(
        amp.get_data()[0, 2040:], 1e-6 * wave(500 + amp.times)[2040:, 0], atol=1e-15
    )
    raw = synchronize(streams)
    eeg, imu = raw.get_data()
    assert np.nanmax(np.abs(eeg * 1e6 - imu / 9.80665)[20:-20]) < 0.02
    assert raw.annotations.count() == {"<gö>": 1, "BAD_gap": 1}
    assert spans(raw, "<gö>")[0, 0] == pytest.approx(510.5 - 503.22, abs=0.003)


def test_packets_are_no_dropouts_but_a_lost_one_is(tmp_path):
    t = np.delete(np.arange(6000) / 200, range(3000, 3020))
    arrival = np.ceil(t * 10 + 1e-9) / 10 + 1e-5 * (np.arange(len(t)) % 20)
    raw = read_xdf(
        write_xdf(tmp_path / "a.xdf", [("a", "", 200, [], arrival, wave(t))])
    )["a"]
    assert raw.info["sfreq"] == pytest.approx(200, abs=0.05)
    np.testing.assert_allclose(spans(raw, "BAD_gap"), [[15, 15.1]], atol=0.011)


def test_damaged_files(file):
    file.write_bytes(file.read_bytes()[:100_010])
    with pytest.warns(RuntimeWarning, match="truncated"):
        assert 20 < read_xdf(file)["amp"].duration < 40
    file.write_text("hello")
    with pytest.raises(ValueError, match="as XDF"):
        read_xdf(file)


def test_real_files_agree_with_pyxdf(real):
    for path in sorted((real / "fnirs/xdf").glob("*.xdf")):
        with tolerant():
            streams = read_xdf(path)
        for peer in pyxdf.load_xdf(path)[0]:
            if (raw := streams.get(peer["info"]["name"][0])) is not None:
                assert raw.info["sfreq"] == pytest.approx(
                    peer["info"]["effective_srate"], rel=2e-3
                )
                assert raw.n_times == pytest.approx(len(peer["time_stamps"]), rel=2e-3)
                assert "BAD_gap" not in raw.annotations.description
        if "tapping" in path.name:
            assert streams["Photon_Cap_C2022044_RAW"].annotations.count() == {
                "LEFT": 12,
                "NOTHING": 12,
                "RIGHT": 12,
            }
        else:
            assert len(streams) == 5


def test_a_senders_clock_offset_is_applied(tmp_path):
    times = 1000 + np.arange(500) / 100
    streams = [
        ("eeg", "EEG", 100, [("Cz", "uV")], times, np.ones((500, 1))),
        ("cues", "Markers", 0, [], [701.0], [["go"]]),
    ]
    raw = read_xdf(write_xdf(tmp_path / "a.xdf", streams, offsets={"cues": 301.5}))[
        "eeg"
    ]
    np.testing.assert_allclose(raw.annotations.onset, [2.5])


@pytest.mark.parametrize(
    ("label", "unit", "factor"),
    [
        ("S1_D1 hbo", "µmol/L", 1e-6),
        ("S1_D1 hbr", "mM", 1e-3),
        ("gyr_x", "degrees/second", np.pi / 180),
        ("gyr_x", "radians per second", 1),
        ("acc_x", "meters per second squared", 1),
        ("heel_x", "millimeters", 1e-3),
        ("heel_x", "um", 1e-6),
        ("Cz", "millivolts", 1e-3),
    ],
)
def test_stated_units_are_converted(tmp_path, label, unit, factor):
    stream = ("s", "Misc", 100, [(label, unit)], np.arange(50) / 100, np.ones((50, 1)))
    raw = read_xdf(write_xdf(tmp_path / "a.xdf", [stream]))["s"]
    np.testing.assert_allclose(raw.get_data(), factor)


def test_an_unknown_unit_is_reported(tmp_path):
    stream = (
        "s",
        "Misc",
        100,
        [("x", "furlongs")],
        np.arange(50) / 100,
        np.ones((50, 1)),
    )
    with pytest.warns(RuntimeWarning, match="x in furlongs"):
        read_xdf(write_xdf(tmp_path / "a.xdf", [stream]))


@pytest.mark.parametrize("rate", [0, 100])
def test_a_wild_stamp_costs_no_sample(tmp_path, rate):
    times = 1000 + np.arange(500) / 100
    times[200] = 1e9
    stream = ("s", "Misc", rate, [("x", "m")], times, np.arange(500)[:, None])
    with pytest.warns(RuntimeWarning, match="first at sample 201"):
        raw = read_xdf(write_xdf(tmp_path / "a.xdf", [stream]))["s"]
    assert raw.info["sfreq"] == 100
    np.testing.assert_allclose(raw.get_data()[0], np.arange(500))


def test_real_bursts_without_a_stated_rate(real):
    with pytest.warns(RuntimeWarning, match="BAD_gap"):
        (raw,) = read_xdf(real / "gait/vendor/movella.xdf").values()
    assert raw.info["sfreq"] == pytest.approx(60, abs=0.1)  # the device's rate
    assert np.isfinite(raw.get_data()[0]).sum() == pytest.approx(7566, rel=0.01)
    assert np.isfinite(raw.get_data(tmax=70)).all()
