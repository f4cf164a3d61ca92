import numpy as np
from scipy.linalg import toeplitz
from scipy.signal import lfilter
from statsmodels.tsa.arima_process import arma_acovf, arma_pacf

from mne_quasiperiodic.fnirs._glm._autoregressive import reflection_coefficients, whiten

MODEL = [1, -1.2, 0.5]
REFLECTIONS = arma_pacf(MODEL, [1], 3)[1:]


def test_a_process_with_holes_is_identified():
    rng = np.random.default_rng(0)
    x = lfilter([1], MODEL, rng.normal(size=20000))
    known = np.repeat(rng.random(4000) > 0.4, 5)
    found = reflection_coefficients(np.where(known, x, 1e9), known * 1.0, 2)
    np.testing.assert_allclose(found, REFLECTIONS, atol=0.02)


def test_each_run_is_whitened_exactly_from_its_first_row():
    n_before = np.array([0, 1, 2, 3, 4, 0, 0, 1, 2])
    run = np.cumsum(n_before == 0)
    covariance = toeplitz(arma_acovf(MODEL, [1], 9)) * (run[:, None] == run)
    matrix = whiten(np.eye(9), n_before, REFLECTIONS)
    np.testing.assert_allclose(matrix @ covariance @ matrix.T, np.eye(9), atol=1e-9)
