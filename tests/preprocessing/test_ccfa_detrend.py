import mne
import numpy as np
import pytest

from literal import fnirs as literal
from mne_quasiperiodic.preprocessing import CCFADetrend
from support.recordings import TAPPING_1, assert_close, from_array, haemoglobin, read


@pytest.mark.parametrize(
    ("order", "degree"), [(3, 1), (10, 0), (41, 1), (100, 3), (64, 7)]
)
def test_equals_the_literal_equations(order, degree):
    x = 50 + np.cumsum(np.random.default_rng(order).normal(size=1500))
    out = CCFADetrend(window=order, degree=degree, sfreq=1).transform(x)
    assert_close(out, literal.detrend(x, order, degree), 1e-8)


def test_equals_the_literal_equations_on_a_real_channel(real):
    x = haemoglobin(read(real / TAPPING_1)).get_data("hbo")[0]
    assert_close(CCFADetrend(sfreq=10).transform(x), literal.detrend(x, 1125), 1e-8)


@pytest.mark.parametrize("pad", ["trend", "local"])
def test_a_line_is_removed_up_to_the_edges(pad):
    out = CCFADetrend(window=20, pad=pad, sfreq=10).transform(3 - 0.2 * np.arange(900))
    assert np.abs(out).max() < 1e-9


def test_local_padding_follows_a_curved_drift():
    x = np.exp(-np.arange(3000) / 500)
    trend, local = (
        np.abs(CCFADetrend(window=10, pad=pad, sfreq=10).transform(x)).max()
        for pad in ("trend", "local")
    )
    assert local < trend / 10


def test_highpass_is_the_half_amplitude_frequency():
    out = CCFADetrend().transform(from_array(np.zeros((1, 2000)), 10))
    assert out.info["highpass"] == pytest.approx(0.0076, abs=5e-5)
    tone = np.sin(2 * np.pi * out.info["highpass"] * np.arange(20000) / 10)
    assert CCFADetrend(sfreq=10).transform(tone)[5000:-5000].max() == pytest.approx(
        0.5, 1e-3
    )


def test_picks_leave_other_channels_and_the_cutoff_alone(light):
    hb = haemoglobin(light)
    out = CCFADetrend(picks="hbo", n_jobs=2).transform(hb)
    np.testing.assert_array_equal(out.get_data("hbr"), hb.get_data("hbr"))
    assert_close(out.get_data("hbo"), CCFADetrend().transform(hb).get_data("hbo"))
    assert out.info["highpass"] == 0


def test_misc_channels_are_taken_if_there_are_no_others():
    info = mne.create_info(["x", "trigger"], 10, ["misc", "stim"])
    out = CCFADetrend(window=5).transform(mne.io.RawArray(np.ones((2, 99)), info))
    assert out.get_data().max(axis=1).tolist() == [0, 1]


def test_nan_does_not_spread():
    x = np.random.default_rng(0).normal(size=(2, 3, 500))
    x[0, 0, 100:130] = x[1, 2] = np.nan
    out = CCFADetrend(window=10, sfreq=10).transform(x)
    np.testing.assert_array_equal(np.isnan(out), np.isnan(x))


def test_a_short_recording_gets_a_warning():
    with pytest.warns(RuntimeWarning, match="shorter than the 112.5 s"):
        CCFADetrend(sfreq=10).transform(np.arange(50.0))


@pytest.mark.parametrize(
    "options", [{"window": 0.1}, {"window": -1}, {"degree": 1.5}, {"pad": "zero"}]
)
def test_impossible_settings_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        CCFADetrend(sfreq=10, **options).fit(np.zeros(2000))
