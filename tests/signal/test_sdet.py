import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, sosfiltfilt
from statsmodels.tsa.filters.hp_filter import hpfilter

from literal import ccfa as literal
from mne_quasiperiodic.signal import sdet
from mne_quasiperiodic.signal._sdet._tracking import hodrick_prescott
from support.gait import match, spoiled, treadmill
from support.recordings import assert_close

T = np.arange(6000) / 100
RATES = {
    "steady": np.full(6000, 0.93),
    "fast": np.full(6000, 7.1),
    "rising": np.linspace(0.5, 1.8, 6000),
    "doubling": np.where(T < 30, 0.7, 1.4),
}


def cycles(rate):
    """Return a cosine's phase in cycles, and the times of its maxima."""
    phase = np.cumsum(RATES[rate]) / 100 + 0.4
    phase -= (phase[-1] % 1 - 0.5) * np.linspace(0, 1, 6000)
    return phase, np.interp(np.arange(1, phase[-1]), phase, T)


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize(
    "shape", ["plain", "split", "flat", "drift", "noise", "fading", "holed"]
)
def test_one_peak_in_each_cycle(rate, shape):
    phase, truth = cycles(rate)
    c = np.cos(2 * np.pi * phase)
    x = {
        "plain": c,
        "split": c - 0.45 * np.cos(4 * np.pi * phase),
        "flat": np.minimum(c, 0.5),
        "drift": c + 4 * np.sin(0.15 * T) + 0.2 * T,
        "noise": c + np.random.default_rng(0).normal(0, 0.25, 6000),
        "fading": c * np.linspace(1, 0.12, 6000),
        "holed": np.where(c > 0.8, np.nan, c),
    }[shape]
    peaks = sdet(x, 100)
    allowed = {"split": 0.22, "noise": 0.16}.get(shape, 0.08) + RATES[
        rate
    ].max() / 200  # half a sample
    assert len(peaks) == len(truth)
    assert np.abs(phase[peaks] - np.arange(1, len(truth) + 1)).max() < allowed
    np.testing.assert_array_equal(sdet(-1e-6 * x, 100, kind="min"), peaks)


@pytest.mark.parametrize(
    "options", [{"smoother": "hodrick-prescott"}, {"adjust": "weighted"}, {"period": 1}]
)
def test_other_parts_find_the_same_cycles(options):
    phase, truth = cycles("rising")
    assert (
        match(sdet(np.cos(2 * np.pi * phase), 100, **options) / 100, truth, 0.02)[0]
        == 1
    )


def test_own_smoother_and_adjustment():
    x = np.cos(2 * np.pi * cycles("steady")[0])
    calls = []

    def smoother(y, cutoff):
        calls.append(cutoff)
        return gaussian_filter1d(y, 0.15 / cutoff)

    plain = sdet(x, 100, cutoffs=[1.5, 3], smoother=smoother)
    shifted = sdet(
        x, 100, cutoffs=[1.5, 3], adjust=lambda stage, point, box, height: point[0] + 1
    )
    assert calls == [0.015, 0.03]
    assert np.median(shifted - plain) == 2


def test_nothing_while_standing_or_in_a_long_gap():
    rng = np.random.default_rng(0)
    walking = (T > 10) & (T < 30) | (T > 45)
    x = (
        np.sin(2 * np.pi * T) * walking
        + gaussian_filter1d(rng.normal(size=6000), 40) * 0.3
    )
    x += rng.normal(0, 0.01, 6000)
    x[2000:2400] = np.nan
    truth = np.r_[10:20, 24:30, 45:60] + 0.25
    assert match(sdet(x, 100) / 100, truth, 0.05, inside=False)[0] == 1


@pytest.mark.parametrize("seed", range(5))
def test_noise_has_no_cycles(seed):
    white = np.random.default_rng(seed).normal(size=3000)
    for x in (white, np.cumsum(white), gaussian_filter1d(white, 30), np.arange(3000)):
        assert len(sdet(x, 100)) == 0


@pytest.mark.parametrize("n", [2, 3, 7, 20])
def test_tiny_signals(n):
    assert len(sdet(np.arange(n) ** 2, 10)) == 0


def test_low_pass_form_gives_each_cycles_highest_sample():
    x = np.sin(2 * np.pi * T[:1000]) + np.random.default_rng(0).normal(0, 0.05, 1000)
    expected = x.reshape(10, 100).argmax(axis=1) + np.arange(0, 1000, 100)
    np.testing.assert_array_equal(sdet(x, 100, cutoffs=[1.2, 2.2]), expected)


@pytest.mark.parametrize("cutoffs", [None, [(0.06, 0.045), (0.12, 0.09)]])
def test_a_field_in_two_dimensions(cutoffs):
    rows, columns = np.ix_(np.arange(80), np.arange(90))
    x = -np.cos(2 * np.pi * rows / 20) - np.cos(2 * np.pi * columns / 30)
    x = x + np.random.default_rng(0).normal(0, 0.03, x.shape)
    cutoffs = cutoffs and [tuple(1.3 * np.array(c)) for c in cutoffs]
    tiles = x.reshape(4, 20, 3, 30).max(axis=(1, 3))
    np.testing.assert_array_equal(
        np.sort(x[tuple(sdet(x, 1, cutoffs=cutoffs).T)]), np.sort(tiles, None)
    )


@pytest.mark.parametrize("stiffness", [1, 1e4, 1e8])
def test_hodrick_prescott_equals_statsmodels(stiffness):
    x = np.cumsum(np.random.default_rng(0).normal(size=400))
    assert_close(hodrick_prescott(x, stiffness), hpfilter(x, stiffness)[1], 1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_hodrick_prescott_form_equals_the_literal_steps(seed):
    noise = gaussian_filter1d(np.random.default_rng(seed).normal(size=500), 6)
    x = -np.cos(4 * np.pi * np.arange(500) / 500) + 2.5 * noise
    np.testing.assert_array_equal(sdet(x, 500, n_peaks=2), literal.sdet_hp(x))


@pytest.mark.parametrize("sfreq", [30, 100])
def test_real_heel_strikes(real, sfreq):
    rough = []
    for x, strikes in treadmill(real, sfreq):
        assert match(sdet(x, sfreq) / sfreq, strikes, 0.05, inside=False)[0] >= 0.99
        for seed in range(5):
            peaks = sdet(spoiled(x, strikes, sfreq, seed), sfreq)
            rough.append(match(peaks / sfreq, strikes, 0.1, inside=False)[0])
    assert np.mean(rough) >= 0.98


def test_real_ecg_by_its_qrs_envelope(real):
    x = np.loadtxt(real / "gait/ecg_noise_stress/118e12.csv")
    beats = np.loadtxt(real / "gait/ecg_noise_stress/118e12_ann.csv") / 360
    envelope = np.abs(sosfiltfilt(butter(2, [8, 25], "band", fs=360, output="sos"), x))
    assert match(sdet(envelope, 360) / 360, beats, 0.15, inside=False)[0] > 0.98


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x": np.ones(99)}, "constant"),
        ({"x": np.full(99, np.nan)}, "all NaN"),
        ({"sfreq": 0}, "sfreq"),
        ({"kind": "top"}, "kind"),
        ({"cutoffs": [3, 1]}, "rising"),
        ({"period": 1, "n_peaks": 2}, "at most one"),
        ({"period": 0.01}, "4 samples"),
    ],
)
def test_impossible_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        sdet(**{"x": np.sin(T), "sfreq": 100} | options)
