import sys
from pathlib import Path

import numpy as np
import pytest
from mne_denoise.asr import calibrate_asr, process_asr

from mne_quasiperiodic import read_model
from mne_quasiperiodic.decoding._balance._asr import calibrate, reconstruct
from mne_quasiperiodic.simulation import simulate_slips

STORED = Path(__file__).parents[1] / "format_1" / "balance.zip"


@pytest.mark.parametrize(
    ("sfreq", "n_channels"), [(100, 4), (128, 13), (250, 13), (333.3, 7), (1001, 6)]
)
def test_reconstruction_equals_mne_denoise(sfreq, n_channels):
    rng = np.random.default_rng(0)
    mixing = rng.normal(size=(n_channels, n_channels))
    usual = mixing @ rng.normal(size=(n_channels, round(60 * sfreq)))
    matrices = calibrate(usual, sfreq, 5)
    state = calibrate_asr(usual, sfreq, cutoff=5, method="riemannian_windowed")[0]
    n_times = round(0.8 * sfreq)
    for n_sources in range(n_channels + 1):
        excerpt = mixing @ rng.normal(size=(n_channels, n_times))
        start = rng.integers(n_times - 20)
        burst = rng.normal(size=(n_sources, 20))
        pattern = rng.normal(size=(n_channels, n_sources))
        excerpt[:, start : start + 20] += 50 * pattern @ burst
        cleaned = reconstruct(excerpt, sfreq, matrices)
        expected = process_asr(excerpt, sfreq, state)[0]
        np.testing.assert_allclose(cleaned, expected, atol=1e-6)
        if n_sources:
            assert not np.allclose(cleaned, excerpt)


def test_stored_models_do_not_need_mne_denoise(balance_detector, tmp_path, monkeypatch):
    walk = simulate_slips(random_state=1).crop(0, 12)
    expected = balance_detector.predict_table(walk)
    balance_detector.save(tmp_path / "model.zip")
    for name in [name for name in sys.modules if name.startswith("mne_denoise")]:
        monkeypatch.setitem(sys.modules, name, None)
    model = read_model(tmp_path / "model.zip")
    assert set(model.asr_) == {"M", "T"}
    assert model.predict_table(walk).equals(expected)
    released = read_model(STORED)
    assert len(released.predict_table(walk.resample(released.sfreq_))) > 10
