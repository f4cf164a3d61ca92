import mne
import numpy as np
import pandas as pd
import pytest

from mne_quasiperiodic.fusion import estimate_clocks, synchronize
from mne_quasiperiodic.simulation import simulate_brain_body
from support.clocks import EVENTS, device
from support.recordings import changed, spans


@pytest.mark.parametrize("align", ["triggers", "taps"])
@pytest.mark.parametrize(
    ("offset", "drift"), [(7.31, 1e-4), (-12.5, -1e-4), (2, 0.158)]
)
def test_offset_and_drift_come_back_within_a_sample(align, offset, drift):
    events = np.r_[
        np.delete(EVENTS, [0, 9, 29]), 333.3
    ]  # some are lost, and one is extra
    streams = {
        "a": device(100, taps=align == "taps"),
        "b": device(20, offset, drift, events, align == "taps"),
    }
    row = estimate_clocks(streams, align=align).iloc[1]
    ends = np.array([0, streams["b"].duration])
    assert np.abs(row.offset - offset + (row.drift - drift) * ends).max() < 0.5 / 20
    assert row.n_events == 27
    raw = synchronize(streams, align=align)
    assert np.quantile(np.abs(np.subtract(*raw.get_data(["a x", "b x"]))), 0.95) < 0.06


def test_no_aliasing_and_brief_codes_survive():
    t = np.arange(20_000) / 1000
    x = np.sin(2 * np.pi * 3 * t) + np.sin(2 * np.pi * 47 * t)
    raw = mne.io.RawArray(
        [x, 5 * (np.arange(20_000) == 7003)], mne.create_info(2, 1000, ["eeg", "stim"])
    )
    out = synchronize([raw], sfreq=50)
    np.testing.assert_allclose(
        out.get_data()[0, 50:-50], np.sin(2 * np.pi * 3 * out.times)[50:-50], atol=3e-3
    )
    assert mne.find_events(out, shortest_event=1).tolist() == [[350, 0, 5]]
    assert (
        synchronize([raw], method="published").get_data()[0].std() < 0.1
    )  # 47 Hz became -3 Hz


def test_types_positions_marks_and_dates_survive_fif(tmp_path):
    streams = simulate_brain_body(n_trials=2, random_state=0)
    for raw in streams.values():
        raw.set_meas_date(1_700_000_000)
    streams["eeg"].crop(4).info["bads"] = ["Fz"]
    streams["motion"] = changed(
        streams["motion"], ["acc_x"], 20, 21, lambda x: x * np.nan
    )
    before = streams["eeg"].get_data()
    synchronize(streams).save(tmp_path / "a_raw.fif", fmt="double")
    out = mne.io.read_raw_fif(tmp_path / "a_raw.fif")
    assert out.get_channel_types() == 13 * ["eeg"] + 16 * ["hbo"] + 3 * ["misc"]
    assert (out.info["bads"], out.info["meas_date"].timestamp()) == (
        ["Fz"],
        1_700_000_004,
    )
    np.testing.assert_array_equal(out.get_data()[:13], before[:, : out.n_times])
    np.testing.assert_allclose(
        out.info["chs"][13]["loc"][:9],
        streams["fnirs"].info["chs"][0]["loc"][:9],
        atol=1e-7,
    )
    np.testing.assert_allclose(spans(out, "task"), [[6, 16], [26, 36]])
    np.testing.assert_allclose(spans(out, "BAD_gap"), [[16, 17]], atol=0.025)


def test_uneven_tables_and_the_published_windows():
    times = np.cumsum(np.random.default_rng(0).uniform(1 / 30, 1 / 20, 300))
    table = pd.DataFrame({"time": times - times[0], "x": np.sin(times - times[0])})
    with pytest.warns(RuntimeWarning, match="unevenly"):
        smooth, published = (
            synchronize({"m": table}, method=method)
            for method in ("spline", "published")
        )
    np.testing.assert_allclose(smooth.get_data()[0], np.sin(smooth.times), atol=1e-3)
    second = table.x[table.time.between(3, 4, "left")]
    expected = np.interp(
        np.arange(47) / 50, np.arange(len(second)) / len(second), second
    )
    np.testing.assert_allclose(published.get_data()[0, 150:197], expected)


def test_what_cannot_be_aligned_is_named():
    a = device(10).set_meas_date(1e9)
    b = device(10).set_meas_date(1e9 + 5000)
    with pytest.raises(ValueError, match="do not overlap"):
        synchronize([a, b])
    with pytest.raises(ValueError, match="none of the triggers"):
        synchronize([a, b], align="triggers", event="go")
    with pytest.raises(ValueError, match="No tap"):
        synchronize([a, b], align="taps")
    even = 25.0 * np.arange(1, 11)
    with pytest.raises(ValueError, match="more than one offset"):
        synchronize(
            [device(10, events=even), device(10, events=even[2:8])], align="triggers"
        )
    with pytest.raises(ValueError, match="can be paired"):
        synchronize(
            [a, device(10, events=np.random.default_rng(5).uniform(0, 1000, 25))],
            align="triggers",
        )
