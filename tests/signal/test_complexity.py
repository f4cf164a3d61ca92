import antropy
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from literal.entropy import literal_rate
from mne_quasiperiodic import signal


@pytest.mark.parametrize("seed", range(20))
def test_lempel_ziv_equals_antropy(seed):
    rng = np.random.default_rng(seed)
    n_levels = int(rng.choice([2, 3, 10, 100]))
    symbols = np.r_[
        0, n_levels - 1, np.resize(rng.integers(0, n_levels, rng.integers(1, 900)), 900)
    ]
    expected = antropy.lziv_complexity(symbols) * np.log(902) / np.log(n_levels) / 902
    assert signal.lempel_ziv(1e-6 * symbols, n_levels=n_levels) == pytest.approx(
        expected
    )


@pytest.mark.parametrize("lengths", [(2, 30), (10, 30)])
def test_entropies_equal_the_literal_equations(lengths):
    rng = np.random.default_rng(0)
    x, y = np.sin(np.arange(1500) / 6 + np.c_[[0, 1]]) + rng.normal(0, 0.03, (2, 1500))
    assert signal.entropy_rate(x, lengths=lengths) == pytest.approx(
        1 - literal_rate(x, x, lengths)
    )
    expected = 1 - min(literal_rate(x, y, lengths), literal_rate(y, x, lengths))
    assert signal.synchronization_index(x, y, lengths=lengths) == pytest.approx(
        expected
    )


def test_noise_is_neither_regular_nor_coupled():
    x, y = np.random.default_rng(0).random((2, 5000))
    assert signal.entropy_rate(x) < 0.05
    assert signal.synchronization_index(x, y) < 0.05
    assert signal.synchronization_index(x, np.roll(x, 1)) > 0.99


def test_lorenz_system():
    def flow(t, v):
        return [
            10 * (v[1] - v[0]),
            v[0] * (28 - v[2]) - v[1],
            v[0] * v[1] - 8 / 3 * v[2],
        ]

    x = solve_ivp(
        flow, (0, 140), [1, 1, 1], t_eval=np.arange(20, 140, 0.01), rtol=1e-7
    ).y[0]
    assert signal.lyapunov(x, 100) == pytest.approx(0.906, rel=0.15)
    assert signal.lyapunov(1e6 * x, 200) == pytest.approx(2 * signal.lyapunov(x, 100))
    assert signal.embedding_dimension(x) == 3


def test_closed_forms():
    x = [0.3]
    for _ in range(3000):
        x.append(4 * x[-1] * (1 - x[-1]))
    assert signal.lyapunov(x, 1, dim=2) == pytest.approx(np.log(2), rel=0.02)
    sine = np.sin(np.arange(5000) / 40)
    assert abs(signal.lyapunov(sine, 100)) < 0.01
    assert signal.embedding_delay(sine) == pytest.approx(
        40 * np.arccos(1 - 1 / np.e), abs=1
    )


@pytest.mark.parametrize(
    "function", [signal.lempel_ziv, signal.entropy_rate, signal.embedding_delay]
)
@pytest.mark.parametrize(
    ("x", "message"),
    [(np.ones(99), "constant"), ([0, 1, np.nan], "NaN"), (np.eye(9), "one signal")],
)
def test_unusable_signals_are_named(function, x, message):
    with pytest.raises(ValueError, match=message):
        function(x)


def test_too_short_for_the_embedding():
    with pytest.raises(ValueError, match="too few"):
        signal.lyapunov(np.sin(np.arange(30)), 1, delay=5)
