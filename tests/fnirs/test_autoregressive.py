import numpy as np
from scipy.signal import lfilter
from statsmodels.tsa.arima_process import arma_acf

from mne_quasiperiodic.signal._autoregressive import (
    autocorrelation,
    reflection_coefficients,
    whiten,
)


def test_a_process_with_holes_is_identified_and_whitened():
    rng = np.random.default_rng(0)
    model = [1, -1.2, 0.5]
    x = lfilter([1], model, rng.normal(size=20000))
    known = np.repeat(rng.random(4000) > 0.4, 5)
    reflections = reflection_coefficients(np.where(known, x, 1e9), known, 2)
    np.testing.assert_allclose(
        autocorrelation(reflections, 9), arma_acf(model, [1], 9), atol=0.04
    )
    white = whiten(x[known, None], np.flatnonzero(known), reflections)[:, 0]
    assert abs(np.corrcoef(white[1:], white[:-1])[0, 1]) < 0.03
