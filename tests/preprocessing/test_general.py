"""The CCFA, gap and peak transformers on MNE objects."""

import mne
import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier

from literal import ccfa as literal
from mne_quasiperiodic._base.forest import export_forest, forest_probabilities
from mne_quasiperiodic.preprocessing import (
    SDET,
    CCFAFilter,
    CCFAForecaster,
    CCFAResample,
    GapFiller,
)
from mne_quasiperiodic.signal import fill_gaps
from support.gait import treadmill, with_gaps
from support.recordings import assert_close, changed, covered, spans

T = np.arange(900) / 30


def wave(t):
    return np.array(
        [np.sin(2 * np.pi * t), np.cos(2 * np.pi * t + 1) + 0.3 * np.sin(4 * np.pi * t)]
    )


def markers(data=None, sfreq=30, first_samp=60):
    data = wave(T) if data is None else data
    info = mne.create_info(["a", "b", "c"][: len(data)], sfreq, "misc")
    return mne.io.RawArray(data, info, first_samp)


def test_filter_equals_the_literal_equations():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(2, 90))
    beta = rng.uniform(0.1, 1, (2, 90))
    options = {"loop": "closed", "reliability": beta, "direction": "forward"}
    out = CCFAFilter(window=0.4, degree=2, **options).transform(markers(x))
    assert_close(out.get_data()[1], literal.ccfa(x[1], 12, 2, 1, beta[1]))
    with pytest.raises(ValueError, match="window=0.1 at 30 Hz: degree 3"):
        CCFAFilter(window=0.1).fit(markers())


@pytest.mark.parametrize("model", [CCFAFilter(), GapFiller(), SDET()])
def test_a_dead_channel_is_named_unless_it_is_bad(model):
    raw = changed(markers(), [1], 0, 30, lambda x: x * np.nan)
    with pytest.raises(ValueError, match="Channel b is all NaN.*Mark it bad"):
        model.fit_transform(raw)
    raw.info["bads"] = ["b"]
    assert np.isnan(model.fit_transform(raw).get_data()).sum() == 900


def uneven():
    return np.r_[0, np.cumsum(np.random.default_rng(0).uniform(0.3, 1.7, 899) / 30)]


@pytest.mark.parametrize("new_sfreq", [12, 30, 200])
def test_resampling_uneven_timestamps(new_sfreq):
    t = uneven()
    out = CCFAResample(new_sfreq=new_sfreq, times=1e3 + t).transform(wave(t))
    new = np.arange(out.shape[1]) / new_sfreq
    assert t[-1] - 1 / new_sfreq < new[-1] <= t[-1]
    assert np.abs(out - wave(new)).max() < 0.02
    assert (out - wave(new)).std() < (
        np.interp(new, t, wave(t)[1]) - wave(new)[1]
    ).std() / 3


def test_with_and_without_denoising():
    x = wave(T) + np.random.default_rng(0).normal(0, 0.1, (2, 900))
    exact, smooth = (
        CCFAResample(new_sfreq=90, sfreq=30, denoise=d).transform(x)
        for d in (False, True)
    )
    assert_close(exact[:, ::3], x)
    assert (smooth[:, ::3] - wave(T)).std() < 0.06


def test_downsampling_does_not_alias():
    x = np.sin(2 * np.pi * 9 * T)
    assert (
        np.abs(CCFAResample(new_sfreq=10, sfreq=30).transform(x)[20:-20]).max() < 0.01
    )


def test_resampled_raw_keeps_events_and_admits_pauses():
    t = uneven() + 2.0 * (np.arange(900) >= 450)
    raw = markers(np.r_[wave(t)[:1], [t], [5 * (np.arange(900) == 601)]])
    raw.set_channel_types({"c": "stim"}, on_unit_change="ignore")
    raw.annotations.append(raw.first_time + 20, 0, "go")
    out = CCFAResample(new_sfreq=15, times="b").transform(raw)
    assert spans(out, "go")[0, 0] == pytest.approx(t[600])
    np.testing.assert_array_equal(covered(out, "BAD_gap"), np.isnan(out.get_data()[0]))
    np.testing.assert_allclose(spans(out, "BAD_gap"), [t[449:451]], atol=1 / 15)
    assert mne.find_events(out).tolist() == [
        [out.first_samp + round(t[601] * 15), 0, 5]
    ]


def test_filler_annotates_what_it_did():
    raw = changed(markers(), [0], 10, 10.3, lambda x: x * 0)
    raw = changed(raw, [1], 20, 23, lambda x: x * np.nan)
    raw = changed(raw, [0, 1], 5, 5.2, lambda x: x * np.nan)
    raw.annotations.append(raw.first_time + 5, 0.2, "BAD_gap")
    filler = GapFiller(missing="zeros")
    out = filler.fit_transform(raw)
    np.testing.assert_allclose(
        spans(out, "BAD_gap"), [[0, 1 / 30], [20, 23]]
    )  # sin(0) is 0
    np.testing.assert_allclose(
        spans(out, "gap_filled"), [[5, 5.2], [5, 5.2], [10, 10.3]]
    )
    assert covered(out, "gap_filled", "b").sum() == 6
    assert np.nanmax(np.abs(out.get_data() - wave(T))) < 1e-4
    assert filler.report_.method.tolist() == ["autoregressive"] * 2
    with pytest.warns(RuntimeWarning, match="90 samples stay NaN"):
        GapFiller(sfreq=30).fit_transform(raw.get_data())


def test_forest_arrays_equal_scikit_learn():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(200, 4))
    y = rng.integers(3, 7, 100)
    forest = RandomForestClassifier(10, min_samples_leaf=3, random_state=0).fit(
        x[:100], y
    )
    assert_close(
        forest_probabilities(export_forest(forest), x), forest.predict_proba(x), 1e-6
    )


def test_forecaster_fills_with_what_it_predicts():
    model = CCFAForecaster(n_examples=30, max_window=0.7, random_state=0, sfreq=30).fit(
        wave(T)
    )
    x = wave(T)[0]
    x[303:312] = np.nan
    (gap,) = model.predict(x).itertuples()
    assert (gap.onset, gap.duration) == pytest.approx((10.1, 0.3))
    assert_close(
        model.transform(x)[303:312], literal.fill(x, 303, 312, gap.order, gap.degree)
    )
    with pytest.raises(ValueError, match="0 places"):
        model.fit(np.arange(900))


def test_forecast_beats_a_fixed_setting_on_another_foot(real):
    (left, _), (right, strikes) = treadmill(real, 30)
    model = CCFAForecaster(n_examples=200, random_state=0, sfreq=30).fit(left)
    y = with_gaps(right, strikes, 30, 0, 2)
    fixed = fill_gaps(y, 30, method="ccfa", order=15, degree=3)
    assert (model.transform(y) - right).std() < (fixed - right).std()


def test_peaks_become_annotations():
    detector = SDET(kind="both", picks="a")
    out = detector.fit_transform(markers(np.sin(2 * np.pi * (T[None] - 0.05))))
    np.testing.assert_allclose(spans(out, "peak")[:, 0], np.arange(30) + 0.3)
    np.testing.assert_allclose(spans(out, "trough")[:, 0], np.arange(30) + 0.8)
    assert set(out.annotations.ch_names) == {("a",)}
    np.testing.assert_allclose(detector.peaks_.value.abs(), 1)
