import mne
import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from mne_quasiperiodic import read_model
from mne_quasiperiodic.fnirs import DualLevel
from support.recordings import assert_close, haemoglobin, spans


@pytest.fixture
def levels(light):
    """Dim light is noisier, and bright light clips the first pair."""
    x = light.get_data()
    noise = np.random.default_rng(0).normal(0, 0.01, (2, 24, light.n_times))
    x = x / x.mean(axis=1, keepdims=True)
    low = light.copy()
    high = light.copy()
    low[:, :] = x + noise[0]
    high[:, :] = 5 * x + noise[1]
    high[:2, :] = np.minimum(high.get_data()[:2], 5)
    return low.crop(10), high.crop(10)


def test_merging_takes_the_better_level_and_equals_mne(levels, tmp_path):
    model = DualLevel(l_freq=None, h_freq=None).fit(levels)
    assert model.levels_.level.tolist() == ["low"] + 11 * ["high"]
    model.save(tmp_path / "model.zip")
    out = read_model(tmp_path / "model.zip").transform(levels)
    for pair, level in zip(model.levels_.pair[:2], levels, strict=True):
        hbo, hbr = haemoglobin(level).get_data([f"{pair} hbo", f"{pair} hbr"])
        assert_close(
            out.get_data([f"{pair} {kind}" for kind in ("hbo", "hbr", "hbt")]),
            [hbo, hbr, hbo + hbr],
            1e-6,
        )
    label = out.annotations.description[0]
    np.testing.assert_allclose(spans(out, label), spans(levels[0], label))


def test_stacking_filters_as_the_paper_and_survives_fif(levels, tmp_path):
    plain, out = (
        DualLevel(method="stack", **band).fit_transform(levels)
        for band in ({"l_freq": None, "h_freq": None}, {})
    )
    assert out.get_channel_types() == np.repeat(2 * ["hbo", "hbr", "misc"], 12).tolist()
    assert len(out.info["bads"]) == 3
    sections = butter(5, (0.01, 1), "bandpass", fs=out.info["sfreq"], output="sos")
    assert_close(
        out.get_data(),
        sosfiltfilt(sections, plain.get_data(), padtype="even", padlen=out.n_times - 1),
    )
    out.save(tmp_path / "out_raw.fif")
    assert mne.io.read_raw_fif(tmp_path / "out_raw.fif").ch_names == out.ch_names


@pytest.mark.parametrize("order", [1, -1])
def test_interleaved_samples_give_the_same(levels, order):
    data = np.stack([level.get_data() for level in levels[::order]], axis=2).reshape(
        24, -1
    )
    info = mne.Info.from_json_dict(
        levels[0].info.to_json_dict() | {"sfreq": 2 * levels[0].info["sfreq"]}
    )
    raw = mne.io.RawArray(data, info, first_samp=7)
    raw.annotations.append(raw.first_time + 20, 5, "task")
    out = DualLevel().fit_transform(raw)
    assert_close(out.get_data(), DualLevel().fit_transform(levels).get_data())
    np.testing.assert_allclose(spans(out, "task"), [[20, 25]])


def test_unsuitable_levels_are_named(levels):
    low, high = levels
    for given, message in (
        (low, "do not alternate"),
        ((low, high.copy().crop(5)), "same sampling rate and length"),
        ((low, high.copy().drop_channels(high.ch_names[:2])), "same channels"),
        ((haemoglobin(low), high), "intensity"),
    ):
        with pytest.raises(ValueError, match=message):
            DualLevel().fit(given)
