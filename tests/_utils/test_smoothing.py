import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from mne_quasiperiodic._utils.smoothing import low_pass
from support.recordings import assert_close


@pytest.mark.parametrize("order", [3, 4])
@pytest.mark.parametrize(("cutoff", "n_pad"), [(0.002, 499), (0.1, 30)])
def test_low_pass_equals_scipy(order, cutoff, n_pad):
    x = 5 + np.random.default_rng(0).normal(size=(2, 3, 500))
    sections = butter(order, cutoff, fs=1, output="sos")
    assert_close(
        low_pass(x, cutoff, order),
        sosfiltfilt(sections, x, padtype="even", padlen=n_pad),
    )
