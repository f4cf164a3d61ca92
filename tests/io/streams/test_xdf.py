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
    eeg, imu = (
        np.delete(500 + np.arange(6000) / 100, range(2000, 2040)),
        503.217 + np.arange(1200) / 23.7,
    )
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
