import numpy as np
import PyEMD
import pytest

from mne_quasiperiodic.signal import emd
from support.recordings import MOTION_1, TAPPING_1, assert_close, haemoglobin, read

T = np.arange(2000) / 100
FAST = np.sin(2 * np.pi * 5 * T)
SLOW = 2 * np.sin(2 * np.pi * 0.5 * T)


def assert_equals_pyemd(x):
    expected = PyEMD.EMD(FIXE=10, range_thr=0, total_power_thr=0)(x / x.std()) * x.std()
    modes = emd(x)
    n = min(len(modes), len(expected)) - 1
    assert abs(len(modes) - len(expected)) <= 1
    assert_close(
        np.r_[modes[:n], [modes[n:].sum(0)]], np.r_[expected[:n], [expected[n:].sum(0)]]
    )


@pytest.mark.parametrize("seed", range(25))
def test_equals_pyemd_on_random_signals(seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=rng.integers(12, 600))
    assert_equals_pyemd(np.cumsum(x) if seed % 2 else x)


@pytest.mark.parametrize("file", [TAPPING_1, MOTION_1])
def test_equals_pyemd_on_real_channels(real, file):
    for x in haemoglobin(read(real / file)).get_data("hbo")[:3]:
        assert_equals_pyemd(x)


def test_flat_tops_equal_pyemd():
    x = np.round(4 * (FAST + SLOW))
    assert_close(emd(x, max_modes=1)[0], PyEMD.EMD(FIXE=10)(x, max_imf=1)[0])


@pytest.mark.parametrize("method", ["compiled", "emd", "eemd", "ceemdan"])
def test_methods_separate_two_tones_at_any_scale(method):
    options = {"method": method, "n_trials": 3, "random_state": 0, "max_modes": 7}
    x = (FAST + SLOW + 0.01 * np.random.default_rng(0).normal(size=len(T)))[:800]
    modes = emd(x, **options)
    assert_close(modes.sum(axis=0), x)
    partial_sums = np.cumsum(modes, axis=0)
    assert max(np.corrcoef(part, FAST[:800])[0, 1] for part in partial_sums) > 0.9
    assert_close(emd(x * 1e-9, **options) * 1e9, modes, 1e-6)


@pytest.mark.parametrize("x", [[1.0], [1, 2], np.ones(50), np.arange(50), [0, 1, 0, 1]])
def test_a_signal_without_modes_is_its_own_residue(x):
    np.testing.assert_array_equal(emd(x), [x])


@pytest.mark.parametrize("seed", range(10))
def test_coarse_signals_are_reconstructed(seed):
    x = np.random.default_rng(seed).integers(0, 3, 10 + 30 * seed)
    assert_close(emd(x).sum(axis=0), x)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        ([1, np.nan, 2], {}, "NaN"),
        (np.ones((2, 9)), {}, "one signal"),
        ([], {}, "hold samples"),
        (FAST, {"n_siftings": 0}, "n_siftings"),
        (FAST, {"method": "vmd"}, "method"),
    ],
)
def test_bad_input(x, options, message):
    with pytest.raises(ValueError, match=message):
        emd(x, **options)
