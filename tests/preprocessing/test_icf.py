import matplotlib.pyplot as plt
import numpy as np
import pytest

from literal import fnirs as literal
from mne_quasiperiodic.preprocessing import ICF, CCFADetrend
from mne_quasiperiodic.signal import emd
from support.recordings import TASK_1, assert_close, from_array, haemoglobin, read


def tones(duration=600):
    t = np.arange(duration * 10) / 10
    return np.array([np.sin(2 * np.pi * f * t + f) for f in (0.0213, 0.1517, 1.1043)])


@pytest.mark.parametrize("criterion", ["sed", "psd"])
@pytest.mark.parametrize(
    ("l_freq", "h_freq", "kept"),
    [
        (None, 0.06, [0]),
        (None, 0.5, [0, 1]),
        (0.5, None, [2]),
        (0.06, 0.5, [1]),
        (0.5, 0.06, [0, 2]),
    ],
)
def test_four_kinds_of_filter(l_freq, h_freq, kept, criterion):
    parts = tones()
    icf = ICF(l_freq=l_freq, h_freq=h_freq, criterion=criterion, sfreq=10)
    error = icf.transform(parts.sum(axis=0)) - parts[kept].sum(axis=0)
    assert error[500:-500].std() < 0.1


@pytest.mark.parametrize("criterion", ["sed", "psd"])
def test_equals_the_literal_rule_on_real_blocks(real, criterion):
    hb = CCFADetrend().transform(haemoglobin(read(real / TASK_1))).resample(10)
    for x in hb.get_data("hbo")[:6, :3000]:
        expected = literal.ic_low_pass(emd(x), 25, 10, 0.1, criterion == "sed")
        assert_close(ICF(criterion=criterion, sfreq=10).transform(x), expected)


@pytest.mark.parametrize("duration", [150, 300, 3000])
def test_the_decision_does_not_depend_on_length(duration):
    parts = tones(duration)
    error = ICF(sfreq=10).transform(parts.sum(axis=0)) - parts[0]
    assert error[300:-300].std() < 0.2


@pytest.mark.parametrize("method", ["emd", "eemd", "ceemdan"])
def test_pyemd_can_be_chosen(method):
    parts = tones(60)[1:] * 1e-6
    icf = ICF(h_freq=0.5, method=method, n_trials=3, random_state=0, sfreq=10)
    assert np.corrcoef(icf.transform(parts.sum(axis=0)), parts[0])[0, 1] > 0.95


def test_threads_nan_and_flat_channels():
    x = np.random.default_rng(0).normal(size=(4, 900))
    x[0, 50:90] = np.nan
    x[1] = np.nan
    x[2] = 7
    out = ICF(n_jobs=2).transform(from_array(x, 10))
    np.testing.assert_array_equal(out.get_data(), ICF(sfreq=10).transform(x))
    np.testing.assert_array_equal(np.isnan(out.get_data()), np.isnan(x))
    assert (out.get_data()[2] == 7).all()
    assert out.info["lowpass"] == 0.1


def test_plot_shows_what_the_filter_does():
    raw = from_array([tones().sum(axis=0) * 1e-6], 10)
    fig = ICF().plot_modes(raw, "S1_D1 hbo", show=False)
    assert_close(
        fig.axes[0].lines[1].get_ydata(), ICF().transform(raw).get_data()[0] * 1e6
    )
    labels = [ax.get_ylabel() for ax in fig.axes[2::2]]
    assert labels[:3] == ["mode 1\ndropped", "mode 2\ndropped", "mode 3\nkept"]


def test_plot_draws_in_given_axes():
    raw = from_array([tones().sum(axis=0) * 1e-6], 10)
    default = ICF().plot_modes(raw, show=False)
    n_panels = len(default.axes)
    fig, axes = plt.subplots(n_panels // 2, 3, figsize=(7, 5))
    figures = plt.get_fignums()
    assert ICF().plot_modes(raw, axes=axes[:, :2], show=False) is fig
    assert plt.get_fignums() == figures
    assert fig.get_size_inches().tolist() == [7, 5]
    assert not fig.texts
    assert not any(ax.has_data() for ax in axes[:, 2])
    for given, made in zip(axes[:, :2].flat, default.axes, strict=True):
        assert len(given.lines) == len(made.lines)
        assert given.get_xscale() == made.get_xscale()
        assert given.get_xlim() == pytest.approx(made.get_xlim())
    with pytest.raises(ValueError, match=f"needs {n_panels} axes"):
        ICF().plot_modes(raw, axes=axes[:2, :2], show=False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"h_freq": None}, "no band"),
        ({"h_freq": 5}, "Nyquist"),
        ({"criterion": 1}, "criterion"),
    ],
)
def test_impossible_settings_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        ICF(sfreq=10, **options).fit(np.zeros(500))
