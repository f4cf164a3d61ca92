import mne
import numpy as np
import pytest

from mne_quasiperiodic.io import read_fnirs
from mne_quasiperiodic.io._snirf import write_snirf
from support.recordings import haemoglobin, spans, tolerant


@pytest.fixture
def hb(light):
    raw = haemoglobin(light)
    raw.drop_channels(raw.ch_names[:8])  # so the optodes' numbers do not start at 1
    raw.info["bads"] = raw.ch_names[2:4]
    labels = ["zwei Schritte ü", "rest", "BAD_motion"]
    raw.set_annotations(mne.Annotations([20, 50, 80], [5, 0, 2], labels))
    return raw.crop(10)


@pytest.mark.parametrize("wavelengths", [[760, 850], []])
def test_round_trip(hb, tmp_path, wavelengths):
    write_snirf(hb, tmp_path / "a.snirf", wavelengths)
    ours = read_fnirs(tmp_path / "a.snirf")
    with tolerant():
        by_mne = mne.io.read_raw_snirf(tmp_path / "a.snirf")
    for raw in (ours, by_mne):
        assert raw.ch_names == hb.ch_names
        np.testing.assert_array_equal(raw.get_data(), hb.get_data())
        for found, given in zip(raw.info["chs"], hb.info["chs"], strict=True):
            np.testing.assert_allclose(found["loc"][3:9], given["loc"][3:9])
        np.testing.assert_allclose(spans(raw, "zwei Schritte ü"), [[10, 15]])
        np.testing.assert_allclose(spans(raw, "rest"), [[40, 40]])
    assert ours.info["bads"] == hb.info["bads"]
    np.testing.assert_allclose(spans(ours, "BAD_manual"), [[70, 72]])


def test_pairs_without_numbers_or_positions(tmp_path):
    names = ["left hbo", "left hbr", "right hbo", "right hbr"]
    data = np.random.default_rng(0).normal(0, 1e-6, (4, 50))
    raw = mne.io.RawArray(data, mne.create_info(names, 10, ["hbo", "hbr"] * 2))
    raw.info["bads"] = names[2:]
    write_snirf(raw, tmp_path / "a.snirf", [])
    again = read_fnirs(tmp_path / "a.snirf")
    assert (again.ch_names, again.info["bads"]) == (names, names[2:])
    np.testing.assert_array_equal(again.get_data(), data)
