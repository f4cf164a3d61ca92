import re

import mne
import numpy as np
import pytest
import pywt
from scipy.spatial.transform import Rotation

from literal.entropy import literal_rate
from mne_quasiperiodic.gait import (
    TiltCorrection,
    accelerometry_features,
    dual_task_cost,
    tapping,
)
from mne_quasiperiodic.preprocessing import WaveletDenoise
from support.recordings import assert_close
from support.walker import walk

T = np.arange(4000) / 100


def tone(frequency):
    return np.sin(2 * np.pi * frequency * T)


def body():
    """Return sideways, upward and forward acceleration for strides of 1 s."""
    return np.array(
        [tone(1) + 0.25 * tone(2), 2 * tone(2) + 0.5 * tone(1), tone(2) + 0.1 * tone(3)]
    )


def sensor(data, sfreq=100):
    return mne.io.RawArray(
        np.atleast_2d(data),
        mne.create_info(["ml", "v", "ap"][: len(np.atleast_2d(data))], sfreq, "misc"),
    )


@pytest.mark.parametrize("seed", range(5))
def test_tilt_is_undone_for_any_orientation(seed):
    worn = Rotation.random(rng=seed).as_matrix() @ (body() + np.c_[[0, 9.81, 0]])
    tilt = TiltCorrection()
    out = tilt.fit_transform(sensor(worn))
    assert_close(out.get_data(tilt.vertical_)[0], body()[1])
    assert_close(np.linalg.norm(out.get_data(), axis=0), np.linalg.norm(body(), axis=0))


def test_published_tilt_equals_the_equations():
    ml, v, ap = worn = Rotation.from_euler("xz", [0.2, 0.1]).as_matrix() @ (
        body() / 9 + np.c_[[0, 1, 0]]
    )
    a, b = np.arcsin([ap.mean(), ml.mean()])
    temporary = ap * np.sin(a) + v * np.cos(a)
    expected = [
        ml * np.cos(b) - temporary * np.sin(b),
        ml * np.sin(b) + temporary * np.cos(b) - 1,
        ap * np.cos(a) - v * np.sin(a),
    ]
    assert_close(
        TiltCorrection(method="published", sfreq=100).fit_transform(worn), expected
    )
    with pytest.raises(ValueError, match="sideways, up, forward"):
        TiltCorrection(method="published", picks=["v", "ml", "ap"]).fit(sensor(worn))


@pytest.mark.parametrize(("wavelet", "tolerance"), [("sym8", 1e-9), ("dmey", 0.02)])
def test_wavelet_denoising_equals_soft_thresholding(wavelet, tolerance):
    x = body()[1] + np.random.default_rng(0).normal(0, 0.3, len(T))
    approximation, *details = pywt.wavedec(x, wavelet, level=4)
    threshold = np.median(np.abs(details[-1])) * np.sqrt(2 * np.log(len(x))) / 0.6745
    expected = pywt.waverec(
        [approximation, *(pywt.threshold(d, threshold) for d in details)], wavelet
    )
    out = WaveletDenoise(wavelet=wavelet, level=4, sfreq=100).transform(x)
    assert_close(out, expected, tolerance)
    assert (out - body()[1]).std() < 0.2


def test_features_against_closed_forms():
    raw = sensor(body()).set_annotations(
        mne.Annotations(np.arange(1, 39), 0, "heel_strike/left")
    )
    value = accelerometry_features(raw).set_index(["feature", "channel"]).value
    expected = {
        ("sd", "v"): np.sqrt(4.25 / 2),
        ("skewness", "v"): 0,
        ("kurtosis", "v"): (3 / 8 * (16 + 1 / 16) + 1.5) / (4.25 / 2) ** 2,
        ("peak_frequency", "v"): 2,
        ("spectral_centroid", "v"): 8.25 / 4.25,
        ("bandwidth", "v"): 4 / 17,
        ("harmonic_ratio", "v"): 4,
        ("harmonic_ratio", "ml"): 4,
        ("harmonic_ratio", "ap"): 10,
        ("step_regularity", "v"): 3.75 / 4.25,
        ("step_regularity", "ml"): 15 / 17,
        ("stride_regularity", "v"): 1,
        ("cross_correlation", "ml/v"): 1 / np.sqrt(4.25 * 17 / 16),
        ("entropy_rate", "v"): 1,
        ("stride_time_mean", "all"): 1,
        ("stride_time_cv", "all"): 0,
    }
    assert {key: value[key] for key in expected} == pytest.approx(expected, abs=0.01)
    energies = value.xs("ap", level=1).filter(like="wavelet_energy")
    assert (len(energies), energies.sum(), energies.idxmax()) == (
        11,
        pytest.approx(1),
        "wavelet_energy_d5",
    )
    assert value["wavelet_entropy", "ap"] == pytest.approx(
        -(energies * np.log2(energies)).sum()
    )
    assert abs(value["lyapunov", "v"]) < 0.05
    assert value["synchronization_index", "v/ap"] > 0.95


def test_features_find_their_own_strides_or_say_so():
    raw = walk(bouts=((1, 34),))[0]
    table = accelerometry_features(raw, picks="trunk*")
    assert table.query("feature == 'stride_time_mean'").value.item() == pytest.approx(
        1.1, abs=0.01
    )
    raw.annotations.append(10, 1, "BAD_motion")
    with pytest.warns(RuntimeWarning, match="no strides|longest 29"):
        assert "harmonic_ratio" not in set(
            accelerometry_features(raw, picks="trunk_x").feature
        )
    cost = dual_task_cost(table, table.assign(value=0.9 * table.value))
    np.testing.assert_allclose(cost.cost.dropna(), 10)
    assert dual_task_cost(0.8, 0.6) == pytest.approx(25)
    assert np.isnan(dual_task_cost([0], [1])).all()


def taps(rate, pause=0.0, jitter=0.05, seed=0):
    """Return 30 taps that fade by 80 percent on a drift, with a pause after the 15th."""
    rng = np.random.default_rng(seed)
    lengths = rng.uniform(1 - jitter, 1 + jitter, 30) / rate
    starts = 1 + np.cumsum(lengths) - lengths + pause / rate * (np.arange(30) >= 15)
    t = np.arange(0, starts[-1] + 2 / rate + 1, 0.01)
    x = 0.5 * np.sin(0.1 * rate * t) + rng.normal(0, 0.005, len(t))
    for start, length, height in zip(
        starts, lengths, np.linspace(1, 0.2, 30), strict=True
    ):
        x += height * np.sin(np.pi * np.clip((t - start) / length, 0, 1)) ** 2
    return sensor(x), starts + lengths / 2


@pytest.mark.parametrize("rate", [0.3, 1, 3, 6])
@pytest.mark.parametrize(("pause", "jitter"), [(0, 0.05), (3, 0.05), (0, 0.25)])
def test_adaptive_tapping(rate, pause, jitter):
    raw, truth = taps(rate, pause, jitter)
    result = tapping(raw)
    np.testing.assert_allclose(result.times, truth, atol=0.1 / rate)
    assert result.rate == pytest.approx(np.mean(1 / np.diff(truth)), rel=0.02)
    assert result.amplitude_decline == pytest.approx(80, abs=4)
    np.testing.assert_allclose(
        result.hesitations, truth[14:15] if pause else [], atol=0.1 / rate
    )


def test_published_tapping_rule():
    t = np.arange(1000) / 100
    x = 20e3 + sum(
        height * np.exp(-0.5 * ((t - time) / 0.035) ** 2)
        for time, height in ((1, 5e4), (2, 5e4), (2.15, 3e4), (3, 3e3), (4, 5e4))
    )
    result = tapping(sensor(x), picks="ml", method="published")
    assert result.times.tolist() == result.to_annotations().onset.tolist() == [1, 2, 4]
    assert (result.rate, result.rate_variance) == (0.75, 0.125)
    assert len(result.plot(show=False).axes[0].lines[1].get_xdata()) == 3


def test_the_published_rule_names_a_method_that_takes_a_negative_signal():
    raw = sensor(tone(2))
    with pytest.raises(ValueError, match="needs a positive signal") as error:
        tapping(raw, method="published")
    refused, advised = re.findall(r"method='(\w+)'", str(error.value))
    assert refused == "published"
    assert tapping(raw, method=advised).rate == pytest.approx(2, abs=0.01)


def test_a_still_finger_does_not_tap():
    result = tapping(sensor(np.random.default_rng(0).normal(size=2000)))
    assert len(result.to_data_frame()) == 0
    assert np.isnan(result.rate)


@pytest.mark.parametrize(
    ("method", "lengths"), [("published", (10, 30)), ("robust", (2, 30))]
)
def test_the_entropies_take_the_methods_word_lengths(method, lengths):
    x, y = body()[:2, :1200] + np.random.default_rng(0).normal(0, 0.1, (2, 1200))
    with pytest.warns(RuntimeWarning, match="no strides"):
        table = accelerometry_features(sensor([x, y]), method=method)
    value = table.set_index(["feature", "channel"]).value
    assert value["entropy_rate", "ml"] == pytest.approx(1 - literal_rate(x, x, lengths))
    least = min(literal_rate(x, y, lengths), literal_rate(y, x, lengths))
    assert value["synchronization_index", "ml/v"] == pytest.approx(1 - least)
