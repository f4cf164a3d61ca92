import numpy as np
import pytest
from mne.preprocessing.nirs import optical_density
from mne_nirs.preprocessing import scalp_coupling_index_windowed

from mne_quasiperiodic.fnirs import clean
from support.recordings import TAPPING_1, TAPPING_2, TASK_1, changed, read, tolerant


def test_the_index_is_the_median_of_mne_nirs_windows(real):
    raw = read(real / TASK_1)
    with tolerant():
        table = clean(raw).to_data_frame().set_index("pair")
    od = optical_density(raw.pick(sorted(raw.copy().pick("fnirs").ch_names)))
    expected = np.median(scalp_coupling_index_windowed(od, time_window=10)[1], axis=1)
    pairs = [name.split()[0] for name in od.ch_names]
    np.testing.assert_allclose(table.scalp_coupling[pairs], expected, atol=0.06)


@pytest.mark.parametrize("file", [TAPPING_1, TAPPING_2])
def test_cutting_off_a_transient_leaves_the_bad_pairs(real, file):
    raw = read(real / file)
    with tolerant():
        whole = clean(raw).integrity.bads
        cut = clean(raw.crop(2, raw.times[-1] - 2)).integrity.bads
    assert len(set(whole) ^ set(cut)) <= 1
    assert len(whole) < 8


def noise(size):
    return lambda x: np.exp(np.random.default_rng(0).normal(0, size, x.shape))


def test_one_artifact_does_not_make_an_uncoupled_pair_good(light):
    raw = changed(light, [0, 1], 0, 200, noise(0.003))
    raw = changed(raw, [0, 1], 100, 100.5, lambda x: 5 * x)
    assert list(clean(raw).integrity.bads) == ["S1_D1"]


def test_a_faint_pulse_at_one_wavelength_is_no_dead_source(light):
    faint = changed(light, [0], 0, 200, noise(0.003))
    result = clean(faint)
    assert result.to_data_frame().scalp_coupling[0] < 0.2
    assert result.integrity.good.all()
    assert list(clean(faint, min_coupling=0.6).integrity.bads) == ["S1_D1"]
    dead = changed(light, [0], 0, 200, noise(0.1))
    assert clean(dead).integrity.bads["S1_D1"].startswith("uncoupled")
