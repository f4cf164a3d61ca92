import numpy as np
import pytest

from literal import ccfa as literal
from mne_quasiperiodic.signal import ccfa
from support.recordings import assert_close

LOOPS = {"open": 0, "semi-open": 0.5, "closed": 1}


def signal(seed=0, n=90):
    return 3 + np.cumsum(np.random.default_rng(seed).normal(size=n))


@pytest.mark.parametrize("loop", LOOPS)
@pytest.mark.parametrize(
    ("order", "degree"), [(2, 0), (10, 3), (15, 1), (40, 5), (90, 2)]
)
@pytest.mark.parametrize("weights", ["none", "high", "any", "zeros"])
def test_equals_the_literal_equations(loop, order, degree, weights):
    x = signal(order)
    rng = np.random.default_rng(degree)
    beta = {
        "none": None,
        "high": rng.uniform(0.8, 1, 90),
        "any": rng.uniform(0.01, 1, 90),
        "zeros": 1.0 * (np.arange(90) % 11 != 5),
    }[weights]
    expected = literal.ccfa(x, order, degree, LOOPS[loop], beta)
    assert_close(ccfa(x, order, degree, loop=loop, reliability=beta), expected, 1e-8)


@pytest.mark.parametrize("loop", LOOPS)
@pytest.mark.parametrize("seed", range(3))
def test_every_weight_equals_the_literal_equations(loop, seed):
    x = signal(seed)
    rng = np.random.default_rng(seed)
    alpha, omega, eps = rng.uniform(0.1, 1, (3, 12))
    beta = rng.random(90)
    t = np.cumsum(rng.uniform(0.2, 1, 90))
    out = ccfa(
        x,
        12,
        2,
        loop=loop,
        reliability=beta,
        threshold=0.4,
        balance=0.3,
        suppression=np.sort(eps),
        fit_weights=alpha,
        recombination=omega,
        source_weight=2,
        times=1e4 + t,
    )
    expected = literal.ccfa(
        x, 12, 2, LOOPS[loop], beta, 0.3, 0.4, np.sort(eps), alpha, omega, 2, t
    )
    assert_close(out, expected, 1e-8)


def test_exponential_recombination_is_the_corrected_signal_itself():
    x = signal()
    s = signal()
    axis = np.arange(8)
    for i in range(83):
        s[i : i + 8] = (
            s[i : i + 8] + np.polyval(np.polyfit(axis, s[i : i + 8], 2), axis)
        ) / 2
    out = ccfa(x, 8, 2, loop="closed", recombination="exponential")
    assert_close(out[7:-7], s[7:-7])


def test_directions():
    x = signal()
    forward, backward, both = (
        ccfa(x, 10, 2, loop="closed", direction=d)
        for d in ("forward", "backward", "both")
    )
    assert_close(backward, literal.ccfa(x[::-1], 10, 2, 1)[::-1])
    assert_close(both, (forward + backward) / 2)
    assert np.abs(forward - backward).max() > 0.1


@pytest.mark.parametrize("loop", LOOPS)
@pytest.mark.parametrize("degree", range(1, 8))
def test_polynomials_pass_unchanged_through_missing_samples(loop, degree):
    true = np.polyval(
        np.random.default_rng(degree).normal(size=degree + 1), np.linspace(-1, 1, 200)
    )
    x = true.copy()
    x[[60, 61, 62, 120]] = np.nan
    assert_close(
        ccfa(np.array([[x, 1e-9 * x]]), 30, degree, loop=loop)[0, 1], 1e-9 * true, 1e-7
    )


def test_a_gap_longer_than_the_window_needs_a_closed_loop():
    x = np.arange(60.0)
    x[20:40] = np.nan
    assert np.isnan(ccfa(x, 6, 1)[25])
    assert_close(ccfa(x, 6, 1, loop="semi-open"), np.arange(60))


def test_own_curve_fit():
    def mean(values, weights):
        return np.full(len(values), np.average(values, weights=weights))

    x = signal()
    beta = np.random.default_rng(0).random(90)
    out = ccfa(x, 9, 3, loop="closed", reliability=beta, curve_fit=mean)
    assert_close(out, literal.ccfa(x, 9, 0, 1, beta))
    with pytest.raises(ValueError, match="9 values"):
        ccfa(x, 9, 3, curve_fit=lambda values, weights: 0)


def test_estimated_reliability_suppresses_a_spike():
    true = np.sin(np.arange(300) / 6)
    x = true + np.random.default_rng(0).normal(0, 0.005, 300)
    x[150] += 2
    plain, weighted = (
        np.abs(ccfa(x, 10, 3, reliability=r, direction="both") - true).max()
        for r in (None, "derivative")
    )
    assert weighted < plain / 10


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": 1}, "order"),
        ({"order": 91}, "exceeds"),
        ({"order": 5.5}, "order"),
        ({"degree": 10}, "degree 10"),
        ({"degree": -1}, "degree"),
        ({"loop": "half"}, "loop"),
        ({"balance": 1}, "balance"),
        ({"threshold": 1}, "threshold"),
        ({"reliability": np.full(90, 2)}, "reliability"),
        ({"reliability": np.zeros(90)}, "reliability"),
        ({"reliability": np.ones(9)}, "reliability"),
        ({"fit_weights": -np.ones(10)}, "fit_weights"),
        ({"suppression": np.linspace(1, 0, 10)}, "suppression"),
        ({"source_weight": -1}, "source_weight"),
        ({"times": np.zeros(90)}, "rising"),
        ({"x": np.ones(90)}, "constant"),
        ({"x": np.full(90, np.nan)}, "all NaN"),
    ],
)
def test_impossible_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        ccfa(**{"x": signal(), "order": 10, "degree": 3} | options)


def test_the_convolution_equals_the_loop_on_a_long_signal():
    x = signal(n=40_000)
    assert_close(ccfa(x, 21, 4), ccfa(x, 21, 4, reliability=np.ones(len(x))))
