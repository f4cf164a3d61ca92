import mne
import numpy as np
import pandas as pd
import pytest
from scipy.special import erf

from mne_quasiperiodic.eeg import measure_p300

T = np.arange(-50, 250) / 250
INFO = mne.create_info(["Pz"], 250, "eeg")
BELL = 5e-6 * np.exp(-0.5 * ((T - 0.4) / 0.06) ** 2)


def test_latency_and_mean_of_a_bell():
    result = measure_p300(mne.EvokedArray([BELL + 1e-5], INFO, T[0]))
    mean = 5e-6 * 0.06 * np.sqrt(2 * np.pi) * erf(0.05 / 0.06 / np.sqrt(2)) / 0.1
    assert (result.latency, result.amplitude) == pytest.approx((0.4, mean), rel=0.005)


@pytest.mark.parametrize(
    "x", [T, -BELL, 0 * T, T + 0.01 * np.sin(200 * T), np.roll(BELL, -45)]
)
def test_a_window_edge_is_no_peak(x):
    with pytest.warns(RuntimeWarning, match="No peak"):
        result = measure_p300(mne.EvokedArray([x], INFO, T[0]))
    assert not result.found
    assert np.isnan([result.latency, result.amplitude]).all()
    assert "no peak" in repr(result)


def test_trials_are_rejected_and_standards_subsampled():
    codes = 1 + (np.arange(120) % 4 == 0)
    data = (
        np.random.default_rng(0).normal(0, 1e-6, (120, 1, 300))
        + BELL * np.where(codes == 2, 1, 0.2)[:, None, None]
    )
    data[4, 0, 60:260] += 1e-4
    epochs = mne.EpochsArray(
        data,
        INFO,
        np.c_[np.arange(120), 0 * codes, codes],
        T[0],
        {"usual": 1, "odd": 2},
    )
    result = measure_p300(epochs, random_state=0)
    assert (result.n_targets, result.n_rejected) == (29, 1)
    assert result.standard_amplitude / result.amplitude == pytest.approx(0.2, abs=0.02)
    assert measure_p300(epochs, reject_sd=None).amplitude > 1.5 * result.amplitude
    one = measure_p300(epochs, n_draws=1, random_state=0)
    assert one.standard[:50].std() == pytest.approx(1e-6 / np.sqrt(29), rel=0.25)
    assert len(result.plot(show=False).axes[0].patches) == 1
    with pytest.raises(ValueError, match="usual, odd"):
        measure_p300(epochs, target="rare")
    with pytest.raises(ValueError, match="picks= from Pz"):
        measure_p300(epochs, picks="Cz")


def test_real_oddball_runs(real):
    stored = np.load(real / "eeg/p300_bi2012/subject_01_session_01.npz")
    info = mne.create_info(["Cz", "stim"], 128, ["eeg", "stim"])
    raw = mne.io.RawArray([stored["data"][:, 7] * 1e-6, stored["stim"]], info).crop(10)
    result = measure_p300(raw, picks="Cz", random_state=0)
    assert result.latency == pytest.approx(0.55, abs=0.06)
    assert result.amplitude > result.standard_amplitude + 1e-6

    runs = [pd.read_csv(file) for file in sorted(real.glob("eeg/p300_muse/*/*.csv"))]
    info = mne.create_info(["TP10", "stim"], 256, ["eeg", "stim"])
    raw = mne.concatenate_raws(
        [mne.io.RawArray([-r.TP10 * 1e-6, r.Marker], info) for r in runs]
    )
    assert measure_p300(raw, picks="TP10").latency == pytest.approx(0.336, abs=0.03)
