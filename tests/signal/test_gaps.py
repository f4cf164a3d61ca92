import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from literal import ccfa as literal
from mne_quasiperiodic.signal import fill_gaps
from support.gait import treadmill, with_gaps
from support.recordings import assert_close

METHODS = ["auto", "linear", "spline", "ccfa", "ccfa-weighted", "autoregressive"]
T = np.arange(900) / 30
TRUE = 2 + np.sin(5 * T) + 0.4 * np.sin(10 * T + 1) + 0.2 * np.sin(15 * T)


def gappy(x=TRUE):
    x = x.copy()
    x[200:210] = x[500:506] = np.nan
    return x


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_only_short_inner_gaps_change(method, seed):
    rng = np.random.default_rng(seed)
    x = TRUE + rng.normal(0, 0.01, 900)
    x[rng.random(900) < 0.05 * seed] = np.nan
    x[300:310] = np.inf
    x[:3] = x[-1:] = x[600:650] = np.nan
    x[[3, -2, 599, 650]] = 2
    before = x.copy()
    out, report = fill_gaps(x, 30, method=method, return_report=True)
    known = np.isfinite(x)
    assert out[known].tobytes() == x[known].tobytes()
    assert np.flatnonzero(~np.isfinite(out)).tolist() == [
        0,
        1,
        2,
        *range(600, 650),
        899,
    ]
    assert (report.n_left[0], report.n_filled[0]) == (54, (~known).sum() - 54)
    np.testing.assert_array_equal(x, before)


def test_linear_and_spline_equal_scipy():
    x = gappy()
    known = np.isfinite(gappy())
    assert_close(fill_gaps(x, 30, method="linear"), np.interp(T, T[known], x[known]))
    assert_close(fill_gaps(x, 30, method="spline"), CubicSpline(T[known], x[known])(T))


@pytest.mark.parametrize(("order", "degree"), [(4, 1), (15, 3), (50, 5)])
def test_published_ccfa_equals_the_literal_equations(order, degree):
    out = fill_gaps(gappy(), 30, method="ccfa", order=order, degree=degree)
    assert_close(out[200:210], literal.fill(TRUE, 200, 210, order, degree))


def test_methods_are_exact_on_their_own_kind_of_signal():
    assert_close(fill_gaps(gappy(), 30, method="autoregressive"), TRUE, 1e-5)
    quartic = (T - 7) ** 4
    assert_close(
        fill_gaps(gappy(quartic), 30, method="ccfa-weighted", order=24, degree=4),
        quartic,
    )


def test_auto_chooses_by_the_signal():
    walk = np.cumsum(np.random.default_rng(0).standard_cauchy(900))
    out, report = fill_gaps([gappy(), gappy(walk)], 30, return_report=True)
    assert report.method[0] == "autoregressive"
    assert report.method[1] != "spline"
    assert_close(fill_gaps(1e-6 * gappy(), 30), 1e-6 * out[0], 1e-6)


def test_zeros_and_held_values_on_request():
    zeros = np.nan_to_num(gappy())
    held = TRUE.copy()
    held[200:210] = held[199]
    np.testing.assert_array_equal(fill_gaps(zeros, 30), zeros)
    assert_close(fill_gaps(zeros, 30, missing="zeros"), TRUE, 1e-5)
    out = fill_gaps(held, 30, missing=["held"])
    assert np.flatnonzero(out != held).tolist() == list(range(200, 210))


@pytest.mark.parametrize("method", METHODS)
def test_a_tiny_signal(method):
    assert fill_gaps([0, 1, np.nan, 3, 4], 10, method=method)[2] == pytest.approx(2)


@pytest.mark.parametrize("every", [2, 5])
def test_real_heel_traces(real, every):
    errors = {"auto": [], "spline": []}
    expected = []
    for seed, (x, strikes) in enumerate(2 * treadmill(real, 30)):
        y = with_gaps(x, strikes, 30, seed, every)
        for method, found in errors.items():
            out, report = fill_gaps(y, 30, method=method, return_report=True)
            found += (out - x)[np.isnan(y)].tolist()
            expected += [report.expected_error[0]] * (method == "auto")
    auto, spline = (np.sqrt(np.mean(np.square(e))) for e in errors.values())
    assert auto <= 0.4 * spline
    assert 0.5 < np.mean(expected) / auto < 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "magic"}, "method"),
        ({"max_gap": 0}, "max_gap"),
        ({"missing": "ones"}, "missing"),
        ({"order": 9}, "Only the CCFA"),
        ({"method": "ccfa", "order": 3, "degree": 3}, "must exceed the degree"),
        ({"x": np.full(9, np.nan)}, "all NaN"),
        ({"x": [1, 1, np.nan, 1]}, "constant"),
    ],
)
def test_impossible_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        fill_gaps(**{"x": gappy(), "sfreq": 30} | options)
