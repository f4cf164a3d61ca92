import numpy as np

from mne_quasiperiodic.fnirs._covariance import covariance_factor
from support.recordings import assert_close


def test_covariance_ignores_outliers():
    factor = np.array([[2, 0], [1, 0.5]]) * 1e-6
    x = factor @ np.random.default_rng(0).normal(size=(2, 1000))
    x[:, ::20] += 1e-3
    assert_close(covariance_factor(x), factor, 0.1)
